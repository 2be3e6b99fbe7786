import pytest


@pytest.fixture
def probe():
    from ros.probe import Probe

    probe = Probe()
    yield probe
    probe.close()
