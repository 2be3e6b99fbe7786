"""An absolute pose: of AMCL, SLAM in localization mode, fiducials, UWB or motion capture."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ins_error_node.common.declaration import PLACE_LIMITS, Declaration
from ins_error_node.geodesy.axes import from_euler
from ins_error_node.geodesy.pose import FARTHEST
from ins_error_node.geodesy.rotations import inverse, is_rotation, multiply, normalized
from ins_error_node.numerics.arrays import Quaternion
from ins_error_node.sensors.messages import (
    ODOMETRY_TYPE,
    POINT_TYPE,
    POSE_TYPE,
    POSE_WITH_COVARIANCE_TYPE,
    covariance,
    is_measured,
    pose_parts,
    posed_frame,
    sigma,
    time_of,
)
from ins_error_node.sensors.sensor import Field, Message, Sensor, Settings, each, placed, sigmas

NO_ORIENTATION: Quaternion = (math.nan,) * 4
_UNSET = (0.0, 0.0, 0.0, 1.0)  # a message's quaternion until it is filled in


class AbsolutePose(NamedTuple):
    """The vehicle's pose, or its position, in a fixed and level frame of the source's own."""

    time: float
    xy: tuple[float, float]  # m
    z: float = math.nan
    orientation: Quaternion = NO_ORIENTATION  # x, y, z, w, as in ROS
    sd: float = math.nan  # m, on each axis
    sd_angle: float = math.nan  # degrees

    @property
    def has_orientation(self) -> bool:
        return not math.isnan(self.orientation[3])


class AbsolutePose2(AbsolutePose):
    __slots__ = ()


def _read(message: Any) -> AbsolutePose:
    (x, y, z), orientation, variances = pose_parts(message)
    level = max(variances[:2])
    return AbsolutePose(
        time_of(message),
        (x, y) if is_measured(level) else (math.nan, math.nan),
        z if is_measured(variances[2]) else math.nan,
        orientation if is_measured(variances[5]) else NO_ORIENTATION,
        sigma(level),
        math.degrees(sigma(variances[5])),
    )


def _write(sample: AbsolutePose) -> dict[str, Any]:
    sd = [sample.sd] * 3 + [math.radians(sample.sd_angle)] * 3
    pose = {"position": (*sample.xy, sample.z), "orientation": sample.orientation}
    return {"pose": {"pose": pose, "covariance": covariance(sd, 6)}}


def _as_measured(parameters: Settings) -> Callable[[AbsolutePose], AbsolutePose | None]:
    """Only the parts that the source measures, and the orientation of the vehicle's axes."""
    unmounted = inverse(from_euler(parameters["pose.mounting"]))
    uses_z, uses_orientation = parameters["pose.use_height"], parameters["pose.use_orientation"]

    def measured(sample: AbsolutePose) -> AbsolutePose | None:
        x, y, z, w = q = sample.orientation
        is_absent = math.isnan(sum(q)) or not any(q) or (q == _UNSET and not sample.sd_angle > 0)
        if is_absent or not uses_orientation:
            q = NO_ORIENTATION
        elif is_rotation(q):
            w, x, y, z = multiply(normalized((w, x, y, z)), unmounted)
            q = x, y, z, w
        else:
            return None
        # A planar source leaves its height at zero.
        return sample._replace(z=sample.z if sample.z and uses_z else math.nan, orientation=q)

    return measured


def _may_be_pose(topic: str, kind: str) -> bool:
    return bool(re.search(r"amcl|mocap|vicon|vrpn|uwb|^/pose$", topic.lower()))


POSE = Sensor(
    name="pose",
    title="an absolute pose",
    sample=AbsolutePose,
    fields=(
        Field("x,y", "m", (-FARTHEST, FARTHEST)),
        Field("z", "m", (-1e5, 1e5), optional=True),
        Field("qx,qy,qz,qw", optional=True),
        sigmas("sd", "m"),
        sigmas("sd_angle", "deg"),
    ),
    topic="localizer/pose",
    messages=(
        Message(POSE_WITH_COVARIANCE_TYPE, each(_read), "pose_with_covariance"),
        Message(POSE_TYPE, each(_read), "pose"),
        Message(ODOMETRY_TYPE, each(_read), "odometry"),
        Message(POINT_TYPE, each(_read), "point"),
    ),
    written_as=POSE_WITH_COVARIANCE_TYPE,
    write=_write,
    frame="map",
    frame_of=posed_frame,
    may_pause=True,  # AMCL at rest, and a camera without a fiducial in view
    type_parameter="pose.type",
    may_be=_may_be_pose,
    prepare=_as_measured,
    parameters=(
        *placed("pose", "The TF frame whose pose it is; if empty, its `child_frame_id`, if any."),
        Declaration("pose.use_height", bool, True, "Fuse its z, unless that is exactly zero."),
        Declaration("pose.use_orientation", bool, True, "Fuse its yaw, if it has one."),
        Declaration("pose.sd", float, 0.1, "Error of a position that states none.",
                    "m", (1e-3, 1e3)),
        Declaration("pose.origin", tuple, None,
                    "Latitude, longitude and height of its frame's (0, 0, 0); learned from the "
                    "fixes if not given.", "degrees, m", PLACE_LIMITS),
        Declaration("pose.yaw", float, 0.0,
                    "With that origin: where its x axis points, counter-clockwise from east.",
                    "degrees", (-360, 360)),
        Declaration("pose.origin_sd", float, 0.2, "Error of `pose.origin`.", "m", (1e-3, 1e3)),
        Declaration("pose.yaw_sd", float, 0.2, "Error of `pose.yaw`.", "degrees", (1e-3, 20)),
    ),
)  # fmt: skip
POSE2 = POSE.second(AbsolutePose2)
