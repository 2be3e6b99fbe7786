"""What goes to an autopilot, without ROS."""

import dataclasses
from contextlib import suppress

import numpy as np
import pymap3d
import pytest
from estimation.reckoned import largest_step, track_of
from faults.harness import arrivals, drive, moved_north, rotation
from scipy.spatial.transform import Rotation

from ins_error_node import Parameters
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator
from ins_error_node.ros.diagnostics.health import is_trusted
from ins_error_node.ros.feedback.mavros import SteadyOdometry
from ins_error_node.ros.feedback.north import UnusableError, facing_north
from ins_error_node.ros.feedback.px4 import ResetCounter, global_fields, odometry_fields

AT_THE_IMU = (0.0, 0.0, 0.0)


@dataclasses.dataclass
class Sent:
    """Each of PX4's as its fields' columns, with the time as `t`."""

    odometry: dict
    global_position: dict
    mavros: list


def sent_of(run, parameters=None, origin=None):
    """`origin` is the one that MAVROS announces."""
    given = {"output.rate": 10, "map.origin": run.settings.origin, **(parameters or {})}
    estimator, steady = BaseLinkEstimator(Parameters(given)), SteadyOdometry()
    resets, odometry, places, motions = (ResetCounter(), ResetCounter()), [], [], []
    if origin:
        steady.take_origin(origin)
    for item in arrivals(run):
        if type(item) is not tuple:
            estimator.add(item)
        elif output := estimator.add_imu(item[0], tuple(item[1]), tuple(item[2])):
            estimate, frame, time = output.estimate, estimator.map, {"t": output.estimate.time}
            if not is_trusted(estimator):
                for each in resets:
                    each.note_silence()
                continue
            motion = facing_north(estimate, frame.origin, AT_THE_IMU)
            odometry.append(time | odometry_fields(motion, estimate, resets[0], 10.0))
            places.append(time | global_fields(output.in_space, frame, resets[1]))
            with suppress(UnusableError):
                motions.append(steady.motion(estimate, frame.origin, AT_THE_IMU))
    columns = (
        {n: np.array([row[n] for row in rows]) for n in rows[0]} for rows in (odometry, places)
    )
    return Sent(*columns, motions)


def truth_at(run, time):
    """The place, the point east, north and up of the origin, the velocity, and the attitude."""
    truth = run.truth | {"yaw": np.unwrap(run.truth["yaw"], period=360)}
    place, velocity, angles = (
        np.column_stack([np.interp(time, truth["t"], truth[name]) for name in names.split()])
        for names in ("lat lon alt", "ve vn vu", "roll pitch yaw")
    )
    point = np.column_stack(pymap3d.geodetic2enu(*place.T, *run.settings.origin))
    return place, point, velocity, angles


def ned(enu):
    return enu[:, [1, 0, 2]] * (1, 1, -1)


def ned_attitude(angles):
    return rotation(angles * (1, -1, -1) + (0, 0, 90))


def attitude_of(quaternions):
    return Rotation.from_quat(np.roll(quaternions, -1, axis=1))


def assert_within(error, variance):
    """Within four sigmas at every output, and within two on the whole."""
    ratio = np.abs(error) / np.sqrt(variance)
    assert ratio.max() < 4
    assert np.sqrt(np.mean(ratio**2)) < 2


def assert_true_for_mavros(run, motions):
    _, point, velocity, angles = truth_at(run, [each.time for each in motions])
    variance = np.array([each.pose_covariance.diagonal() for each in motions])
    assert_within([each.pose.position for each in motions] - point, variance[:, :3])
    attitude = attitude_of([each.pose.orientation for each in motions])
    assert_within((attitude * rotation(angles).inv()).as_rotvec(), variance[:, 3:])
    in_body = attitude.inv().apply(velocity)  # ArduPilot turns it back by the same attitude
    twist_variance = [each.twist_covariance.diagonal()[:3] for each in motions]
    assert_within([each.velocity for each in motions] - in_body, twist_variance)


@pytest.mark.parametrize("has_compass", [False, True])
@pytest.mark.parametrize(
    ("heading", "parameters"),
    [(10, {}), (80, {"map.yaw": 40.0}), (153, {"output.planar": True}), (-100, {})],
)
def test_all_that_is_sent_agrees_with_true_north_within_its_sigma(
    heading, parameters, has_compass
):
    compass = {"sensors": ("magnetometer",) * has_compass, "declination": 8.0}
    run = drive(16, "multirotor", heading=heading, seed=abs(heading), position_sd=0.5, **compass)
    sent = sent_of(
        run, {"vehicle": "multirotor", "magnetometer.enabled": has_compass, **parameters}
    )

    assert_true_for_mavros(run, sent.mavros)
    assert (sent.mavros[0].time < run.settings.wait) == has_compass
    assert len(sent.mavros) > 50

    odometry, places = sent.odometry, sent.global_position
    place, point, velocity, angles = truth_at(run, odometry["t"])
    assert_within(odometry["position"] - ned(point), odometry["position_variance"])
    known = odometry["t"] >= sent.mavros[0].time
    assert np.isnan(odometry["q"][~known]).all()
    assert np.isnan(odometry["velocity"][~known]).all()
    error = odometry["velocity"] - ned(velocity)
    assert_within(error[known], odometry["velocity_variance"][known])
    apart = attitude_of(odometry["q"][known]).inv() * ned_attitude(angles[known])
    assert_within(apart.as_rotvec(), odometry["orientation_variance"][known])
    miss = pymap3d.geodetic2enu(places["lat"], places["lon"], places["alt_ellipsoid"], *place.T)
    assert_within(miss, np.square([places["eph"], places["eph"], places["epv"]]))


def test_px4_gets_north_east_down_with_a_true_variance():
    run = drive(60, "multirotor", position_sd=0.3)
    sent = sent_of(run).odometry
    assert np.isnan(sent["q"][0]).all()
    late = {name: column[300:] for name, column in sent.items()}
    _, point, velocity, angles = truth_at(run, late["t"])
    error = late["position"] - ned(point)
    assert 0.3 < np.sqrt(np.mean(error**2 / late["position_variance"])) < 2
    error = late["velocity"] - ned(velocity)
    assert 0.3 < np.sqrt(np.mean(error**2 / late["velocity_variance"])) < 2
    apart = attitude_of(late["q"]).inv() * ned_attitude(angles)
    assert np.median(apart.magnitude()) < np.radians(2)
    assert len(set(late["reset_counter"])) == 1
    assert (late["quality"] > 80).all()


def test_px4_hears_nothing_while_the_fixes_are_in_dispute_and_then_a_reset():
    sent = sent_of(moved_north(drive(90, "multirotor", position_sd=0.3), 30, 40))
    time = sent.odometry["t"]
    assert not ((time > 40.7) & (time < 55)).any()
    jumps = np.linalg.norm(np.diff(sent.odometry["position"], axis=0), axis=1) > 2
    assert jumps.any()
    for counter in sent.odometry["reset_counter"], sent.global_position["lat_lon_reset_counter"]:
        assert counter[-1] != counter[time < 40][-1]
        assert np.diff(counter)[jumps].all()


def test_mavros_gets_a_pose_that_neither_jumps_nor_drifts():
    run = drive(90, "multirotor", position_sd=0.5, outages=((40, 60),))
    motions = sent_of(run).mavros
    assert largest_step(run, track_of([each for each in motions if 20 < each.time < 40])) < 0.1
    position = np.array([each.pose.position for each in motions])
    velocity = attitude_of([each.pose.orientation for each in motions]).apply(
        [each.velocity for each in motions]
    )
    glide = np.diff(position, axis=0) / 0.1 - (velocity[1:] + velocity[:-1]) / 2
    assert 0.3 < np.linalg.norm(glide, axis=1).max() < 0.501  # after the outage
    assert_true_for_mavros(run, motions)
    assert motions[-1].pose_covariance[0, 0] < 1


def test_ardupilot_turns_the_offsets_from_its_origin_into_the_true_place():
    run = drive(12, "multirotor", heading=10, seed=10, position_sd=0.5)
    origin = (48.26, 11.51, 470.0)  # 9 km from the map's
    motions = sent_of(run, origin=origin).mavros
    east, north, up = np.transpose([each.pose.position for each in motions])
    latitude = origin[0] + np.degrees(north / 6_378_100)  # as its Location::offset does
    parallel = 6_378_100 * np.cos(np.radians(latitude + origin[0]) / 2)
    place = latitude, origin[1] + np.degrees(east / parallel), origin[2] + up
    miss = pymap3d.geodetic2enu(*place, *truth_at(run, [each.time for each in motions])[0].T)
    assert_within(np.transpose(miss), [each.pose_covariance.diagonal()[:3] for each in motions])


@pytest.mark.parametrize("place", [(4.1e6, 8.5e5, 4.7e6), (0.0, 0.0, 17.0), (48.0, 11.0, np.nan)])
def test_an_origin_that_is_no_place_is_not_taken(place):
    steady = SteadyOdometry()
    steady.take_origin(place)
    assert not steady.has_autopilots_origin


def test_nothing_local_is_sent_from_an_origin_whose_north_is_another():
    with pytest.raises(UnusableError, match="the origin is 297 km away"):
        sent_of(drive(2), {"map.origin": (48.2, 15.6, 500.0)})
