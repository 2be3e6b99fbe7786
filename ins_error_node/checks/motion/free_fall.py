"""Free fall, in which a sound accelerometer reads no gravity and a body may spin at any rate."""

from __future__ import annotations

import numpy as np

from ins_error_node.checks.gnss.track import LONGEST_STEP, track_of
from ins_error_node.checks.imu import units
from ins_error_node.checks.imu.log import Seconds
from ins_error_node.checks.series import covered, runs
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.units import ACCEL_UNITS, to_si
from ins_error_node.geodesy.vector_rows import lengths
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.parameters import Parameters

_LIGHT = 0.5  # g: under less, a body is nearer to falling than to being carried
_SHORTEST_FALL = 3  # s: no jump or push-over lasts so long
_BOOST = 2.5  # g for a whole second, which takes a rocket motor
_STEADY = 0.1  # of the first second's force
_FEWEST_FIXES = 5


def before_free_fall(seconds: Seconds, fixes: Matrix, parameters: Parameters) -> Seconds | None:
    """None unless the vehicle falls. Else the seconds in which it first rested, if there are any.

    Only those show units and the vertical: later it hangs from a parachute, or lies on its side.
    """
    size = lengths(seconds.accel)
    if len(size) < _SHORTEST_FALL:
        return None
    resting = int(np.argmax(np.abs(size - size[0]) > _STEADY * size[0]))
    reads_gravity = any(units.is_one_g(size[0] * factor) for factor in ACCEL_UNITS.values())
    if resting < units.FEWEST_SECONDS or not reads_gravity:
        resting = 0
    load = size / (size[0] if resting else STANDARD_GRAVITY / to_si(parameters)[-1])
    light = load < _LIGHT
    if not runs(light, _SHORTEST_FALL):
        return None
    # Without a launch, the driver may have begun to remove gravity; and the fixes would know.
    is_launched = resting and load[: light.argmax()].max() > _BOOST
    falling = _falling(seconds.time[light] + parameters["gnss.time_offset"], fixes)
    falls = is_launched or (np.median(falling) if len(falling) else resting)
    return seconds.part(slice(resting)) if falls else None


def _falling(time: Vector, fixes: Matrix) -> Array:
    """Whether the fixes fall, at each of these times at which there are some."""
    if len(fixes) < _FEWEST_FIXES:
        return np.empty(0, dtype=bool)
    track = track_of(fixes).smoothed(1.0)
    upward = np.gradient(track.local_velocity[:, 2], track.time)
    time = time[covered(time, track.time, LONGEST_STEP)]
    return np.interp(time, track.time, upward) < (_LIGHT - 1.0) * STANDARD_GRAVITY
