"""Each preset, with messages shaped as its driver sends them."""

import pytest

pytest.importorskip("rclpy")

from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Odometry
from ros.drivers import DRIVERS, as_sent_by, mavros, xsens
from ros.probe import BEST_EFFORT, RELIABLE, values
from ros.traffic import errors

from ins_error_node.simulation import simulate

PRESETS = Path(__file__).parents[2] / "config" / "drivers"
ORIGIN = [48.2, 11.6, 500.0]
DRIVE = simulate("car", 30, imu_rate=25, position_sd=0.5, start_time=1.7e9, sensors=["barometer"])


def test_every_preset_has_a_driver_here():
    assert {path.stem for path in PRESETS.iterdir()} == {driver.__name__ for driver in DRIVERS}


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_preset_navigates(probe, driver):
    preset = PRESETS / f"{driver.__name__}.yaml"
    probe.start({"map.origin": ORIGIN}, arguments=["--params-file", str(preset)])
    odometry = probe.listen(Odometry, "odometry/filtered")
    probe.send(as_sent_by(driver, DRIVE), BEST_EFFORT if driver is mavros else RELIABLE)
    assert np.all(np.less(errors(odometry[-1], DRIVE, ORIGIN), (1.0, 0.7, 6.0)))
    statuses = probe.diagnosis()
    assert statuses["solution"].level == statuses["checks"].level == DiagnosticStatus.OK
    aids = ["gnss_position"] + ["gnss_velocity"] * (driver is not xsens)
    for aid in aids + ["barometer"] * (driver is mavros):
        assert int(values(statuses[f"aid {aid}"])["fused"]) > 100
