"""Vehicles that the simulator lacks, and further sensors' samples made from a trip's truth."""

import dataclasses
import functools
from unittest.mock import patch

import numpy as np
import pymap3d
from estimation.reckoned import track_of
from faults.harness import rotation
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from ins_error_node import AbsolutePose, BodyVelocity, Fix, second
from ins_error_node.simulation import scenarios, simulate

SHIFT, TURN = (31.0, -12.0), 117.0  # of the hall's frame from the start: m east and north, degrees


class Robot(scenarios.Car):
    """On a flat floor."""

    usual_speed = 1.0
    _slope = staticmethod(np.zeros_like)


class Mecanum(Robot):
    """Sideways from the start, and later in every direction."""

    _crab = staticmethod(scenarios.schedule((40, 1.57), (15, -1.0), (20, 3.0), (15, 1.57)))

    def attitude(self, time, heading, velocity, force):
        return yawed(heading + self._crab(time))


class Boat(scenarios.Straight):
    """Under way from the start, across a current of 0.9 m/s and through waves."""

    usual_speed = 2.0
    _rudder = staticmethod(scenarios.schedule(
        (10, 0), (5, 0.15), (8, 0.15), (5, 0), (12, 0), (5, -0.12), (10, -0.12), (5, 0), (70, 0),
    ))  # fmt: skip

    def turn_rate(self, time):
        return self._rudder(time)

    def velocity(self, time, heading):
        heave = np.outer(0.15 * np.sin(1.7 * time) + 0.1 * np.sin(1.1 * time), (0, 0, 1))
        return super().velocity(time, heading) + (0.8, -0.4, 0.0) + heave

    def attitude(self, time, heading, velocity, force):
        return yawed(heading, 0.08 * np.sin(1.9 * time), 0.04 * np.sin(1.3 * time))


class Diver(Boat):
    """It goes down by 20 m, and comes up again."""

    _climb = staticmethod(scenarios.schedule((30, 0), (20, -1), (20, 0), (20, 1), (20, 0)))

    def velocity(self, time, heading):
        return super().velocity(time, heading) + np.outer(self._climb(time), (0, 0, 1))


def yawed(yaw, roll=0.0, pitch=0.0):
    angles = np.column_stack(np.broadcast_arrays(roll, pitch, yaw))
    return Rotation.from_euler("xyz", angles).as_matrix()


@functools.cache
def trip(motion, duration, **options):
    """With RTK unless told otherwise."""
    usual = {"imu_rate": 50, "position_sd": 0.02, "velocity_sd": 0.05}
    with patch.dict(scenarios.MOTIONS, straight=motion):
        return simulate("straight", duration, **usual | options)


def truth_at(run, rate, start=-np.inf, end=np.inf):
    """Times, points east-north-up of the start, attitudes and velocities."""
    every, time = round(run.settings.imu_rate / rate), run.truth["t"]
    kept = (np.arange(len(time)) % every == 0) & (start <= time) & (time < end)

    def columns(*names):
        return np.column_stack([run.truth[name][kept] for name in names])

    points = pymap3d.geodetic2enu(*columns("lat", "lon", "alt").T, *start_of(run))
    attitudes = rotation(columns("roll", "pitch", "yaw"))
    return time[kept], np.column_stack(points), attitudes, columns("ve", "vn", "vu")


def start_of(run):
    return [float(run.truth[name][0]) for name in ("lat", "lon", "alt")]


def in_hall(points):
    return rotation((0, 0, -TURN)).apply(points - np.array((*SHIFT, 0.0)))


def hall_origin(run):
    return tuple(map(float, pymap3d.enu2geodetic(*SHIFT, 0.0, *start_of(run))))


def wandering(random, time, memory, axes):
    """Of unit variance: nine tenths Gauss-Markov, and the rest white."""
    kept = np.exp(-np.diff(time).mean() / memory)
    kicks = random.normal(size=(len(time), axes))
    kicks[1:] *= np.sqrt(1 - kept**2)
    return 0.95 * lfilter([1], [1, -kept], kicks, axis=0) + 0.3 * random.normal(size=kicks.shape)


def poses(run, start=-np.inf, end=np.inf, kind="planar", rate=5, sd=0.05, arm=(0, 0, 0), seed=0):
    """In the hall's frame. `kind` is full, planar or position."""
    time, points, attitudes, _ = truth_at(run, rate, start, end)
    errors = wandering(np.random.default_rng([run.settings.seed, seed, 1]), time, 10.0, 4)
    points = in_hall(points + attitudes.apply(arm)) + sd * errors[:, :3]
    turned = Rotation.from_rotvec(np.outer(np.radians(errors[:, 3] - TURN), (0, 0, 1))) * attitudes
    if kind == "planar":
        points[:, 2], turned = 0.0, Rotation.from_matrix(yawed(turned.as_euler("xyz")[:, 2]))
    samples = [
        AbsolutePose(t, (x, y), z, tuple(q), sd, 1.0)
        for t, (x, y, z), q in zip(time.tolist(), points.tolist(), turned.as_quat(), strict=True)
    ]
    return [AbsolutePose(*each[:3], sd=sd) for each in samples] if kind == "position" else samples


def relocalized(samples, start, end, jump=(3.0, 4.0)):
    return [
        each._replace(xy=tuple(np.add(each.xy, jump))) if start <= each.time < end else each
        for each in samples
    ]


def twists(run, scale=1.0, axes="xyz", sd=0.02, arm=(0, 0, 0), mounting=(0, 0, 0), seed=0):
    time, _, attitudes, velocity = truth_at(run, 10)
    swing = np.gradient(attitudes.apply(arm), time, axis=0)
    measured = scale * (attitudes * rotation(mounting)).inv().apply(velocity + swing)
    measured += sd * np.random.default_rng([run.settings.seed, seed, 2]).normal(size=swing.shape)
    measured[:, [axis not in axes for axis in "xyz"]] = np.nan
    rows = zip(time.tolist(), measured.tolist(), strict=True)
    return [BodyVelocity(t, tuple(v), sd) for t, v in rows]


def two_receivers(run, arms, own_sd=0.01, common_sd=0.01):
    """In place of its fixes. Both share one slow error."""
    time, points, attitudes, _ = truth_at(run, 5)
    random = np.random.default_rng([run.settings.seed, 3])
    common, sd = common_sd * wandering(random, time, 60.0, 3), (np.hypot(own_sd, common_sd),) * 3
    each = []
    for arm in arms:
        antenna = points + attitudes.apply(arm) + common + own_sd * wandering(random, time, 5, 3)
        places = np.column_stack([time, *pymap3d.enu2geodetic(*antenna.T, *start_of(run))])
        each.append([Fix(*row, sd) for row in places.tolist()])
    return each[0], [second(fix) for fix in each[1]]


def with_samples(run, *more):
    merged = sorted([*run.measurements, *(s for each in more for s in each)], key=lambda s: s.time)
    return dataclasses.replace(run, measurements=merged)


def hall_errors(run, motions):
    """Of motions in the hall's frame: their times, errors in x, y and yaw, and sigmas."""
    track, (time, points, attitudes, _) = track_of(motions), truth_at(run, run.settings.imu_rate)
    yaw = np.unwrap(attitudes.as_euler("xyz")[:, 2]) - np.radians(TURN)
    true = [np.interp(track.time, time, each) for each in (*in_hall(points).T[:2], yaw)]
    errors = track.pose - np.transpose(true)
    errors[:, 2] = (errors[:, 2] + np.pi) % (2 * np.pi) - np.pi
    return track._replace(pose=errors)
