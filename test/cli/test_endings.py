"""However `run` is ended, it goes, and leaves no child, no draft and no half file."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest
from faults.harness import drive

from ins_error_node import compiled
from ins_error_node.cli.main import main
from ins_error_node.recordings.csv.folder import write_folder

PATIENCE = 120  # s: only a process that hangs needs so long
# Compiled code calls back into Python for each array that it returns, and a signal strikes there.
INTERRUPTED_IN_A_KERNEL = """
import signal, sys, numpy
from ins_error_node.cli import main, models
from ins_error_node.models.discretization import exact_step

def work(arguments):
    f = numpy.eye(3)
    exact_step(f, f, 0.01)
    assert exact_step.is_compiled
    def strike(frame, event, _):
        if event == "call" and frame.f_globals.get("__name__", "").startswith("numba"):
            sys.setprofile(None)
            signal.getsignal(signal.SIGINT)(signal.SIGINT, frame)
    sys.setprofile(strike)
    for _ in range(10**7):
        exact_step(f, f, 0.01)
    return 0

signal.signal(signal.SIGINT, signal.default_int_handler)
models.main, sys.argv[1:] = work, ["models"]
sys.exit(main.main())
"""


@pytest.fixture(scope="module")
def laps(tmp_path_factory):
    """So many that the reading child fills its pipe, and waits."""
    folder = tmp_path_factory.mktemp("laps") / "drive"
    write_folder(folder, drive(30).stream())
    for file in folder.iterdir():
        header, _, body = file.read_text().partition("\n")
        file.write_text(f"{header}\n{body * 100}")
    return folder


@contextmanager
def running(*words, file_size=None):
    def prepare():
        for number in signal.SIGINT, signal.SIGHUP:
            signal.signal(number, signal.SIG_DFL)
        if file_size:
            resource.setrlimit(resource.RLIMIT_FSIZE, (file_size, file_size))

    with subprocess.Popen(
        [sys.executable, "-m", "ins_error_node", "run", *words],
        preexec_fn=prepare,  # noqa: PLW1509
        start_new_session=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "INS_ERROR_NUMBA": "0"},
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def last_words(process):
    """Its standard error, once no process of its group is left."""
    process.wait(PATIENCE)
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    errors = process.stderr.read()
    assert "Traceback" not in errors
    return errors


def test_a_full_disk_keeps_the_earlier_output(laps, tmp_path):
    (out := tmp_path / "out.csv").write_text("earlier work")
    with running(laps, "--out", out, "--force", file_size=100_000) as process:
        assert "out.csv: cannot be written" in last_words(process)
    assert process.returncode == 2
    assert list(tmp_path.iterdir()) == [out]
    assert out.read_text() == "earlier work"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_half_file(laps, tmp_path, number):
    with running(laps, "--out", tmp_path / "out.csv") as process:
        while process.poll() is None and not any(
            file.stat().st_size for file in tmp_path.glob("*/out.csv")
        ):
            time.sleep(0.02)
        process.send_signal(number)
        last_words(process)
    assert process.returncode == 128 + number
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("moment", ["the draft is made", "it is removed"])
def test_an_interrupt_at_the_worst_moment_leaves_no_draft(tmp_path, monkeypatch, moment):
    owner, name = (os, "mkdir") if moment == "the draft is made" else (shutil, "rmtree")
    real = getattr(owner, name)

    def struck(path, *more, **options):
        if os.path.dirname(path) != str(tmp_path):
            return real(path, *more, **options)
        monkeypatch.undo()
        if owner is os:
            real(path, *more, **options)
        raise KeyboardInterrupt

    monkeypatch.setattr(owner, name, struck)
    assert main(["simulate", str(tmp_path / "drive"), "--duration", "1"]) == 130
    assert not list(tmp_path.glob(".*"))


def test_an_output_that_nobody_reads_does_not_hold_it_back(laps, tmp_path):
    with running(laps, "--out", "/dev/stdout", "--export", tmp_path / "out.tum") as process:
        process.stdout.read(1000)
        process.send_signal(signal.SIGHUP)
        last_words(process)
    assert process.returncode == 128 + signal.SIGHUP
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not compiled.available(), reason="numba is absent or switched off")
def test_an_interrupt_inside_compiled_code_is_one_too():
    command = [sys.executable, "-c", INTERRUPTED_IN_A_KERNEL]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (130, "interrupted\n")
