"""The parameters of the ROS node."""

from ins_error_node.common.declaration import PLACE_LIMITS, Declaration

# fmt: off
DECLARATIONS = (
    Declaration("map.origin", tuple, None,
                "Latitude, longitude and height of the map's (0, 0, 0); "
                "the first good fix if not given.", "degrees, m", PLACE_LIMITS),
    Declaration("map.yaw", float, 0.0,
                "Where the map's x axis points, counter-clockwise from east.",
                "degrees", (-360, 360)),
    Declaration("map.frame", str, "auto",
                "`earth` is that origin and yaw, and `pose` the frame of `topics.pose`. `auto` is "
                "`pose` if poses come while there is neither a fix nor an origin.",
                choices=("auto", "earth", "pose")),
    Declaration("frames.map", str, "map", "The frame of `odometry/filtered`."),
    Declaration("frames.odom", str, "odom", "The frame of `odometry/local`."),
    Declaration("frames.utm", str, "utm", "The frame of the UTM grid, with `tf.utm`."),
    Declaration("tf.mode", str, "none",
                "What to broadcast: nothing; map to odom, beside another odometry source; "
                "odom to base_link, beside another localizer; or both.",
                choices=("none", "map_to_odom", "odom_to_base", "both")),
    Declaration("tf.time_ahead", float, 0.1,
                "How far ahead map to odom is dated, so that lookups need not extrapolate.",
                "s", (0, 5)),
    Declaration("tf.wait_for_heading", bool, False,
                "Hold back map to odom while heading is unknown."),
    Declaration("tf.utm", str, "none",
                "Broadcast the UTM grid's frame, as the map's child or its parent; needs pyproj.",
                choices=("none", "child", "parent")),
    Declaration("state.file", str, "",
                "Where to keep the map's origin, the poses and the calibration over a restart."),
    Declaration("feedback.enabled", bool, False,
                "Send the solution to an autopilot, while it can be trusted."),
    Declaration("feedback.type", str, "px4",
                "As PX4's visual odometry, as its auxiliary global position, or for MAVROS.",
                choices=("px4", "px4_global", "mavros")),
    Declaration("topics.feedback", str, "", "Where to send it, if not to that autopilot's topic."),
    Declaration("output.rate", float, 100.0,
                "The highest rate of the outputs, by the IMU's stamps; "
                "a slower IMU gets one a sample.", "Hz", (1, 10000)),
    Declaration("output.min_rate", float, 10.0,
                "How far a node that cannot keep up with its inputs lowers that rate.",
                "Hz", (1, 10000)),
    Declaration("output.planar", bool, False,
                "Publish height, roll and pitch as zero, for a 2D stack. The filter stays 3D."),
    Declaration("qos.reliability", str, "best_effort",
                "Of the inputs: `best_effort` hears every publisher; "
                "`reliable` loses nothing in a replay.", choices=("best_effort", "reliable")),
    Declaration("diagnostics.max_position_sd", float, 10.0,
                "The horizontal sigma beyond which the diagnostics call the solution untrusted.",
                "m", (1e-3, 1e6)),
    Declaration("autostart", bool, True,
                "Configure and activate at once; false leaves that to you. The node has no bond, "
                "so Nav2's lifecycle manager needs `bond_timeout: 0.0`."),
)
# fmt: on
