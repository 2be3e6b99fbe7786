"""The parameters of the filter itself."""

from __future__ import annotations

from ins_error_node.common.declaration import PLACE_LIMITS, Declaration, Range
from ins_error_node.parameters.grades import GRADES

MODEL_NAMES = (
    "psi",
    "phi",
    "phi_simplified",
    "quaternion",
    "geodetic",
    "ecef",
    "large_angle",
    "horizontal",
    "channels",
    "invariant",
)
VEHICLES = (
    "generic",
    "car",
    "differential",
    "multirotor",
    "fixed_wing",
    "omnidirectional",
    "boat",
)
_ANGLE = (-360.0, 360.0)
_ZERO = (0.0, 0.0, 0.0)


def _switch(name: str, default: bool, description: str) -> Declaration:
    return Declaration(name, bool, default, description)


def _choice(name: str, default: str, choices: tuple[str, ...], description: str) -> Declaration:
    return Declaration(name, str, default, description, choices=choices)


def _number(
    name: str, default: float | None, unit: str, limits: Range, description: str
) -> Declaration:
    return Declaration(name, float, default, description, unit, limits)


# fmt: off
DECLARATIONS = (
    _choice("model", "phi", MODEL_NAMES, "The error model."),
    _choice("vehicle", "generic", VEHICLES,
            "What may be assumed about the motion. With wheels, `generic` is taken not to slide "
            "sideways; `omnidirectional` may. A `boat` is afloat."),

    _choice("imu.grade", "consumer", tuple(GRADES), "Sets the IMU figures that are not given."),
    _number("imu.gyro_noise", None, "rad/s/√Hz", (0, 1), "The gyros' own noise."),
    _number("imu.accel_noise", None, "m/s²/√Hz", (0, 10), "The accelerometers' own noise."),
    _switch("imu.adapt_noise", True,
            "Add to that noise what vibration and the innovations show."),
    _number("imu.gyro_bias_sd", None, "rad/s", (0, 1), "Gyro bias at switch-on."),
    _number("imu.accel_bias_sd", None, "m/s²", (0, 10), "Accelerometer bias at switch-on."),
    _choice("imu.bias_model", "gauss_markov", ("gauss_markov", "constant"),
            "Whether the biases wander."),
    _number("imu.gyro_bias_walk", None, "rad/s/√s", (0, 1), "How fast the gyro bias wanders."),
    _number("imu.accel_bias_walk", None, "m/s²/√s", (0, 1),
            "How fast the accelerometer bias wanders."),
    _number("imu.bias_time", None, "s", (1, 1e9),
            "Correlation time of both biases; if given, it replaces the two walks."),
    _number("imu.gyro_scale_sd", None, "", (0, 0.5), "Gyro scale factor error."),
    _number("imu.accel_scale_sd", None, "", (0, 0.5), "Accelerometer scale factor error."),
    _number("imu.non_orthogonality_sd", None, "rad", (0, 0.5),
            "How far a sensor's axis leans towards another."),
    Declaration("imu.mounting", tuple, _ZERO,
                "Roll, pitch and yaw of the IMU in the vehicle's axes; TF's if not given.",
                "degrees", _ANGLE),
    Declaration("imu.position", tuple, _ZERO,
                "The IMU's origin in `base_link`; TF's if not given.", "m", (-500, 500)),
    _choice("imu.accel_unit", "m/s^2", ("m/s^2", "g"), "The unit of the IMU's accelerations."),
    _choice("imu.gyro_unit", "rad/s", ("rad/s", "deg/s"), "The unit of the IMU's rates."),

    Declaration("gnss.lever_arm", tuple, _ZERO,
                "From the IMU to the antenna, in the vehicle's axes; TF's if not given.",
                "m", (-500, 500)),
    _number("gnss.time_offset", 0.0, "s", (-1e10, 1e10),
            "A fix's stamp minus the IMU's stamp of the same instant, as far as known."),
    _number("gnss.velocity_lag", 0.0, "s", (-1, 1),
            "How much older a velocity is than the fix of the same stamp, as far as known."),
    _number("gnss.position_sd", 2.5, "m", (1e-3, 1e3),
            "Horizontal error of a fix that states none; twice this in height."),
    _number("gnss.velocity_sd", 0.2, "m/s", (1e-3, 1e2), "Error of a velocity that states none."),
    _switch("gnss.adapt_noise", True,
            "Learn how large and how correlated the receiver's errors really are."),
    _switch("gnss.use_velocity", True, "Fuse the receiver's velocity."),
    _switch("gnss.use_vertical_velocity", True,
            "Fuse its vertical part, unless that is a constant zero."),
    _choice("gnss.velocity_frame", "enu", ("enu", "ned"), "The axes of that velocity."),
    _number("gnss.max_delay", 1.5, "s", (0, 10),
            "How late a measurement may arrive and still be applied at its own time."),

    _switch("estimate.time_offset", True, "Estimate the GNSS clock's offset and its drift."),
    _switch("estimate.velocity_lag", True, "Estimate the lag of the GNSS velocity."),
    _switch("estimate.scale_factors", True, "Estimate the IMU's scale factors."),
    _switch("estimate.non_orthogonality", False, "Estimate how the IMU's axes lean."),
    _switch("estimate.mounting", True,
            "Estimate the IMU's pitch and yaw against the vehicle, where an aid shows them."),
    _switch("estimate.lever_arm", False, "Estimate the antenna's position."),
    _switch("estimate.gravity", False, "Estimate the gravity anomaly and vertical deflection."),
    _number("gravity.anomaly_sd", 3e-4, "m/s²", (0, 1), "Gravity anomaly."),
    _number("gravity.deflection_sd", 3e-5, "rad", (0, 1), "Deflection of the vertical."),
    _number("gravity.correlation_distance", 20e3, "m", (1, 1e7),
            "The distance over which both change."),

    _switch("simplify.constant_schuler", False, "Use g/R, with no height, for the Schuler loop."),
    _switch("simplify.no_vertical_channel", False,
            "Uncouple the vertical errors from the level ones and from gravity."),
    _switch("simplify.level_coriolis", False, "Drop the vertical terms of level Coriolis error."),
    _switch("simplify.spherical_earth", False, "Use one mean radius in the error model."),
    _switch("simplify.low_speed", False,
            "Take computed-frame velocity error for true-frame velocity error."),
    _switch("simplify.stationary_channels", False,
            "Drop the motion-dependent terms of the `channels` model."),
    _choice("discretization", "exact", ("exact", "euler"),
            "The transition matrix: the exponential, or I + F dt."),

    Declaration("alignment.hypotheses", int, 8,
                "How many headings are tried at once while heading is unknown.", "", (1, 36)),
    _switch("alignment.guard_heading", True,
            "Learn nothing of heading from accelerations that may be noise."),
    Declaration("initial.position", tuple, None,
                "Latitude, longitude and height at the first IMU sample.", "degrees, m",
                PLACE_LIMITS),
    Declaration("initial.velocity", tuple, None, "East, north and up at the first IMU sample.",
                "m/s", (-1e4, 1e4)),
    Declaration("initial.attitude", tuple, None, "Roll, pitch and yaw at the first IMU sample.",
                "degrees", _ANGLE),
    _number("initial.position_sd", 1.0, "m", (1e-6, 1e5), "Error of `initial.position`."),
    _number("initial.velocity_sd", 0.1, "m/s", (1e-6, 1e3), "Error of `initial.velocity`."),
    Declaration("initial.attitude_sd", tuple, (1.0, 1.0, 5.0), "Error of `initial.attitude`.",
                "degrees", (1e-7, 180)),

    _switch("no_slip.enabled", True,
            "On wheels, assume that the axle moves neither sideways nor up."),
    _switch("rotor_drag.enabled", True,
            "On a `multirotor`, take the force across the rotors' axis for drag."),
    _number("rotor_drag.coefficient", None, "1/s", (0.01, 5),
            "That specific force over the airspeed, if known to 10 %: PX4's `EKF2_MCOEF`."),
    _switch("sideslip.enabled", True,
            "On a `fixed_wing`, assume that it meets the air nearly head on."),
    _number("sideslip.wing_loading", None, "kg/m²", (0.1, 1000),
            "The aircraft's mass over its wing's area, if known."),
    _choice("standstill.mode", "auto", ("auto", "always", "never"),
            "When to look for standstill; `auto` starts with the first fix."),
)
# fmt: on
