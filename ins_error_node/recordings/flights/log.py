"""What the autopilots' logs share: several sensors of a kind, parameters, and an own estimate."""

from __future__ import annotations

import io
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.common.scratch import ScratchError
from ins_error_node.geodesy.axes import swap_body
from ins_error_node.geodesy.vectors import subtract
from ins_error_node.numerics.arrays import Triple
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.recording import Input, Onboard, Recording
from ins_error_node.recordings.streams.tables import COLUMNS, Spool, Table
from ins_error_node.recordings.streams.thinning import Thinned
from ins_error_node.sensors import SENSORS
from ins_error_node.sensors.placement import LEVER_ARMS
from ins_error_node.sensors.receivers.report import DERIVED_SIGMA, FixType, Report

ESTIMATE_ROWS = 20_000
SLOW_IMU = 45.0  # Hz: below it, a log holds too few of the samples that the autopilot had
_NEARLY_AS_MANY = 0.9  # of the best sensor's samples: the first is then the autopilot's choice too
_CHOSEN_BY = {"imu": "log.imu", "fix": "log.receiver"}


class FlightLog(Recording):
    """A subclass reads its format in `_read`, into `_add`, `_add_report` and the two tracks."""

    autopilot = ""
    more_imu_samples = ""  # how to have them logged

    def __init__(self, inputs: Sequence[Input], parameters: Parameters) -> None:
        super().__init__(inputs[0].path, parameters)
        self._spools: dict[str, dict[int, Spool]] = defaultdict(dict)
        self._places, self._attitudes = Thinned(3, ESTIMATE_ROWS), Thinned(4, ESTIMATE_ROWS)
        self.units_are_fixed = True
        self._above_the_sea: set[int] = set()  # the receivers whose heights are
        self._without_sigma: set[int] = set()
        self._flagged: Counter[int] = Counter()  # each receiver's spoofed or jammed epochs
        self._in_use: Counter[tuple[str, int]] = Counter()  # the samples that the autopilot used
        self._with_rtk: Counter[int] = Counter()  # each receiver's epochs
        self._given_up: Counter[str] = Counter()  # the samples that it did not trust
        self._facts: dict[str, Any] = {}  # the parameters that the log knows
        with self._library():
            self._read()
        self._chosen = {name: self._choose(name) for name in self._spools if name != "velocity"}
        if (receiver := self._chosen.get("fix")) in self._spools.get("velocity", ()):
            self._chosen["velocity"] = receiver or 0
        if self.parameters["fix2.enabled"]:
            self._take_second_receiver()
        self.sources = dict.fromkeys(self._chosen, str(self.path))
        self.lack = f"the log has only {', '.join(self._chosen) or 'other things'}"
        self.onboard = Onboard(self.autopilot, self._places.rows(), self._attitudes.rows())
        self._take_facts()

    def tables(self) -> Mapping[str, Table]:
        tables: dict[str, Table] = {n: self._spools[n][k] for n, k in self._chosen.items()}
        if "imu" in tables:
            tables["imu"] = self._counted(
                tables["imu"], len(self._spools["imu"][self._chosen["imu"]])
            )
        return tables

    def _read(self) -> None:
        raise NotImplementedError

    def _offsets(self, imu: int, receiver: int) -> tuple[Triple, Triple]:
        """Of that IMU and that antenna from the centre of gravity: forward, right, down."""
        raise NotImplementedError

    def _fuses_heading(self) -> bool:
        """False if its parameters say that it did not, for then the baseline may not be set up."""
        raise NotImplementedError

    def _add(self, sensor: str, instance: int, row: Sequence[float] | None) -> None:
        if row is not None:
            if instance not in self._spools[sensor]:
                self._spools[sensor][instance] = Spool(len(COLUMNS[sensor]))
            self._spools[sensor][instance].append(row)

    def _add_report(self, instance: int, report: Report, is_ellipsoidal: bool) -> None:
        if report.type is FixType.NONE:
            return
        for sensor in ("fix", "velocity"):
            self._add(sensor, instance, report.row(sensor, self.parameters))
        self._with_rtk[instance] += report.type in (FixType.FLOAT, FixType.FIXED)
        if report.is_void:
            self._flagged[instance] += 1
        elif not is_ellipsoidal:
            self._above_the_sea.add(instance)
        if report.derived_sd(self.parameters):
            self._without_sigma.add(instance)

    @contextmanager
    def _library(self) -> Iterator[None]:
        """The parsers print their complaints, and raise what they like at damage."""
        said = io.StringIO()
        try:
            with redirect_stdout(said), redirect_stderr(said):
                yield
        except (InputError, ScratchError):
            raise
        except MemoryError:
            raise InputError(f"{self.path}: does not fit into memory; free some") from None
        except Exception as error:
            if "imu" not in self._spools:
                raise InputError(
                    f"{self.path}: is no readable log of {self.autopilot} ({error!r}); "
                    "copy it from the autopilot again"
                ) from None
            said.write(repr(error))
        if complaint := said.getvalue().strip():
            first = complaint.splitlines()[0][:100]
            self.warn(f"{self.path}: is damaged ({first}); what is readable is used")

    def _choose(self, sensor: str) -> int:
        counts = {instance: len(rows) for instance, rows in sorted(self._spools[sensor].items())}
        if sensor == "fix":
            counts = {instance: n - self._flagged[instance] for instance, n in counts.items()}
        parameter, listed = _CHOSEN_BY.get(sensor), ", ".join(map(str, counts))
        if parameter and (wanted := self.parameters[parameter]) is not None:
            if wanted not in counts:
                raise InputError(f"{self.path}: has no {parameter} {wanted}; choose from {listed}")
            return wanted
        full = [k for k, n in counts.items() if n >= _NEARLY_AS_MANY * max(counts.values())]
        best = max(
            counts,
            key=lambda k: (
                self._in_use[sensor, k],
                k in full,
                sensor == "fix" and self._with_rtk[k],
            ),
        )
        if len(counts) > 1:
            mend = f"; --set {parameter}=N changes it" if parameter else ""
            self.notes.append(f"{sensor}: using number {best} of {listed}{mend}")
        return best

    def _take_second_receiver(self) -> None:
        if others := set(self._spools["fix"]) - {self._chosen.get("fix", 0)}:
            for name in ("fix", "velocity"):
                if (second := min(others)) in self._spools[name]:
                    self._spools[f"{name}2"], self._chosen[f"{name}2"] = self._spools[name], second

    def _take_facts(self) -> None:
        receiver = self._chosen.get("fix", 0)
        offsets: dict[str, Triple] = {}
        antennas = {"fix": receiver} | {n: k for n, k in self._chosen.items() if n in LEVER_ARMS}
        for name, number in antennas.items():
            imu, antenna = map(swap_body, self._offsets(self._chosen.get("imu", 0), number))
            offsets |= {"imu.position": imu, LEVER_ARMS[name]: subtract(antenna, imu)}
        self._facts |= {name: np.round(v, 4).tolist() for name, v in offsets.items() if any(v)}
        unfused = set() if self._fuses_heading() else {"heading"}
        optional = [name for name in self._chosen if SENSORS[name].optional]
        self._facts |= {f"{name}.enabled": True for name in optional if name not in unfused}
        taken = {name: v for name, v in self._facts.items() if name not in self.parameters.given}
        self._supply_from("the log", taken)
        if taken:
            self.notes.append(f"from the log: {', '.join(f'{n} {v}' for n, v in taken.items())}")
        if "heading" in self._chosen and not self.parameters["heading.enabled"]:
            self.notes.append("heading: the dual antenna's is not fused; heading.enabled fuses it")
        for sensor, count in self._given_up.items():
            self.notes.append(
                f"{sensor}: {count} samples are left out, since {self.autopilot} did not use them"
            )
        if receiver in self._without_sigma:
            self.notes.append(DERIVED_SIGMA)
        if receiver in self._above_the_sea:
            self.notes.append(
                "the log has no geoid separation, so all heights are above the sea, "
                "and not above the ellipsoid"
            )
        times = next(self.tables()["imu"]())[:, 0] if "imu" in self._chosen else ()
        if len(times) > 1 and (period := np.median(np.diff(times))) > 1 / SLOW_IMU:
            self.warn(
                f"{self.path}: has only {1 / period:.0f} IMU samples a second, so the solution is "
                f"coarse; {self.more_imu_samples}"
            )
