"""`state.file`: what the node keeps over a restart."""

from __future__ import annotations

import math
import os
import shutil
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ins_error_node.aids.pose_frame import Frame
from ins_error_node.common.atomic_write import replacing
from ins_error_node.common.declaration import PLACE_LIMITS, Declaration
from ins_error_node.common.errors import InputError
from ins_error_node.common.path_lock import PathLock
from ins_error_node.estimation.local_navigator import Memory, ParkedPose
from ins_error_node.geodesy.axes import place_in_degrees, place_in_radians
from ins_error_node.geodesy.pose import FARTHEST
from ins_error_node.numerics.arrays import Triple
from ins_error_node.parameters import Parameters

FORMAT, VERSION = "ins_error_node state", 1
LARGEST = 100_000  # bytes; ours are a fiftieth of that
SET_UP = ("vehicle", "imu.mounting", "imu.position", "gnss.lever_arm")
_ANGLES, _SIGMAS, _METRES = (-360.0, 360.0), (1e-9, FARTHEST), (-FARTHEST, FARTHEST)
_FIGURES = (-1e3, 1e3)  # of any calibration


class OdomPose(NamedTuple):
    """Of `base_link`. Roll and pitch come from gravity."""

    position: Triple
    yaw: float  # degrees
    position_sd: Triple
    yaw_sd: float


class State(NamedTuple):
    set_up: dict[str, Any]  # the parameters of SET_UP, for which `memory` holds
    origin: Triple | None
    odom: OdomPose
    memory: Memory
    map_yaw: float = 0.0  # degrees
    map_frame: str = "auto"


def set_up_of(parameters: Parameters) -> dict[str, Any]:
    return {name: parameters[name] for name in SET_UP}


class StateFile:
    """Read once, and then written on a thread of its own. `problem` names any trouble."""

    def __init__(self, path: str, node: str) -> None:
        self.path, self._node = Path(path).expanduser(), node
        self._unread = self._unwritten = ""  # why; only the second can pass
        self._is_ours, self._lock = True, PathLock(self.path)
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    @property
    def problem(self) -> str:
        return self._unwritten or self._unread

    def load(self) -> State | None:
        try:
            text = self._read()
            state = self._state_in(text) if text is not None else None
            self._claim()
        except InputError as error:
            self._unread = f"{error}. This is a cold start"
            return None
        if text is not None:
            self._replace(text, "This is a cold start")  # if that fails, it is likely to be stale
        return None if self._unwritten else state

    def save(self, state: State) -> None:
        """A disk that is still busy with the last one misses this one."""
        if self._is_ours and (self._writing is None or self._writing.done()):
            self._writing = self._writer.submit(self._write, state)

    def close(self, state: State | None) -> None:
        self._writer.shutdown()
        if self._is_ours and state is not None:
            self._write(state)
        self._lock.release()

    def _read(self) -> str | None:
        try:
            if self.path.exists() and not self.path.is_file():
                raise self._foreign("is not a file")
            with self.path.open(errors="replace", encoding="utf-8-sig") as file:
                return file.read(LARGEST)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise self._foreign(f"cannot be read ({error.strerror})") from None

    def _state_in(self, text: str) -> State:
        header = f"format: {FORMAT}"
        if header not in text and not header.startswith(text.strip("\0 \n")):
            raise self._foreign("is not a state file")
        try:
            tree = yaml.safe_load(text)
            if isinstance(tree["version"], int) and tree["version"] > VERSION:
                raise self._foreign(f"is of a later release (format {tree['version']})")
            if (node := _checked(tree["node"], None, str)) != self._node:
                raise self._foreign(f"belongs to the node {node}")
            return _parsed(tree)
        except Exception:  # an edited file can have any shape, and any depth
            if not self._is_ours:
                raise
        kept = self.path.with_name(f"{self.path.name}.damaged")
        with replacing(kept) as draft:
            shutil.copyfile(self.path, draft)
        raise InputError(f"{self.path}: is damaged, and will be replaced; {kept.name} is a copy")

    def _claim(self) -> None:
        if self._lock.is_taken_by_another():
            raise self._foreign("is in use by another running node")

    def _foreign(self, what: str) -> InputError:
        self._is_ours = False
        return InputError(f"{self.path}: {what}, and is left alone; give state.file another path")

    def _write(self, state: State) -> None:
        calibration, parked, frames = state.memory
        tree = {
            "format": FORMAT,
            "version": VERSION,
            "node": self._node,
            "set_up": state.set_up,
            "map_origin": state.origin,
            "map_yaw": state.map_yaw,
            "map_frame": state.map_frame,
            "frames": {name: _written(frame) for name, frame in frames.items()},
            "parked": parked and parked._asdict(),
            "calibration": calibration,
            "odom": state.odom._asdict(),  # last, so that a file that was cut short is noticed
        }
        text = yaml.safe_dump(tree, sort_keys=False, default_flow_style=None)
        self._replace(text, "A restart will be a cold start")

    def _replace(self, text: str, if_it_fails: str) -> None:
        try:
            self._claim()
            with replacing(self.path) as draft, draft.open("w", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())  # robots lose power
            self._unwritten = ""
        except InputError as error:
            self._unwritten = f"{error}. {if_it_fails}"


def _parsed(tree: dict[str, Any]) -> State:
    odom, parked, origin = tree["odom"], tree["parked"], tree["map_origin"]
    if parked is not None:
        parked = ParkedPose(
            _checked(parked["position"], PLACE_LIMITS),
            _checked(parked["attitude"], _ANGLES),
            _checked(parked["position_sd"], _SIGMAS),
            None if parked["yaw_sd"] is None else _checked(parked["yaw_sd"], _SIGMAS, float),
        )
    calibration = {
        str(name): [_checked(figure, _FIGURES, float) for figure in figures]
        for name, figures in tree["calibration"].items()
    }
    return State(
        set_up_of(Parameters(tree["set_up"])),
        None if origin is None else _checked(origin, PLACE_LIMITS),
        OdomPose(
            _checked(odom["position"], _METRES),
            _checked(odom["yaw"], _ANGLES, float),
            _checked(odom["position_sd"], (0.0, FARTHEST)),
            _checked(odom["yaw_sd"], (0.0, FARTHEST), float),
        ),
        Memory(
            calibration, parked, {str(n): _frame(f) for n, f in tree.get("frames", {}).items()}
        ),
        _checked(tree.get("map_yaw", 0.0), _ANGLES, float),
        Parameters({"map.frame": tree.get("map_frame", "auto")})["map.frame"],
    )


def _written(frame: Frame) -> dict[str, Any]:
    level, height, yaw = frame.sd
    return {
        "point": list(map(float, frame.point)),
        "place": list(map(float, place_in_degrees(frame.place))),
        "yaw": math.degrees(frame.yaw),
        "sd": [level, height, math.degrees(yaw)],
    }


def _frame(tree: dict[str, Any]) -> Frame:
    level, height, yaw = _checked(tree["sd"], _SIGMAS)
    return Frame(
        place_in_radians(_checked(tree["place"], PLACE_LIMITS)),
        _checked(tree["point"], _METRES),
        math.radians(_checked(tree["yaw"], _ANGLES, float)),
        (level, height, math.radians(yaw)),
    )


def _checked(value: Any, limits: Any, kind: type = tuple) -> Any:
    return Declaration("state.file", kind, None, "", limits=limits).validated(value)
