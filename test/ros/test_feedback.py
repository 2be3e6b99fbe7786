"""What goes to an autopilot, without ROS."""

import numpy as np
import pytest
from estimation.reckoned import errors_of, largest_step, track_of
from faults.harness import arrivals, drive, moved_north, rotation
from scipy.spatial.transform import Rotation

from ins_error_node import Parameters
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator
from ins_error_node.ros.diagnostics.health import is_trusted
from ins_error_node.ros.feedback.mavros import SteadyFrame
from ins_error_node.ros.feedback.px4 import VehicleOdometry


def trusted_outputs(run, parameters):
    """The estimator with each output and its motion in `odom`; None while it is untrusted."""
    estimator = BaseLinkEstimator(Parameters({"output.rate": 10, **parameters}))
    for item in arrivals(run):
        if type(item) is not tuple:
            estimator.add(item)
        elif output := estimator.add_imu(item[0], tuple(item[1]), tuple(item[2])):
            in_odom = estimator.in_odom()
            yield (estimator, output, in_odom) if is_trusted(estimator) else None


def sent_to_px4(run):
    feedback, sent = VehicleOdometry(), []
    for each in trusted_outputs(run, {"map.origin": run.settings.origin}):
        if each is None:
            feedback.note_silence()
        else:
            sent.append(feedback.fields(each[1], round(each[2].time * 1e9), 10.0))
    return {name: np.array([fields[name] for fields in sent]) for name in sent[0]}


def test_px4_gets_north_east_down_with_a_true_variance():
    run = drive(60, "multirotor", position_sd=0.3)
    sent, truth = sent_to_px4(run), run.truth
    assert np.isnan(sent["q"][0]).all()
    late = {name: column[300:] for name, column in sent.items()}
    true = {n: np.interp(late["timestamp_sample"] / 1e6, truth["t"], c) for n, c in truth.items()}
    latitude, longitude, height = run.settings.origin
    north, east = (true["lat"] - latitude) * 111_203, (true["lon"] - longitude) * 74_342
    error = late["position"] - np.column_stack([north, east, height - true["alt"]])
    assert 0.3 < np.sqrt(np.mean(error**2 / late["position_variance"])) < 2
    error = late["velocity"] - np.column_stack([true["vn"], true["ve"], -true["vu"]])
    assert 0.3 < np.sqrt(np.mean(error**2 / late["velocity_variance"])) < 2
    attitude = rotation(np.column_stack([true["roll"], -true["pitch"], 90 - true["yaw"]]))
    apart = Rotation.from_quat(np.roll(late["q"], -1, axis=1)).inv() * attitude
    assert np.median(apart.magnitude()) < np.radians(2)
    assert len(set(late["reset_counter"])) == 1
    assert (late["quality"] > 80).all()


def test_px4_hears_nothing_while_the_fixes_are_in_dispute_and_then_a_reset():
    sent = sent_to_px4(moved_north(drive(90, "multirotor", position_sd=0.3), 30, 40))
    time, counter = sent["timestamp"] / 1e6, sent["reset_counter"]
    assert not ((time > 40.7) & (time < 55)).any()
    assert counter[-1] != counter[time < 40][-1]
    jumps = np.linalg.norm(np.diff(sent["position"], axis=0), axis=1) > 2
    assert jumps.any()
    assert np.diff(counter)[jumps].all()


def test_mavros_gets_a_pose_that_neither_jumps_nor_drifts():
    run, frame = drive(300, "multirotor", position_sd=0.5), SteadyFrame()
    sent = [frame.follow(*each) for each in trusted_outputs(run, {}) if each]
    track = track_of([each for each in sent if each and each.time > 30])
    assert largest_step(run, track) < 0.1
    errors = errors_of(run, track.time, track.pose)
    assert track.sd[:, :2].max() < 1
    # The frame is its own, so what counts is how the error changes within it.
    turn = np.exp(-1j * errors[:, 2].mean())
    pose = track.pose[:, 0] + 1j * track.pose[:, 1]
    miss = turn * pose - (pose - errors[:, 0] - 1j * errors[:, 1])
    assert np.std(miss) == pytest.approx(np.hypot(*track.sd[:, :2].T).mean(), rel=0.6)
