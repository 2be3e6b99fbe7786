import pytest

from ins_error_node.estimation.batch import solve
from ins_error_node.simulation import simulate


@pytest.fixture
def probe():
    from ros.probe import Probe

    probe = Probe()
    yield probe
    probe.close()


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """A node inside the test process would otherwise compile while a test's deadline runs."""
    solve(simulate("car", 15, imu_rate=25).stream(), {"vehicle": "car"}).table()
