"""Lidar and visual odometry: what it gains, and that its faults do no harm."""

import numpy as np
import pytest
from faults.harness import LEVEL, drive, navigate, rotation, with_measurements
from scipy.spatial.transform import Rotation

from ins_error_node import OdometryPose

ON = {"odometry.enabled": True}


def with_poses(run, change, start=-np.inf, end=np.inf):
    """`change` takes and gives a position and a Rotation."""

    def changed(sample):
        position, turn = change(np.array(sample.position), Rotation.from_quat(sample.orientation))
        return sample._replace(position=tuple(position), orientation=tuple(turn.as_quat()))

    return with_measurements(run, changed, OdometryPose, start, end)


def pose_at(run, time):
    sample = [m for m in run.measurements if type(m) is OdometryPose and m.time <= time][-1]
    return np.array(sample.position), Rotation.from_quat(sample.orientation)


def restarted(run, time):
    origin, axes = pose_at(run, time)
    return with_poses(run, lambda p, r: (axes.inv().apply(p - origin), axes.inv() * r), time)


def jumped(run, time):
    return with_poses(run, lambda p, r: (p + (3, 4, 0), r), time)


def frozen(run, time):
    return with_poses(run, lambda *_: pose_at(run, time), time, time + 10)


def in_a_corridor(run, time):
    """It sees a fifth of its travel for ten seconds."""
    (first, _), (last, _) = pose_at(run, time), pose_at(run, time + 10)
    run = with_poses(run, lambda p, r: (first + 0.2 * (p - first), r), time, time + 10)
    return with_poses(run, lambda p, r: (p - 0.8 * (last - first), r), time + 10)


def trip(scenario="car", **options):
    return drive(70, scenario, sensors=("odometry",), **options)


@pytest.mark.parametrize("vehicle", ["car", "multirotor"])
def test_a_minute_without_fixes_ends_within_a_hundredth_of_the_distance(vehicle):
    run = drive(130, vehicle, sensors=("odometry",), outages=((70, 131),))
    outcome, truth = navigate(run, {**ON, "vehicle": vehicle}), run.truth
    distance = np.hypot(truth["ve"], truth["vn"])[truth["t"] > 70].sum() / 50
    assert outcome.errors.after(129).worst(*LEVEL) < 0.01 * distance
    assert outcome.errors.after(70).in_sigmas(*LEVEL, "yaw") < 2
    assert outcome.status.warnings == ()


@pytest.mark.parametrize("speed", [None, 1.0], ids=["fast", "slow"])
@pytest.mark.parametrize(
    ("fault", "word"),
    [(restarted, "jumped"), (jumped, "jumped"), (frozen, "frozen"), (in_a_corridor, "odometry")],
)
def test_a_fault_is_named_and_does_no_harm(fault, word, speed):
    run = trip(speed=speed)
    clean, outcome = navigate(run, ON).errors.after(40), navigate(fault(run, 40), ON)
    assert outcome.errors.after(40).worst(*LEVEL) < clean.worst(*LEVEL) + 0.5
    assert word in " ".join(outcome.status.warnings)


def test_its_scale_and_delay_are_learned():
    run = with_poses(trip(odometry_drift=0.001, position_sd=0.1), lambda p, r: (p / 1.06, r))
    late = with_measurements(run, lambda m: m._replace(time=m.time + 0.12), OdometryPose)
    learned = navigate(late, ON).status.learned
    assert learned["odometry_scale"].value[0] == pytest.approx(1.06, abs=0.005)
    assert learned["odometry_delay"].value[0] == pytest.approx(0.12, abs=0.02)


def test_a_sensor_anywhere_on_the_vehicle_gives_the_same_solution():
    place, mounting = (1.0, -0.4, 1.5), (-90, 0, -90)  # a camera's optical frame
    moved = with_poses(trip(), lambda p, r: (p + r.apply(place), r * rotation(mounting)))
    told = navigate(moved, {**ON, "odometry.position": place, "odometry.mounting": mounting})
    assert told.errors.error["e"] == pytest.approx(
        navigate(trip(), ON).errors.error["e"], abs=1e-4
    )


def test_a_sensor_that_is_turned_without_a_word_is_named():
    outcome = navigate(with_poses(trip(), lambda p, r: (p, r * rotation((-90, 0, -90)))), ON)
    assert "odometry.mounting" in " ".join(outcome.status.warnings)
    assert outcome.errors.after(50).in_sigmas(*LEVEL, "yaw") < 2.5


def test_it_finds_a_slow_robots_heading_sooner():
    run = trip(speed=0.7, velocity_sd=None)
    assert navigate(run, ON).solution.heading_found < 0.5 * (
        navigate(run).solution.heading_found or 70
    )
