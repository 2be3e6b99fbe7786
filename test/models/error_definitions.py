"""Each model's error as its document defines it, on scipy and pymap3d, and numerical Jacobians."""

import functools

import numpy as np
import pymap3d
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from ins_error_node.models import create_model
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown import mechanize

ENU = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
# Common errors and inputs that are large against rounding, and small against nonlinearity.
ERROR_SIZES = np.repeat([300.0, 1.0, 1e-4], 3)
INPUT_SIZES = np.repeat([1e-4, 1e-2], 3)
STEP = 0.005


@functools.cache
def model_of(name, *switches, **more):
    given = {f"simplify.{switch}": True for switch in switches}
    return create_model(Parameters({"model": name, **given, **more}))


def motion_at(
    latitude=52.0,
    longitude=21.0,
    height=3000.0,
    velocity=(150.0, 90.0, -12.0),
    attitude=(10.0, -5.0, 60.0),
    force_b=(0.8, -0.4, -9.6),
    rate=(0.02, -0.01, 0.03),
):
    """By default the state for which the check values were derived symbolically."""
    turn = Rotation.from_euler("xyz", attitude, degrees=True)
    place = (np.radians(latitude), np.radians(longitude), height)
    return np.array([*place, *velocity, *np.roll(turn.as_quat(), 1), *turn.apply(force_b), *rate])


def attitude(state):
    return Rotation.from_quat(np.roll(state[6:10], -1))


def position(state):
    return np.array(pymap3d.geodetic2ecef(*state[:3], deg=False))


def level(state):
    return _level(state[0], state[1])


@functools.lru_cache(maxsize=64)
def _level(latitude, longitude):
    return Rotation.from_euler("yz", [-np.pi / 2 - latitude, longitude])


def place_difference(computed, true):
    difference = computed[:3] - true[:3]
    difference[1] = np.arctan2(np.sin(difference[1]), np.cos(difference[1]))
    return difference


def phi(computed, true):
    dr = level(true).inv().apply(position(computed) - position(true))
    angle = (attitude(true) * attitude(computed).inv()).as_rotvec()
    return np.r_[dr, computed[3:6] - true[3:6], angle]


def ecef(computed, true):
    angle = level(true) * attitude(true) * (level(computed) * attitude(computed)).inv()
    dv = level(computed).apply(computed[3:6]) - level(true).apply(true[3:6])
    return np.r_[angle.as_rotvec(), dv, position(computed) - position(true)]


def psi(computed, true):
    return level(computed).inv().apply(ecef(computed, true).reshape(3, 3)[::-1]).ravel()


def geodetic(computed, true):
    error = phi(computed, true)
    return np.r_[place_difference(computed, true), error[3:6], -error[6:]]


def quaternion(computed, true):
    return np.r_[place_difference(computed, true), computed[3:10] - true[3:10]]


def platform(computed, true):
    true_to_platform = ENU @ (attitude(computed) * attitude(true).inv()).as_matrix() @ ENU
    up, east, north = Rotation.from_matrix(true_to_platform.T).as_euler("ZXY")
    dv = ENU @ (computed[3:6] - true[3:6])
    return np.r_[place_difference(computed, true), dv, east, north, up]


def channels(computed, true):
    return np.r_[ENU @ phi(computed, true)[:3], platform(computed, true)[3:]]


def invariant(computed, true):
    """The logarithm of X⁻¹ X~."""
    to_body = (level(true) * attitude(true)).inv()
    _, dv, dx = to_body.apply(ecef(computed, true).reshape(3, 3))
    angle = (to_body * level(computed) * attitude(computed)).as_rotvec()
    generator = np.zeros((6, 6))
    generator[:3, :3], generator[:3, 3:] = np.cross(np.eye(3), angle), np.eye(3)
    mean_turn = expm(generator)[:3, 3:]
    return np.r_[np.linalg.solve(mean_turn, dx), np.linalg.solve(mean_turn, dv), angle]


DEFINITIONS = {
    "psi": psi,
    "phi": phi,
    "phi_simplified": phi,
    "quaternion": quaternion,
    "geodetic": geodetic,
    "ecef": ecef,
    "large_angle": platform,
    "horizontal": platform,
    "channels": channels,
    "invariant": invariant,
}


def with_error(state, common):
    """A state that is off by about this common error."""
    moved = position(state) + level(state).apply(common[:3])
    place = pymap3d.ecef2geodetic(*moved, deg=False)
    q = np.roll((Rotation.from_rotvec(-common[6:]) * attitude(state)).as_quat(), 1)
    return np.r_[place, state[3:6] + common[3:6], np.copysign(1.0, q @ state[6:10]) * q]


def advanced(model, state, motion, dt, sensor_errors=0.0):
    """`state` after the real mechanization has run for `dt` on the IMU readings of `motion`."""
    readings = np.r_[motion[13:], attitude(motion).inv().apply(motion[10:13])] + sensor_errors
    imu = np.array([[0.0, *readings], [dt, *readings]])
    return mechanize(state.copy(), imu, model.earth_fixed)[-1]


def error_and_rate(name, motion, common, sensor_errors=0.0):
    """The model's own error of a state that is off by `common`, and how fast it changes."""
    model, define, true = model_of(name), DEFINITIONS[name], motion[:10]
    computed = with_error(true, common)
    after, before = (
        define(
            advanced(model, computed, motion, dt, sensor_errors), advanced(model, true, motion, dt)
        )
        for dt in (STEP, -STEP)
    )
    return define(computed, true), (after - before) / (2 * STEP)


def errors_and_rates(name, motion):
    """Those two as matrices, by central differences: a column for each of `ERROR_SIZES`."""
    columns = [
        np.subtract(error_and_rate(name, motion, common), error_and_rate(name, motion, -common))
        / 2
        for common in np.diag(ERROR_SIZES)
    ]
    return np.transpose(columns, (1, 2, 0))


def rates_by_inputs(name, motion):
    """The rate of the model's own error: a column for each of `INPUT_SIZES`."""
    columns = [
        error_and_rate(name, motion, np.zeros(9), sensor_errors)[1]
        for sensor_errors in np.diag(INPUT_SIZES)
    ]
    return np.transpose(columns)
