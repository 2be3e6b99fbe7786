"""Absolute poses: their frame, navigating by them alone, and their faults."""

import math

import numpy as np
import pymap3d
import pytest
from aids.made import TURN, Robot, hall_errors, hall_origin, poses, relocalized, trip, with_samples
from estimation.reckoned import localized
from faults.harness import LEVEL, navigate, rotation

from ins_error_node import second
from ins_error_node.estimation.offline.batch import solve

ROBOT = {"pose.enabled": True, "wheel.enabled": True, "vehicle": "differential"}


def robot(duration=60, **options):
    return trip(Robot, duration, **{"sensors": ("wheel",), "imu_rate": 20, **options})


def indoors_from(time):
    return robot(outages=((time, 61),))


def given_frame(run):
    return {**ROBOT, "pose.origin": hall_origin(run), "pose.yaw": TURN}


def as_amcl_sends(samples):
    """One after each quarter of a metre, with the sigmas of a wide cloud of particles."""
    sent = samples[:1]
    for each in samples:
        if math.dist(each.xy, sent[-1].xy) > 0.25:
            sent.append(each)
    return [each._replace(sd=0.25, sd_angle=8.0) for each in sent]


def in_the_hall(run, parameters, stored=None):
    """The node's estimator, and the errors of its output, whose `map` must be the hall's frame."""
    estimator, outputs, _ = localized(run, parameters, stored)
    return estimator, hall_errors(run, [each.in_map for each in outputs])


def assert_honest_within(track, metres):
    assert np.hypot(*track.pose[:, :2].T).max() < metres
    assert np.sqrt(np.mean((track.pose / track.sd) ** 2)) < 1.5


@pytest.mark.parametrize("kind", ["planar", "position"])
def test_a_false_relocalization_is_named_and_does_no_harm(kind):
    run = indoors_from(25)
    samples = relocalized(poses(run, 12, kind=kind), 35, 50)
    outcome = navigate(with_samples(run, samples), {**ROBOT, "wheel.enabled": kind == "planar"})
    assert outcome.errors.after(25).worst(*LEVEL) < 0.3
    assert outcome.errors.after(25).in_sigmas(*LEVEL, "u", "yaw") < 1.5
    (warning,) = outcome.status.warnings
    assert "jumped by 5.0 m (from 35 s, for 15 s); suspect a false relocalization" in warning
    sd = np.interp((34, 45, 55), outcome.solution["t"], outcome.solution["sd_e"])
    assert sd[1] > 2 > 0.2 > max(sd[0], sd[2])


def test_a_pose_that_turns_about_is_a_relocalization_too():
    run, about = indoors_from(25), rotation((0, 0, 180))
    samples = [
        each._replace(orientation=tuple(_turned(each, about))) if 35 <= each.time < 38 else each
        for each in poses(run, 12)
    ]
    outcome = navigate(with_samples(run, samples), ROBOT)
    assert outcome.errors.after(25).worst("yaw") < 3
    assert "° (from 35 s" in outcome.status.warnings[0]


def _turned(sample, turn):
    return (turn * turn.from_quat(sample.orientation)).as_quat()


def test_a_jump_that_lasts_is_followed_with_a_sigma_that_covers_both():
    run = robot(40, gnss_rate=0)
    estimator, track = in_the_hall(with_samples(run, relocalized(poses(run), 15, 61)), ROBOT)
    assert track.pose[-1, :2] == pytest.approx((3, 4), abs=0.2)
    assert np.abs(track.pose / track.sd)[:, :2].max() < 3.5
    assert "stayed there, so it was followed" in estimator.navigator.status().warnings[0]


@pytest.mark.parametrize("source", ["amcl", "uwb"])
def test_without_any_fix_the_map_is_the_frame_of_the_poses(source):
    run = robot(40, gnss_rate=0)
    samples = as_amcl_sends(poses(run)) if source == "amcl" else poses(run, kind="position")
    estimator, track = in_the_hall(with_samples(run, samples), ROBOT)
    assert track.time[0] < 3.5
    assert_honest_within(track, 0.25)
    status = estimator.navigator.status()
    assert (status.is_nominal, status.phase, status.warnings) == (True, "navigating", ())
    assert estimator.map is None and estimator.latest.on_earth is None
    assert estimator.state().memory[1:] == (None, {})


def test_the_first_fixes_place_that_map_on_the_earth_without_a_jump():
    sd = 1.0
    run = robot(outages=((0, 20),), position_sd=sd, correlation_time=20.0)
    estimator, track = in_the_hall(with_samples(run, poses(run, end=50)), ROBOT)
    assert_honest_within(track, 0.3)
    assert np.abs(np.diff(track.pose[:, :2], axis=0)).max() < 0.1
    assert (
        np.hypot(*pymap3d.geodetic2enu(*estimator.map.origin, *hall_origin(run))[:2])
        < 0.3 + 3 * sd
    )
    assert estimator.map.yaw == pytest.approx(TURN, abs=2)
    # In the frame it is as sure as the poses are, and on the Earth as the fixes are.
    assert track.sd[track.time < 50][-1, 0] < 0.1
    assert estimator.latest.on_earth.pose_covariance[0, 0] > (0.5 * sd) ** 2


def test_a_given_frame_gives_place_and_heading_at_once():
    run = robot(30, outages=((0, 20),))
    outcome = navigate(with_samples(run, poses(run)), given_frame(run))
    assert outcome.solution.heading_found == 0
    assert outcome.errors.worst(*LEVEL) < 0.25
    assert outcome.status.warnings == ()


@pytest.mark.parametrize("first_fix", [0, 3])
def test_a_wrong_frame_is_named_and_learned_anew(first_fix):
    run = robot(outages=((-1, first_fix), (45, 61)))
    outcome = navigate(with_samples(run, poses(run)), {**given_frame(run), "pose.yaw": 20.0})
    assert outcome.errors.after(25).worst(*LEVEL) < 0.3
    assert "learned anew" in outcome.status.warnings[-1]
    assert [each for each in outcome.status.warnings if "fixes" not in each] == []


@pytest.mark.parametrize(
    "spoil",
    [lambda x, y: (100 * x, 100 * y), lambda x, y: (x, -y), lambda x, y: (1.0, 2.0)],
    ids=["centimetres", "mirrored", "frozen"],
)
def test_a_source_that_the_fixes_have_refuted_does_not_stand_in_for_them(spoil):
    run = indoors_from(40)
    samples = [each._replace(xy=spoil(*each.xy)) for each in poses(run)]
    outcome = navigate(with_samples(run, samples), ROBOT)
    assert outcome.errors.after(15).worst(*LEVEL) < 0.6
    assert "the pose" in " ".join(outcome.status.warnings)


def test_a_second_source_has_its_own_frame_and_place_and_takes_over():
    run, arm = indoors_from(25), (0.4, -0.3, 1.0)
    tags = poses(run, kind="position", arm=arm, seed=1)
    tags = [second(each._replace(xy=(5 - each.xy[1], each.xy[0]))) for each in tags]
    both = {**ROBOT, "pose2.enabled": True, "pose2.position": arm}
    outcome = navigate(with_samples(run, poses(run, end=30), tags), both)
    assert outcome.errors.after(25).worst(*LEVEL) < 0.3
    assert outcome.status.seconds_since_fix < 1.5
    assert outcome.status.warnings == ()


def test_an_error_that_lasts_is_not_averaged_away():
    run = robot(30, gnss_rate=0)
    stream = with_samples(run, poses(run, rate=10, sd=0.3)).stream()
    solution = solve(stream, {**ROBOT, "map.frame": "pose"}, smooth=True).table()
    assert solution["sd_e"].min() > 0.12  # 300 independent ones would leave 0.02 m
