"""The ways in which the inertial solution itself can fail: a jump in one of its errors."""

from __future__ import annotations

import math

from ins_error_node.aids.faults import Fault, Shape

PUSH = Fault(
    "imu",
    Shape.JUMP,
    ("level_velocity",),
    odds=1.0,
    sd=30.0,
    least=0.6,  # a receiver in a street errs by less, and a recovery would let that in
    notable=1.0,
    excludes=False,
    unit=" m/s",
    what="the IMU disagreed with the other sensors",
    mend="check it for clipping, spikes and vibration",
)
TURN = PUSH._replace(
    states=("tilt",), odds=0.3, sd=0.1, least=math.radians(1), notable=math.radians(5), unit="°"
)
WARM_UP = Fault(
    "gyro_bias",
    Shape.JUMP,
    ("gyro_bias",),
    odds=1.0,
    sd=math.radians(0.5),
    least=math.radians(0.1),
    excludes=False,
    notable=math.radians(0.5),  # as much as a consumer gyro's whole bias
    unit="°/s",
    what="the gyro bias changed",
    mend="let the IMU warm up, and shield it from draughts",
)
IMU_FAULTS = (
    PUSH,
    WARM_UP,
    TURN._replace(states=("yaw",), odds=0.1, sd=1.0),
    # Without fixes, a lift or a deck explains these just as well.
    TURN._replace(least=TURN.notable, needs_fixes=True),  # multipath passes for a smaller one
    PUSH._replace(states=("climb",), notable=2.0, needs_fixes=True),
    PUSH._replace(
        states=("accel_bias",), odds=0.3, sd=0.3, least=0.2, unit=" m/s²", needs_fixes=True
    ),
)
# What the samples themselves have shown, by the kind of damage: what happened, and the mend.
DAMAGE = {
    "clipped": ("the IMU clipped, which may have cost {:.2g} m/s", "choose a wider range"),
    "filled": (
        "IMU samples were interpolated or held over a gap, which may have cost {:.2g} m/s",
        "have the logger leave gaps open",
    ),
}
DIVERGED = (
    "the solution diverged and was aligned again",
    "`ins-error check` on a recording finds wrong axes, units and clocks",
)
