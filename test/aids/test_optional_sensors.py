import numpy as np
import pytest
from faults.harness import LEVEL, drive, navigate, with_measurements

from ins_error_node import Heading, MagneticField, Pressure, WheelTwist
from ins_error_node.aids.barometer import pressure_height
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.parameters import Parameters
from ins_error_node.recordings import open_recording


def test_pressure_heights_are_the_standard_atmospheres():
    published = {101325.0: 0, 89874.6: 1000, 54019.9: 5000, 22632.1: 11000, 5474.89: 20000}
    assert [pressure_height(p) for p in published] == pytest.approx(
        list(published.values()), abs=0.5
    )


def test_a_barometer_holds_the_height_through_a_long_outage():
    run = drive(200, "multirotor", sensors=("barometer",), outages=((60, 200),))
    with_it, without = navigate(run, {"barometer.enabled": True}), navigate(run)
    assert with_it.errors.after(60).worst("u") < min(1.5, without.errors.after(60).worst("u") / 5)


def test_a_step_in_pressure_moves_the_bias_and_not_the_height():
    run = drive(60, sensors=("barometer",))
    stepped = with_measurements(run, lambda p: p._replace(pascals=p.pascals + 300), Pressure, 30)
    outcome = navigate(stepped, {"barometer.enabled": True})
    assert outcome.errors.after(30).worst("u") < 1
    assert outcome.status.aids["barometer"].last_fused > 59


def test_wheels_cut_the_drift_once_their_scale_is_found():
    run = drive(150, sensors=("wheel",), wheel_scale=1.04, outages=((60, 150),), stop_at=np.inf)
    with_them, without = navigate(run, {"wheel.enabled": True}), navigate(run)
    assert with_them.status.learned["wheel_scale"].value[0] == pytest.approx(1 / 1.04, abs=0.004)
    assert with_them.errors.after(60).worst(*LEVEL) < without.errors.after(60).worst(*LEVEL) / 3


def test_spinning_wheels_are_left_out():
    run = drive(60, sensors=("wheel",))
    spinning = with_measurements(run, lambda w: w._replace(speed=w.speed + 5), WheelTwist, 30, 38)
    outcome = navigate(spinning, {"wheel.enabled": True})
    assert outcome.errors.after(30).worst("ve", "vn") < 0.5
    assert outcome.status.aids["wheel"].last_fused > 59


def test_a_real_robots_wheels_agree_with_its_fixes(recordings):
    given = {"imu.mounting": [90, 0, -90], "vehicle": "differential", "wheel.enabled": True}
    recording = open_recording(recordings / "bags" / "husky_ros1", Parameters(given))
    run = solve(recording.stream(), recording.parameters)
    solution, status = run.table(), run.navigator.status()
    assert status.learned["wheel_scale"].value[0] == pytest.approx(1, abs=0.1)
    assert status.aids["wheel"].rejected < status.aids["wheel"].fused / 20
    assert solution["heading_known"][-1]


@pytest.mark.parametrize("declination", [12.0, None])
def test_a_magnetometer_gives_a_heading_at_rest_as_good_as_its_declination(declination):
    run = drive(20, "rest", sensors=("magnetometer",), declination=12, heading=140)
    given = {"magnetometer.declination": declination} if declination else {}
    errors = navigate(run, {"magnetometer.enabled": True, **given}).errors.after(10)
    assert errors.rms("yaw") < (4 if declination else 25)
    assert errors.in_sigmas("yaw") < 2


def test_declination_is_learned_and_a_disturbance_is_left_out():
    def disturbed(sample):
        return sample._replace(tesla=tuple(np.add(sample.tesla, (0, 2e-5, 2e-5))))

    run = with_measurements(
        drive(100, sensors=("magnetometer",), declination=-8), disturbed, MagneticField, 60, 70
    )
    outcome = navigate(run, {"magnetometer.enabled": True})
    assert outcome.status.learned["magnetometer.declination"].value[0] == pytest.approx(-8, abs=2)
    assert outcome.status.aids["magnetometer"].rejected > 30
    assert outcome.errors.after(60).worst("yaw") < 1


def test_a_heading_that_is_as_late_as_a_fix_does_no_harm_in_turns():
    run = drive(50, "multirotor", sensors=("heading",))
    late = with_measurements(run, lambda each: each._replace(time=each.time + 0.15), Heading)
    outcome = navigate(late, {"heading.enabled": True})
    assert outcome.errors.after(15).rms("yaw") < 0.7
    assert outcome.errors.after(15).in_sigmas("yaw") < 1.6
    assert not outcome.status.warnings


def test_an_absolute_heading_aligns_at_rest_with_the_antennas_across_the_vehicle():
    run = drive(15, "rest", sensors=("heading",), heading=-100)
    across = with_measurements(run, lambda h: h._replace(yaw=h.yaw + 90), Heading)
    outcome = navigate(across, {"heading.enabled": True, "heading.offset": 90})
    assert outcome.errors.after(5).worst("yaw") < 1.5
    assert outcome.status.phase == "navigating"
