"""robot_localization's parameters, and what stands for each of them here.

A source's number is written 0: `odom0_config` stands for `odom3_config` too.
"""

from __future__ import annotations

import re

SOURCE = re.compile(r"(odom|pose|twist|imu)(\d{1,3})(_\w+|)")

_PLANAR = "`output.planar`"
_UTM = "`tf.utm`"
_AXES = "chosen by the kind of sensor, and by `twist.axes` and `pose.use_*`"
_INCREMENTS = "`topics.odometry`, which takes a pose's increments"
# What `ins-error migrate` converts.
RENAMED = {
    "frequency": "`output.rate`",
    "two_d_mode": _PLANAR,
    "zero_altitude": _PLANAR,
    "map_frame": "`frames.map`",
    "odom_frame": "`frames.odom`",
    "base_link_frame": "`frames.base`",
    "base_link_frame_output": "`frames.base`",
    "world_frame": "`tf.mode`",
    "publish_tf": "`tf.mode`",
    "transform_time_offset": "`tf.time_ahead`",
    "history_length": "`gnss.max_delay`",
    "disabled_at_startup": "`autostart`, with the opposite value",
    "datum": "`map.origin`, which ends in a height, and `map.yaw`, in degrees",
    "wait_for_datum": "`map.origin`, or the service `datum`",
    "yaw_offset": "`heading.offset`, in degrees and with the opposite sign",
    "magnetic_declination_radians": (
        "part of `heading.offset`, or `magnetometer.declination`, in degrees and with the "
        "opposite sign"
    ),
    "broadcast_utm_transform": _UTM,
    "broadcast_cartesian_transform": _UTM,
    "broadcast_utm_transform_as_parent_frame": _UTM,
    "broadcast_utm_transform_as_parent_frame_": _UTM,  # as its ROS 2 source spells it
    "broadcast_cartesian_transform_as_parent_frame": _UTM,
    "imu0": "`topics.imu`, or `topics.heading` for a second one's yaw",
    "odom0": "`topics.wheel`, `topics.odometry`, `topics.pose`, `topics.twist` or `topics.fix`",
    "pose0": "`topics.pose`, `topics.odometry` or `topics.depth`",
    "twist0": "`topics.twist` or `topics.wheel`",
    **dict.fromkeys(("odom0_config", "pose0_config", "twist0_config"), _AXES),
    **dict.fromkeys(("odom0_differential", "odom0_relative"), _INCREMENTS),
    **dict.fromkeys(("pose0_differential", "pose0_relative"), _INCREMENTS),
    "imu0_config": "`heading.source` for its yaw; all rates and accelerations are used",
}

_CONTROL = "the IMU measures what the commands would predict"
_NOISE = "`imu.grade` is a start, and the rest is learned"
_LISTENER = "it is published whenever someone listens"
# The reason for each of the rest; those of a source by how they end.
NOT_NEEDED = {
    **dict.fromkeys(("process_noise_covariance", "dynamic_process_noise_covariance"), _NOISE),
    "initial_estimate_covariance": "it follows from the first samples and `imu.grade`",
    **dict.fromkeys(("alpha", "kappa", "beta"), "the filter is not an unscented one"),
    **dict.fromkeys(("use_control", "stamped_control", "control_timeout"), _CONTROL),
    **dict.fromkeys(("control_config", "acceleration_limits", "acceleration_gains"), _CONTROL),
    **dict.fromkeys(("deceleration_limits", "deceleration_gains"), _CONTROL),
    **dict.fromkeys(("publish_acceleration", "publish_filtered_gps"), _LISTENER),
    **dict.fromkeys(("debug", "debug_out_file"), "record a bag, and `ins-error run --report` it"),
    "sensor_timeout": "the IMU drives the filter, and /diagnostics names a silent sensor",
    "transform_timeout": "the sensors' places come from /tf_static, whenever that arrives",
    "print_diagnostics": "/diagnostics is always on",
    "smooth_lagged_data": "a late measurement is always fused at its own time",
    "reset_on_time_jump": "the filter always starts again when time goes back",
    "gravitational_acceleration": "gravity follows from the latitude and height",
    "delay": "the heading is found while moving, not once at the start",
    "use_odometry_yaw": "one filter has both the heading and the fixes",
    "use_local_cartesian": "the map is always a tangent plane",
    "qos_overrides": "the inputs hear every publisher; see `qos.reliability`",
    "_queue_size": "each input queues two seconds of the fastest IMU",
    "_nodelay": "it is an option of ROS 1's transport",
    "_rejection_threshold": "each measurement is gated by its own covariance",
    "_remove_gravitational_acceleration": "the node takes the readings with gravity in them",
    "_pose_use_child_frame": "a pose is always that of its `child_frame_id`",
    "_differential": "only a pose has increments; the gyros give those of the attitude",
    "_relative": "`odom` starts at the vehicle by itself",
}
NOT_POSSIBLE = {
    "predict_to_current_time": "an output has the stamp of the newest IMU sample",
    "permit_corrected_publication": "a stamp is published once; a correction shows in the next",
    "initial_state": "give `initial.*` as a place on the Earth, or call `set_pose`",
    "tf_prefix": "write the prefix into each of `frames.*`",
}


def generic(name: str) -> str:
    """The name under which the tables have this one."""
    if source := SOURCE.fullmatch(name):
        kind, _, ending = source.groups()
        if f"{kind}0{ending}" in RENAMED:
            return f"{kind}0{ending}"
        return "_rejection_threshold" if ending.endswith("_rejection_threshold") else ending
    return name.partition(".")[0] if name.startswith("qos_overrides.") else name


def counterpart(name: str) -> str | None:
    """What to tell someone who gives that name; None if it is not robot_localization's."""
    name = generic(name)
    if name in RENAMED:
        return f"here it is {RENAMED[name]}"
    if name in NOT_NEEDED:
        return f"leave it out: {NOT_NEEDED[name]}"
    return f"it has no counterpart: {NOT_POSSIBLE[name]}" if name in NOT_POSSIBLE else None
