"""The non-holonomic constraint (NHC): a fixed axle moves neither sideways nor through the road.

With v, f and ω = (p, q, r) in the vehicle's axes, the IMU's distances l from the axle, the centre
of pitch and the road, and the compliances k of tyres and springs:

    z = (v_y - r l_axle - p l_road + k_y |v_x| f_y,  v_z + q l_pitch - k_z v_x f_x)

δv is as in `in_vehicle_axes`, and z is linear in l and k.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import OUTAGE, Epoch, Filter, Observation
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.faults import CARRIED, Fault, Shape
from ins_error_node.aids.vehicle_motion import (
    MISPLACED,
    angle_variance,
    evident_velocity,
    in_vehicle_axes,
    knows_velocity,
    mounting_block,
    set_slip,
    speed_variance,
)
from ins_error_node.compiled import kernel
from ins_error_node.geodesy.rotations import quaternion, rotate
from ins_error_node.geodesy.vectors import length, subtract, triple
from ins_error_node.models.base import PHI, YAW
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import WheelTwist
from ins_error_node.strapdown.state import ATTITUDE, VELOCITY

# How far the IMU may be from where `imu.position` puts it, along the vehicle. `base_link` is
# taken to be on the axle.
AXLE_DISTANCE_SD = {"car": 1.5, "generic": 1.5, "differential": 0.3}  # m
# Tyres slip, and springs pitch the body, by about a third of a degree for each m/s².
COMPLIANCE_SD = 0.005  # rad per m/s²
ROLLING = 0.5  # m/s: from this speed on, the direction of travel tells headings apart
SPEED_TIME = 10.0  # s: twice the correlation time of a speed's error under metre-level fixes


def rolls(parameters: Parameters) -> bool:
    """Whether a fixed axle is assumed. Wheels imply one, unless `vehicle` or a sensor of
    sideways speed says otherwise."""
    vehicle = parameters["vehicle"]
    has_axle = vehicle in ("car", "differential") or (
        vehicle == "generic" and parameters["wheel.enabled"] and not sees_sideways(parameters)
    )
    return bool(has_axle and parameters["no_slip.enabled"])


def sees_sideways(parameters: Parameters) -> bool:
    return any(
        parameters[f"{n}.enabled"] and "y" in parameters[f"{n}.axes"] for n in ("twist", "twist2")
    )


class NoSlip(Constraint):
    name = "no_slip"
    error_sd = (0.05, 0.05)  # m/s: sideways and down
    error_time = 1.0  # s: a bump, or a steering movement
    least_scatter = 0.02
    mend = "unless the vehicle skids, set `imu.mounting`, which `ins-error check` finds"
    ground_axes = slice(1, 3)

    def blocks(self) -> list[Block]:
        sd = AXLE_DISTANCE_SD[self.parameters["vehicle"]]
        ahead, _, above = self.parameters["imu.position"]
        return [
            *super().blocks(),
            mounting_block(self.parameters),
            Block("axle_distance", (sd,), start=(ahead,), lasting=True, mend=MISPLACED),
            # A body pitches about its middle.
            Block("pitch_distance", (sd,), start=(ahead,), lasting=True),
            Block("compliance", (COMPLIANCE_SD,) * 2, lasting=True),
            # It rolls about the tyres' contact, as a motorbike shows.
            Block("road_distance", (sd / 2,), start=(above,), lasting=True),
        ]

    def faults(self) -> list[Fault]:
        (skid,) = super().faults()
        turned = skid._replace(
            shape=Shape.GAIN,
            states=("level_position",),
            odds=10.0,
            sd=2.0,
            least=0.3,
            unit=" times the speed",
            is_standing=True,
            needs_fixes=True,
        )
        return [skid, turned, *CARRIED]

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        has_speed = WheelTwist in epoch.measurements
        if epoch.at_rest or not (has_speed or knows_velocity(filter, epoch)):
            return None
        set_slip(filter, self)
        signals, jacobian = in_vehicle_axes(filter)
        (forward, right, down), (push, side_force, _), rates = signals.tolist()
        roll_rate, pitch_rate, yaw_rate = rates
        if abs(forward) > ROLLING:
            self.showed_heading = epoch.time

        # The residuals are linear in these five figures.
        column, jacobian = filter.layout.column, jacobian[1:]
        first = column["axle_distance"]
        jacobian[0, first], jacobian[1, column["pitch_distance"]] = -yaw_rate, pitch_rate
        jacobian[0, column["compliance"]] = abs(forward) * side_force
        jacobian[1, column["compliance"] + 1] = -forward * push
        jacobian[0, column["road_distance"]] = -roll_rate
        figures = filter.values[filter.layout.span["axle_distance"].start :][:5]
        residual = np.array((right, down)) + jacobian[:, first : first + 5] @ figures
        variance = np.full(2, (math.hypot(forward, right, down) * angle_variance(filter)) ** 2)
        if epoch.fix_age < OUTAGE:
            # An error that lasts is worth as little as white noise of so much more variance.
            lasting = _bilinear_variance(
                filter.motion, filter.common_covariance, column["mounting"]
            )
            variance += lasting * SPEED_TIME / epoch.dt
        return Observation(residual, jacobian, variance)


@kernel
def _bilinear_variance(motion: Vector, covariance: Matrix, mounting: int) -> Vector:
    """Of an angle's error times the speed that the Jacobian does not know of: across, and down.

    A slow vehicle's speed may be no larger than its error. Without this term, the guessed heading
    would then decide the direction of travel, against the fixes.
    """
    velocity = triple(motion, VELOCITY)
    unknown = subtract(velocity, evident_velocity(motion, covariance))
    ahead = rotate(quaternion(motion, ATTITUDE), (1.0, 0.0, 0.0))
    speed = length(unknown) ** 2 + speed_variance(ahead, covariance)
    pitch, yaw = mounting + 1, mounting + 2
    course = covariance[YAW, YAW] + covariance[yaw, yaw] + 2.0 * covariance[YAW, yaw]
    slope = covariance[pitch, pitch] + 0.5 * (covariance[PHI, PHI] + covariance[PHI + 1, PHI + 1])
    return speed * np.array((abs(course), slope))
