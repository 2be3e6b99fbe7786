"""Each aid's Jacobian against the change in its residual when the error is taken out."""

import functools

import numpy as np
import pytest
from aids import made
from faults.harness import arrivals, drive, feed

from ins_error_node import Depth, Navigator, OdometryPose
from ins_error_node.aids.base import Epoch
from ins_error_node.geodesy.rotations import from_rotation_vector, quaternion, rotate
from ins_error_node.models.sensor_errors import correction

SENSORS = ("barometer", "wheel", "magnetometer", "heading")
# Sensor errors act on a residual through the few samples back to its instant, or through the
# step's mean; the Jacobians leave that out. Roll of the mounting has no column on a vehicle that
# travels along its axis.
NEGLECTED = ("gyro_bias", "accel_bias", "gyro_scale", "accel_scale", "lag_jitter")


def first_observation(aid, filter, epoch):
    observations = []
    listener = filter.copy()
    listener.fuse = lambda observation, *_: observations.append(observation) or 0.0
    listener.acceleration_at = lambda time, *_: filter.acceleration_at(time)  # and no instrument
    listener.renew = lambda *_: None
    aid = aid.copy()
    if aid.name == "rotor_drag":
        aid._steady = None  # nor a steadied signal
    aid.apply(listener, epoch)
    return observations[0]


def without(filter, error):
    moved = filter.copy()
    moved.state = filter.model.correct(filter.state, error[:9])
    moved.values = filter.values - error[9:]
    moved.correction = correction(filter.setup.sensor_terms, moved.values, moved.state)
    turn = quaternion(np.array(from_rotation_vector(error[6:9])), 0)
    force = rotate(turn, filter.motion[10:13])
    moved.acceleration_at = lambda *how: rotate(turn, filter.acceleration_at(*how))
    mean_state = filter.model.correct(filter.motion[:10], error[:9])
    moved.motion = np.concatenate([mean_state, force, filter.motion[13:]])
    return moved


@pytest.mark.parametrize(
    ("scenario", "name"),
    [
        *(("car", name) for name in ("gnss_position", "gnss_velocity", "no_slip", *SENSORS)),
        ("multirotor", "rotor_drag"),
        ("aircraft", "sideslip"),
        ("aircraft", "airspeed"),
    ],
)
def test_the_jacobian_is_the_residuals_derivative(scenario, name):
    run = drive(
        25, scenario, sensors=(*SENSORS, "airspeed"), lever_arm=(0.5, -0.3, 1.0), position_sd=0.1
    )
    navigator = feed(Navigator(run.parameters), arrivals(run))
    navigator.catch_up()
    timeline = navigator._timeline
    leader, time = timeline.snapshot.bank.leader, timeline.snapshot.time
    samples = {
        type(m): [m] for m in map(navigator._screen, run.measurements) if m.time < time - 0.1
    }
    epoch = Epoch(time, 0.2, timeline.imu.between(time - 2, time), samples)
    aid, filter = next(aid for aid in leader.aids if aid.name == name), leader.filter

    residual, jacobian, _ = first_observation(aid, filter, epoch)
    layout = filter.layout
    neglected = {
        layout.column[block] + k for block in NEGLECTED for k in range(layout.blocks[block].size)
    }
    delays = layout.column["time_offset"], layout.column["velocity_lag"]
    for column in sorted(set(range(layout.width)) - neglected):
        # Over a shorter time, the slope of the antenna's swing is that of the gyros' noise.
        step = 0.05 if name == "gnss_velocity" and column in delays else 1e-5
        moved = without(filter, step * np.eye(layout.width)[column])
        numerical = (residual - first_observation(aid, moved, epoch).residual) / step
        # Left out on purpose: the antenna's swing in the clock's column, and products of small
        # angles. A step's mean acceleration stands in for that of the instant.
        slack = (
            0.3
            if name == "gnss_velocity" and column >= 9
            else 0.03 + 0.04 * np.abs(numerical).max()
        )
        if name in ("no_slip", "wheel", "sideslip") and column == layout.column["mounting"]:
            assert not jacobian[:, column].any()
        else:
            assert jacobian[:, column] == pytest.approx(numerical, abs=slack), column


@pytest.mark.parametrize("name", ["odometry", "odometry_turn"])
def test_an_increments_jacobian_is_its_residuals_derivative(name):
    run = drive(25, sensors=("odometry",), position_sd=0.1)
    navigator = feed(Navigator(run.parameters), arrivals(run))
    navigator.catch_up()
    timeline = navigator._timeline
    leader, time = timeline.snapshot.bank.leader, timeline.snapshot.time
    poses = [navigator._screen(m) for m in run.measurements if type(m) is OdometryPose]
    epoch = Epoch(time, 0.2, timeline.imu.between(time - 2, time), {OdometryPose: [poses[-2]]})
    aid, filter = next(aid for aid in leader.aids if aid.name == name).copy(), leader.filter
    aid._cloned = aid.instant(filter, epoch, poses[-7])

    residual, jacobian, _ = first_observation(aid, filter, epoch)
    layout, step = filter.layout, 1e-5
    blocks = [block.name for block in aid.blocks()]
    columns = [layout.column[b] + k for b in blocks for k in range(layout.blocks[b].size)]
    for column in [*range(9), *columns]:
        moved = without(filter, step * np.eye(layout.width)[column])
        numerical = (residual - first_observation(aid, moved, epoch).residual) / step
        # A step's mean acceleration stands in for that between the samples.
        slack = 0.3 if column == layout.column["odometry_delay"] else 0.05
        slack += 0.04 * np.abs(numerical).max()
        assert jacobian[:, column] == pytest.approx(numerical, abs=slack), column


@functools.cache
def with_placed_sensors():
    """A car's leader and its last step, with sensors that are far from the IMU."""
    run, arm, mounting = drive(20, gnss_rate=0), (1.0, -0.4, 0.8), (180, 10, 45)
    antennas = (0.5, 0.0, 0.3), (-0.5, 0.2, 0.3)
    time, points, attitudes, _ = made.truth_at(run, 5)
    depths = map(Depth, time.tolist(), (-(points + attitudes.apply(arm))[:, 2]).tolist())
    more = made.poses(run, kind="full", arm=arm), made.twists(run, arm=arm, mounting=mounting)
    run = made.with_samples(run, *made.two_receivers(run, antennas), *more, depths)
    parameters = {f"{name}.enabled": True for name in ("pose", "twist", "depth", "fix2")}
    parameters |= {f"{name}.position": arm for name in ("pose", "twist", "depth")}
    parameters |= {"gnss.lever_arm": antennas[0], "gnss2.lever_arm": antennas[1]}
    navigator = feed(Navigator({**parameters, "twist.mounting": mounting}), arrivals(run))
    navigator.catch_up()
    timeline = navigator._timeline
    time = timeline.snapshot.time
    samples = {type(m): [navigator._screen(m)] for m in run.measurements if m.time < time - 0.1}
    epoch = Epoch(time, 0.2, timeline.imu.between(time - 2, time), samples)
    return timeline.snapshot.bank.leader, epoch


@pytest.mark.parametrize("name", ["pose", "twist", "depth", "baseline"])
def test_a_placed_sensors_jacobian_is_its_residuals_derivative(name):
    leader, epoch = with_placed_sensors()
    aid, filter = next(aid for aid in leader.aids if aid.name == name).copy(), leader.filter
    aid._steady, aid._used = None, -np.inf  # as if these samples were new

    def observed(filter):
        if name != "pose":
            return first_observation(aid, filter, epoch)
        seen = aid._sighting(filter, epoch, aid.samples(epoch)[0])
        return aid.home.compare(filter, seen, seen.point)

    (residual, jacobian, _), layout, step = observed(filter), filter.layout, 1e-5
    blocks = [block.name for block in aid.blocks()]
    columns = [layout.column[b] + k for b in blocks for k in range(layout.blocks[b].size)]
    for column in [*range(9), *columns]:
        moved = without(filter, step * np.eye(layout.width)[column])
        numerical = (residual - observed(moved).residual) / step
        # A step's mean acceleration stands in for that of the instant.
        slack = 0.5 if column == layout.column["twist_delay"] else 0.05
        slack += 0.04 * np.abs(numerical).max()
        assert jacobian[:, column] == pytest.approx(numerical, abs=slack), column
