import pytest
from faults.harness import arrivals

from ins_error_node import Parameters
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator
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
    estimator = BaseLinkEstimator(Parameters({"vehicle": "car"}))
    for item in arrivals(simulate("car", 20, imu_rate=25)):
        if type(item) is not tuple:
            estimator.add(item)
        else:
            estimator.add_imu(item[0], tuple(item[1]), tuple(item[2]))
            estimator.in_odom()
