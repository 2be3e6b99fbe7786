"""What all tests share: the environment, the real recordings, and skipping for a package."""

import os
import re
import sys
from pathlib import Path

import pytest

# Set before numpy or DDS load, and inherited by every process that a test starts.
os.environ.update(
    OPENBLAS_NUM_THREADS="1",
    OMP_NUM_THREADS="1",
    MKL_NUM_THREADS="1",
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
    ROS_STATIC_PEERS="",
    # Apart from any robot's domain 0, and most likely from other test runs. Up to 101 is safe.
    ROS_DOMAIN_ID=str(1 + os.getpid() % 101),
)
os.environ.pop("ROS_DISCOVERY_SERVER", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"

# For the tests' own helpers. Ubuntu 22.04's pytest has no `pythonpath` setting.
ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "test")]

# `make test` installs all that is pinned, and rosdep only what package.xml declares. A test that
# imports one of the rest, itself or through the product, skips where it is missing. Where the
# import is out of sight, as behind an exit status, start the test with `pytest.importorskip`.
_PINS = re.findall(r"^([\w.-]+)==", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
PINNED = {name.lower().replace("-", "_") for name in _PINS}


def pytest_sessionstart(session):
    """Lest tests run plain Python by chance, or each start a compiler of its own."""
    from ins_error_node.compiled.ahead import compile_all

    if not hasattr(session.config, "workerinput"):
        assert not compile_all()


def skip_for_missing_package(report, call):
    error = call.excinfo.value if report.failed and call and call.excinfo else None
    while error is not None and not isinstance(error, ModuleNotFoundError):
        error = error.__cause__ or error.__context__
    if error is not None and (error.name or "").lower() in PINNED:
        report.outcome = "skipped"
        report.longrepr = (report.fspath, 1, f"Skipped: {error.name} is not installed")


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    report = (yield).get_result()
    skip_for_missing_package(report, getattr(report, "call", None))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(call):
    skip_for_missing_package((yield).get_result(), call)


@pytest.fixture(scope="session")
def recordings():
    """The folder of real recordings."""
    folder = os.environ.get("INS_ERROR_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("INS_ERROR_DATA does not name the folder of real recordings")
    return Path(folder).resolve()
