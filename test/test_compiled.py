"""The compiled and the plain path are one source, and give one result."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ins_error_node import compiled

FILTER_A_DRIVE = """
import sys, numpy
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.simulation import simulate
run = simulate("car", 45, imu_rate=50, time_offset=0.1, outages=[(30, 40)])
numpy.save(sys.argv[1], solve(run.stream(), {"vehicle": "car"}).table().values)
print("numba" in sys.modules)
"""
SWITCH_WHILE_RUNNING = """
import numpy
from ins_error_node import compiled
from ins_error_node.compiled.background import BackgroundCompiler
from ins_error_node.models.discretization import exact_step
f = numpy.arange(9.0).reshape(3, 3)
compiled.KERNELS[:] = [exact_step]
compiler = BackgroundCompiler()
plain = exact_step(f, f, 0.01)
assert exact_step.__call__ is exact_step.function or compiler.done.is_set()
assert compiler.done.wait(200)
assert exact_step.__call__.signatures
assert numpy.allclose(plain, exact_step(f, f, 0.01))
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
    assert python(FILTER_A_DRIVE, tmp_path / "fast.npy") == "True"
    assert python(FILTER_A_DRIVE, tmp_path / "plain.npy", INS_ERROR_NUMBA="0") == "False"
    fast, plain = np.load(tmp_path / "fast.npy"), np.load(tmp_path / "plain.npy")
    assert np.abs(fast - plain)[:, 1:3].max() < 1e-10  # degrees: a hundredth of a millimetre
    assert np.abs(fast - plain).max() < 1e-4


@needs_numba
def test_a_cold_cache_is_filled_in_the_background_and_outside_the_installation(tmp_path):
    python(SWITCH_WHILE_RUNNING, NUMBA_CACHE_DIR=str(tmp_path))
    assert list(tmp_path.glob("ins_error_node/**/*exact_step*.nbc"))
