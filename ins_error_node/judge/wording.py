"""The judge's findings, in words: what was seen, what was done, and the mend."""

from __future__ import annotations

import math
from collections.abc import Collection

_GRADE = "check `imu.grade`, the IMU's units and `imu.mounting`"
_VEHICLE = "check `vehicle` and `imu.mounting`"
_POSITION = "set `imu.position`, or publish the IMU's TF"
_ODOMETRY = "set `odometry.mounting` and `odometry.position`, or publish its TF"
# For each block that is watched: what it is, and what to do if it leaves its prior.
MEANINGS = {
    "gyro_bias": ("gyro bias", _GRADE),
    "accel_bias": ("accelerometer bias", _GRADE),
    "gyro_scale": ("gyro scale factor", _GRADE),
    "accel_scale": ("accelerometer scale factor", _GRADE),
    "time_offset": ("clock offset", "set `gnss.time_offset`, which `ins-error check` finds"),
    "velocity_lag": ("lag of the GNSS velocity", "set `gnss.velocity_lag`"),
    "mounting": ("mounting of the IMU", "set `imu.mounting`, which `ins-error check` finds"),
    "axle_distance": ("distance from the axle", _POSITION),
    "wheel_distance": ("distance from the wheels", _POSITION),
    "wheel_scale": ("wheel scale", "check the wheel radius, and the speed's unit and sign"),
    "odometry_scale": ("odometry scale", "check that its unit is the metre"),
    "odometry_mounting": ("mounting of the odometry", _ODOMETRY),
    "odometry_arm": ("position of the odometry", _ODOMETRY),
    "odometry_delay": ("delay of the odometry", "stamp it on the IMU's clock"),
    "wind": ("wind", _VEHICLE),
    "drag": ("rotor drag", _VEHICLE),
    "frame_drag": ("frame drag", _VEHICLE),
    "side_force": ("side force", _VEHICLE),
    "lift": ("lift", _VEHICLE),
    "airspeed_scale": ("airspeed scale", "check its unit, and calibrate the pitot tube"),
    "hard_iron": ("hard iron", "calibrate the magnetometer, and check its axes"),
    "static_port": ("airflow error of the barometer", "shield the sensor from the airflow"),
    "barometer_scale": ("barometer scale", "check the pressure's unit, and shield the sensor"),
}
_MENDS = {
    "wheel": "check for slip, a dead encoder, or a speed without its sign",
    "no_slip": "the vehicle skids or is carried, or `vehicle` or `imu.mounting` is wrong",
    "odometry": "check for a featureless place, and check `odometry.mounting`",
    "odometry_turn": "check the source, and `odometry.mounting`",
    "airspeed": "check the pitot tube for a blockage or a leak",
    "gnss_velocity": "check its axes (`gnss.velocity_frame`) and its unit",
}
FROZEN = (
    "the receiver repeats a stale fix while the vehicle moves, which counts as an outage; "
    "check its driver and its cable"
)
CARRIED = (
    "the first fix shows that the vehicle was moved while the node was off, so the stored pose is "
    "not used; accelerate or turn for it to find its heading"
)
PITOT_STUCK = (
    "the airspeed stays constant or near zero in flight, and is not used meanwhile; check the "
    "pitot tube for a cover, water or ice, and check its hoses"
)
ODOMETRY_FROZEN = (
    "the odometry is frozen: it repeats its pose while the vehicle moves, and is not used "
    "meanwhile; check whether its source has lost track"
)
ODOMETRY_JUMPED = (
    "the odometry jumped, as at a restart or a loop closure, and that step was not used; "
    "give the source's odometry rather than its map pose"
)
IMU_DAMAGE = {
    "clipped": "the IMU clipped at the end of its range, so the covariance was opened; "
    "choose a wider range",
    "filled": "IMU samples were interpolated or held over a gap, so the covariance was opened; "
    "have the logger leave gaps open",
}


def reveals_heading(aids: Collection[str]) -> str:
    """What would help while the heading is unknown."""
    if "wheel" in aids or "odometry" in aids:
        return "drive on, forwards or back, until the path is several times the fixes' sigma"
    return (
        "accelerate, brake or turn briskly to reveal it; a slow vehicle needs wheels "
        "(`topics.wheel`), odometry, RTK or a heading sensor"
    )


def meaning_of(block: str) -> str:
    return MEANINGS[block][0] if block in MEANINGS else block.replace("_", " ")


def stored_was_wrong(block: str) -> str:
    return (
        f"the {meaning_of(block)} in `state.file` does not fit the motion, and was dropped; "
        "it is being learned anew"
    )


def realigned(count: int) -> str:
    return (
        f"the solution diverged and was aligned again ({count} times); "
        "`ins-error check` on a recording finds wrong axes, units and clocks"
    )


def mostly_rejected(name: str, rejected: int, tried: int) -> str:
    return (
        f"{rejected} of {tried} {name} measurements were rejected; "
        "check that sensor's axes, units and clock, and the `vehicle` parameter"
    )


def turned_heading_sensor(degrees: float) -> str:
    return f"the heading sensor is {degrees:+.0f}° off the motion; add that to heading.offset"


def contradicted(name: str, error: float) -> str:
    mend = _MENDS.get(name, "check `vehicle` and `imu.mounting`")
    by = f" by {error:.2g} m/s" if name in _MENDS else ""
    return f"the fixes contradict {name}{by}, so it is left out while they do; {mend}"


def dragged(name: str, angle: float) -> str:
    return (
        f"{name} pulled the heading {math.degrees(angle):.0f}° away from the gyros, so it is left "
        f"out while they disagree; {_MENDS.get(name, _VEHICLE)}"
    )


def imu_contradicted(error: float) -> str:
    return (
        f"the fixes contradict the IMU by {error:.2g} m/s, and overrule it; "
        "check it for clipping, spikes and vibration, and check its clock"
    )


def wrong_heading(angle: float) -> str:
    return (
        f"the IMU and the fixes showed the heading to be {abs(math.degrees(angle)):.0f}° wrong, "
        "so it was sought again without wheels, compass or vehicle assumption; check "
        "`imu.mounting`, `initial.attitude` and those sensors' signs"
    )


def compass(name: str, angle: float, is_overruled: bool) -> str:
    outcome = (
        "the IMU and the fixes overrule it"
        if is_overruled
        else "neither is trusted until the vehicle manoeuvres"
    )
    mend = "keep it away from steel and currents" if name == "magnetometer" else "check the sensor"
    degrees = abs(math.degrees(angle))
    return f"{name} disagreed with the gyros by {degrees:.0f}°, and {outcome}; {mend}"


def unlike_the_earths(strength: float, dip: float) -> str:
    return (
        f"the magnetic field is {strength:+.0%} off the Earth's here and dips "
        f"{math.degrees(dip):+.0f}° from it, so the compass is not trusted for true north; "
        "calibrate it, and keep it away from steel and currents"
    )


def implausible(block: str, how: str, left_out: list[str]) -> str:
    meaning, mend = MEANINGS[block]
    outcome = f", so {' and '.join(left_out)} was left out" if left_out else ""
    return f"the learned {meaning} was {how}{outcome}; {mend}"
