"""The compiled and the plain path are one source, and give one result."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ins_error_node import compiled
from ins_error_node.cli.main import main
from ins_error_node.compiled import backend
from ins_error_node.models.discretization import exact_step

FILTER_A_DRIVE = """
import sys, numpy
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.simulation import simulate
run = simulate("car", 45, imu_rate=50, time_offset=0.1, outages=[(30, 40)])
numpy.save(sys.argv[1], solve(run.stream(), {"vehicle": "car"}).table().values)
from ins_error_node.numerics.kalman import updated
print(updated.is_compiled, "numba" in sys.modules)
"""
SWITCH_WHILE_RUNNING = """
import numpy, time
from ins_error_node.models.discretization import exact_step
f = numpy.arange(9.0).reshape(3, 3)
plain = exact_step(f, f, 0.01)
assert not exact_step.is_compiled
deadline = time.monotonic() + 200
while not exact_step.is_compiled:
    assert time.monotonic() < deadline
    time.sleep(0.05)
assert exact_step.__call__.signatures
assert numpy.allclose(plain, exact_step(f, f, 0.01))
"""
FIRST_CALL = """
import numpy
from ins_error_node.models.discretization import exact_step
exact_step(numpy.eye(3), numpy.eye(3), 0.01)
print(exact_step.is_compiled)
"""
needs_numba = pytest.mark.skipif(
    not compiled.available(), reason="numba is absent or switched off"
)


def python(script, *arguments, **environment):
    command = [sys.executable, "-c", script, *arguments]
    root = Path(compiled.__file__).parents[2]
    done = subprocess.run(
        command,
        env={**os.environ, **environment},
        cwd=root,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@needs_numba
def test_both_paths_agree_to_rounding(tmp_path):
    assert python(FILTER_A_DRIVE, tmp_path / "fast.npy") == "True True"
    assert python(FILTER_A_DRIVE, tmp_path / "plain.npy", INS_ERROR_NUMBA="0") == "False False"
    fast, plain = np.load(tmp_path / "fast.npy"), np.load(tmp_path / "plain.npy")
    assert np.abs(fast - plain)[:, 1:3].max() < 1e-10  # degrees: a hundredth of a millimetre
    assert np.abs(fast - plain).max() < 1e-4


@needs_numba
def test_a_cold_cache_is_filled_in_the_background_and_outside_the_installation(tmp_path):
    python(SWITCH_WHILE_RUNNING, NUMBA_CACHE_DIR=str(tmp_path))
    assert list(tmp_path.glob("ins_error_node/**/*exact_step*.nbc"))
    assert python(FIRST_CALL, NUMBA_CACHE_DIR=str(tmp_path)) == "True"
    # An entry that does not suit, as on another processor, is not compiled anew on the spot.
    assert python(FIRST_CALL, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_CPU_NAME="generic") == "False"


@needs_numba
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_entry_that_was_cut_short_is_compiled_anew(tmp_path, suffix):
    folder = backend._folder_of(exact_step.function)
    shutil.copytree(folder, tmp_path / "ins_error_node" / folder.name)
    files = list(tmp_path.rglob(f"*exact_step*.{suffix}"))
    assert files
    for file in files:
        os.truncate(file, file.stat().st_size // 2)
    assert python(FIRST_CALL, NUMBA_CACHE_DIR=str(tmp_path)) == "False"
    assert not any(file.exists() for file in files)  # and a cold cache is filled, as above


@needs_numba
def test_a_job_on_a_cold_cache_does_not_wait_for_the_compiler_nor_leave_it_running(tmp_path):
    cold = FILTER_A_DRIVE + (
        "import time\nfrom ins_error_node.compiled.background import _worker\n"
        "while not _worker._child: time.sleep(0.05)\nprint(_worker._child.pid)"
    )
    *state, compiler = python(cold, tmp_path / "cold.npy", NUMBA_CACHE_DIR=str(tmp_path)).split()
    assert state == ["False", "False"]
    with pytest.raises(ProcessLookupError):
        os.kill(int(compiler), 0)


def test_the_compile_command_says_where_the_cache_is_or_why_there_is_none(capsys, monkeypatch):
    if compiled.available():
        assert main(["compile"]) == 0
        assert str(compiled.cache.root_folder()) in capsys.readouterr().out
    monkeypatch.setenv("INS_ERROR_NUMBA", "0")
    assert main(["compile"]) == 2
    assert "install numba" in capsys.readouterr().err
