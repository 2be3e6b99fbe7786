"""When the state is saved, and what the user is told of it."""

from __future__ import annotations

import time

from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.parameters import Parameters
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator
from ins_error_node.ros.base_link.state_file import SET_UP, StateFile
from ins_error_node.ros.diagnostics.health import OK, WARN, Report

PERIOD = 1.9  # s: with every second report, which is soon enough and spares a flash card


class Autosave:
    """Does nothing without `state.file`."""

    def __init__(self, parameters: Parameters, node: str) -> None:
        path = parameters["state.file"]
        self._file = StateFile(path, node) if path else None
        self.stored = self._file.load() if self._file else None
        self._saved = time.monotonic()

    def keep(self, estimator: BaseLinkEstimator) -> list[Report]:
        """Save the state, if that is due, and report on it."""
        if self._file is None:
            return []
        if time.monotonic() - self._saved > PERIOD and (state := estimator.state()):
            self._file.save(state)
            self._saved = time.monotonic()
        problem = self._file.problem
        if estimator.has_another_set_up and estimator.odom.latest:
            problem = f"one of {', '.join(SET_UP)} has changed, so only `map` and `odom` are kept"
        start = "continued from the last run" if self.stored else "this run had a cold start"
        return [
            Report("state", WARN if problem else OK, problem or start, {"file": self._file.path})
        ]

    def close(self, estimator: BaseLinkEstimator) -> None:
        if self._file is not None:
            self._file.close(estimator.state())

    def origin_line(self, frame: MapFrame, parameters: Parameters) -> str:
        line = f"map.origin: {list(frame.origin)}"
        if parameters["map.origin"] is not None or self._file is not None:
            return line
        if parameters["map.frame"] == "pose":
            return f"{line} is learned from the fixes; set state.file to keep it"
        return f"{line} is new with this run; set map.origin or state.file to keep it"
