"""Body velocity and depth, on a boat, under water and on mecanum wheels."""

import numpy as np
import pytest
from aids.made import Boat, Diver, Mecanum, Robot, trip, truth_at, twists, with_samples
from estimation.reckoned import errors_of, localized, track_of
from faults.harness import LEVEL, checked, navigate

from ins_error_node import Depth, OdometryPose, WheelSpeed, WheelTwist, second

ON = {"twist.enabled": True}
BOAT = {**ON, "vehicle": "boat"}


def test_a_boat_in_a_current_keeps_its_place_by_a_doppler_log():
    run = trip(Boat, 160, outages=((80, 161),), imu_rate=25)
    place = {"twist.position": (-1.5, 0.0, -0.6), "twist.mounting": (180, 0, 45)}
    log = twists(run, 1.01, arm=place["twist.position"], mounting=place["twist.mounting"])
    outcome = navigate(with_samples(run, log), BOAT | place)
    distance = np.hypot(*truth_at(run, 1, 80)[3].T[:2]).sum()
    assert outcome.errors.after(159).worst(*LEVEL) < 0.02 * distance
    assert outcome.errors.after(20).in_sigmas(*LEVEL, "u", "yaw") < 1.5
    assert outcome.status.learned["twist_scale"].value[0] == pytest.approx(1 / 1.01, abs=0.005)
    assert outcome.status.warnings == ()


@pytest.mark.parametrize("vehicle", ["omnidirectional", "generic"])
def test_a_mecanum_robot_that_drives_sideways_is_not_warned_of(vehicle):
    run = trip(Mecanum, 45)
    both = twists(run, 1.03, "xy")
    forward = [WheelTwist(*WheelSpeed(each.time, each.velocity[0], 0.02)) for each in both]
    run, parameters = with_samples(run, both, forward), {**ON, "vehicle": vehicle}
    parameters["wheel.enabled"] = vehicle == "generic"
    outcome = navigate(run, parameters)
    assert (outcome.status.warnings, checked(run, parameters).findings) == ((), [])
    assert outcome.errors.after(30).worst("yaw") < 4


def test_sideways_speed_moves_odom_without_a_fix():
    run = trip(Mecanum, 30, imu_rate=25, gnss_rate=0)
    _, _, motions = localized(with_samples(run, twists(run, axes="xy")), ON)
    track = track_of(motions)
    assert np.abs(track.pose[:, 1]).max() > 3
    assert np.abs(errors_of(run, *track[:2])[:, :2]).max() < 0.4


def test_two_sources_of_one_axis_each_hold_the_place_and_a_wrong_sign_is_named():
    run = trip(Mecanum, 50, imu_rate=25, outages=((35, 51),))
    both, forward = {**ON, "twist2.enabled": True}, twists(run, axes="x")
    outcome = navigate(with_samples(run, forward, map(second, twists(run, 1, "y", seed=1))), both)
    assert outcome.errors.after(35).worst(*LEVEL) < 0.6
    assert outcome.status.warnings == ()
    outcome = navigate(with_samples(run, twists(run), map(second, twists(run, -1, "y"))), both)
    assert outcome.errors.after(35).worst(*LEVEL) < 0.6
    assert "twist2" in " ".join(outcome.status.warnings)


def test_a_gauge_holds_the_height_under_water():
    run = trip(Diver, 90, outages=((30, 91),), imu_rate=25)
    time, points, _, _ = truth_at(run, 5)
    depth = 0.7 - 1.02 * points[:, 2] + np.random.default_rng(0).normal(0, 0.02, len(time))
    gauge = [Depth(*row) for row in zip(time.tolist(), depth.tolist(), strict=True)]
    outcome = navigate(
        with_samples(run, twists(run, axes="xy"), gauge), {**BOAT, "depth.enabled": True}
    )
    assert depth.max() > 15
    assert outcome.errors.after(30).worst("u") < 0.6
    assert outcome.errors.after(30).in_sigmas("u") < 2
    assert outcome.status.warnings == ()


def test_a_second_odometry_takes_over_from_the_first():
    run = trip(Robot, 60, imu_rate=25, sensors=("odometry",), outages=((30, 61),))
    handed_over = [
        second(each) if type(each) is OdometryPose and each.time > 20 else each
        for each in run.measurements
    ]
    run = type(run)(run.settings, run.imu, handed_over, run.truth, run.errors)
    outcome = navigate(run, {"odometry.enabled": True, "odometry2.enabled": True})
    assert outcome.errors.after(30).worst(*LEVEL) < 0.8
    assert "odometry2_scale" in outcome.status.learned
    assert "odometry" not in " ".join(outcome.status.warnings)
