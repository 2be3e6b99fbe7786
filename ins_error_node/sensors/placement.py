"""The sensors' places on the vehicle, from a tree of static transforms."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from transforms3d.euler import mat2euler
from transforms3d.quaternions import quat2mat

from ins_error_node.geodesy.axes import from_euler, swap_body
from ins_error_node.geodesy.rotations import is_rotation
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.sensors import SENSORS, ardupilot, px4

if TYPE_CHECKING:
    from ins_error_node.parameters import Parameters

MAX_FRAMES = 10_000
LEVER_ARMS = {"fix": "gnss.lever_arm", "fix2": "gnss2.lever_arm"}


class StaticTree:
    """Static transforms, as tf2_msgs/TFMessage carries them."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Matrix]] = {}

    def add(self, transforms: Iterable[Any]) -> None:
        """Take TransformStamped messages; a frame's latest one counts, and a void one never."""
        for stamped in transforms:
            shift, q = stamped.transform.translation, stamped.transform.rotation
            rotation, child = (q.w, q.x, q.y, q.z), _plain(stamped.child_frame_id)
            pose = np.eye(4)
            pose[:3, 3] = shift.x, shift.y, shift.z
            room = child in self._parents or len(self._parents) < MAX_FRAMES
            if room and np.isfinite(pose).all() and is_rotation(rotation):
                pose[:3, :3] = quat2mat(rotation)
                self._parents[child] = (_plain(stamped.header.frame_id), pose)

    def pose(self, frame: str, reference: str) -> Matrix | None:
        """The 4 × 4 pose of `frame` in `reference`, or None where the tree does not join them."""
        root, pose = self._in_root(_plain(frame))
        other_root, other_pose = self._in_root(_plain(reference))
        return np.linalg.solve(other_pose, pose).astype(float) if root == other_root else None

    def geometry(
        self, parameters: Parameters, frames: Mapping[str, str | None]
    ) -> dict[str, Triple]:
        """Those of the sensors' places and mountings that it knows and the user has left open.

        `frames` has those of the sensors that have sent a message. Of an antenna only the offset
        counts, and not its axes.
        """
        imu_frame = frames.get("imu")
        if not imu_frame or not self._parents:
            return {}
        found: dict[str, Triple] = {}
        imu = self.pose(imu_frame, parameters["frames.base"])
        if imu is not None:
            found["imu.mounting"] = _tidy(np.degrees(mat2euler(imu[:3, :3])))
            found["imu.position"] = _tidy(imu[:3, 3])
        turn = quat2mat(from_euler(parameters["imu.mounting"])) if imu is None else imu[:3, :3]
        for receiver, lever_arm in LEVER_ARMS.items():
            frame = frames.get(receiver)
            if frame and (antenna := self.pose(frame, imu_frame)) is not None:
                found[lever_arm] = _tidy(turn @ antenna[:3, 3])
        for name in (name for name, sensor in SENSORS.items() if sensor.frame_of):
            frame = parameters[f"{name}.frame"] or frames.get(name)
            if frame and (place := self.pose(frame, parameters["frames.base"])) is not None:
                found[f"{name}.mounting"] = _tidy(np.degrees(mat2euler(place[:3, :3])))
                found[f"{name}.position"] = _tidy(place[:3, 3])
        return {n: v for n, v in found.items() if n in parameters and n not in parameters.given}

    def _in_root(self, frame: str) -> tuple[str, Matrix]:
        pose, visited = np.eye(4), set()
        while frame in self._parents and frame not in visited:
            visited.add(frame)
            frame, step = self._parents[frame]
            pose = step @ pose
        return frame, pose


def stated_geometry(parameters: Parameters, imu_frame: str | None, fix: Any) -> dict[str, Triple]:
    """What an autopilot's messages tell of the same, without TF. `fix` is one of them, or None."""
    found: dict[str, Triple] = {}
    if imu_frame == ardupilot.IMU_FRAME:
        found["imu.mounting"] = ardupilot.IMU_MOUNTING
    if antenna := px4.antenna_offset(fix):
        found["gnss.lever_arm"] = _tidy(
            np.subtract(swap_body(antenna), parameters["imu.position"])
        )
    return {name: value for name, value in found.items() if name not in parameters.given}


def described(geometry: dict[str, Triple]) -> str:
    return ", ".join(f"{name} {[round(x, 3) for x in value]}" for name, value in geometry.items())


def _plain(frame: str) -> str:
    return frame.lstrip("/")  # ROS 1 names may start with a slash


def _tidy(values: Vector) -> Triple:
    x, y, z = (round(float(value), 9) + 0.0 for value in values)
    return x, y, z
