"""The CSV folder: imu.csv, gnss.csv, the optional sensors' files and truth.csv."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ins_error_node.aids.screening import LATEST_STAMP
from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.parameters.files import write_parameters
from ins_error_node.recordings.csv.header import Header
from ins_error_node.recordings.csv.reader import CsvReader, first_lines, header_of
from ins_error_node.recordings.csv.writer import printed_rows
from ins_error_node.recordings.input_files import is_archive, listing
from ins_error_node.recordings.output import PARAMETER_FILE, atomic_output
from ins_error_node.recordings.recording import Input, Recording
from ins_error_node.recordings.streams.tables import (
    COLUMNS,
    Spool,
    Table,
    to_nanoseconds,
    to_row,
    truth_rows,
)
from ins_error_node.sensors import OPTIONAL_SENSORS, SENSOR_OF, SENSORS
from ins_error_node.sensors.samples import GNSS, Fix, ImuBlock, Stream, Velocity

_GNSS_COLUMNS = (*COLUMNS["fix"][:-1], *COLUMNS["velocity"][1:], "fix_status")
# A receiver's file holds two sensors.
_RECEIVERS = {"gnss": ("fix", "velocity"), "gnss2": ("fix2", "velocity2")}
_FILE_OF = {sensor: file for file, sensors in _RECEIVERS.items() for sensor in sensors}
# Each file's columns, and how many of the first it must have.
_FILES = {
    "imu": (COLUMNS["imu"], 7),
    **dict.fromkeys(_RECEIVERS, (_GNSS_COLUMNS, 4)),
    **{
        name: (COLUMNS[name], SENSORS[name].required_columns)
        for name in OPTIONAL_SENSORS
        if name not in _FILE_OF
    },
    "truth": (COLUMNS["truth"], 4),
}
_FIX = [_GNSS_COLUMNS.index(name) for name in COLUMNS["fix"]]
_VELOCITY = [_GNSS_COLUMNS.index(name) for name in COLUMNS["velocity"]]
_FORMATS = {"t": "%r", "lat": "%.14g", "lon": "%.14g"}  # the rest have 12 digits
_UNPAIRED_ROWS = 50  # how long a fix waits for the velocity of the same stamp


def file_of(sensor: str) -> str:
    return f"{_FILE_OF.get(sensor, sensor)}.csv"


def own_name(file: Path) -> str | None:
    """Its job, if it is named as one of the folder's files, in whatever case."""
    name = file.stem.lower()
    return name if name in _FILES and file.suffix.lower() == ".csv" else None


def own_refusal(file: Path, parameters: Parameters) -> InputError | None:
    """Why a file with one of our names is not to be read by our columns and units, if so."""
    own = file.stem.lower()
    columns, required = _FILES[own]
    decisive = {"imu": ("time", "gyro", "accel"), "gnss": ("time", "position", "altitude")}
    try:
        header = header_of(file, columns, columns[:required])
    except InputError as error:
        # Anyone's truth.csv must not become the fixes.
        return error if own in decisive or _foreign_part(file) else None
    for name in decisive.get(own, ()):
        if f"of {file.name}" in parameters[f"columns.{name}"]:
            return InputError(f"{file}: does not fit the parameter 'columns.{name}'; mend that")
    if _is_plainly_ours(file, header, columns) or not (part := _foreign_part(file)):
        return None
    return InputError(
        f"{file}: has {part}, which cannot be read; save it in our own columns and units, "
        "or set columns.*"
    )


def _foreign_part(file: Path) -> str:
    from ins_error_node.recordings.sheets.foreign import foreign_part

    return foreign_part(file, has_beside(file, "imu"), has_beside(file, "gnss"))


def has_beside(file: Path, name: str) -> bool:
    folder = next(filter(is_archive, file.parents), file.parent)
    return any(other.stem.lower() == name for other in listing(folder))


def _is_plainly_ours(file: Path, header: Header, columns: Sequence[str]) -> bool:
    """Only our very headings, over a row of numbers with a latitude in degrees."""
    row = first_lines(file)[header.last_line :][:1]
    cells = dict(zip(header.cells, "".join(row).split(header.delimiter), strict=False))
    try:
        numbers = {name: float(cell or 0) for name, cell in cells.items()}
    except ValueError:
        return False
    return set(header.cells) <= set(columns) and not abs(numbers.get("lat", 0)) > 90


class CsvFolder(Recording):
    def __init__(self, inputs: Sequence[Input], parameters: Parameters) -> None:
        super().__init__(inputs[0].path.parent, parameters)
        self.files = [each.path for each in inputs]
        self._tables: dict[str, Table] = {}
        for file in self.files:
            name = file.stem.lower()
            table = functools.partial(self._rows, name, file)
            if name in _RECEIVERS:
                self._add_gnss(file, table, *_RECEIVERS[name])
            else:
                self._tables[name], self.sources[name] = table, str(file)
        present = [sensor for sensor in OPTIONAL_SENSORS if sensor in self.sources]
        self._supply({f"{sensor}.enabled": True for sensor in present})

    def tables(self) -> Mapping[str, Table]:
        return self._tables

    def _reader(self, name: str, file: Path) -> CsvReader:
        columns, required = _FILES[name]
        return CsvReader(file, columns, columns[:required], self.warn)

    def _rows(self, name: str, file: Path) -> Iterator[Matrix]:
        reader, count = self._reader(name, file), 0
        for rows in reader():
            stamps = to_nanoseconds(rows[:, 0])
            if not count and len(rows) > 2:
                _check_first_stamps(file, stamps)
            count += len(rows)
            if name == "imu":
                self.progress = reader.progress
            yield rows
        if name == "imu" and not count:
            raise InputError(f"{file}: has a header but no samples; record it again")

    def _add_gnss(self, file: Path, table: Table, fix: str, velocity: str) -> None:
        """One row holds a fix and a velocity, and may leave either empty."""

        def fixes() -> Iterator[Matrix]:
            for rows in table():
                only_velocity = _is_empty(rows[:, _FIX[1:]]) & ~_is_empty(rows[:, _VELOCITY[1:4]])
                yield rows[~only_velocity][:, _FIX]

        def velocities() -> Iterator[Matrix]:
            for rows in table():
                yield rows[~_is_empty(rows[:, _VELOCITY[1:4]])][:, _VELOCITY]

        self._tables[fix], self.sources[fix] = fixes, str(file)
        places = self._reader("gnss", file).header.places
        if ("ve" in places) != ("vn" in places):
            raise InputError(f"{file}: has only one of the columns ve and vn; give both or none")
        if "ve" in places:
            self._tables[velocity], self.sources[velocity] = velocities, str(file)


def _check_first_stamps(file: Path, stamps: Vector) -> None:
    if (stamps[1:] < stamps[:-1]).all():
        raise InputError(f"{file}: t runs backwards; sort the rows by t, oldest first")
    if (stamps > LATEST_STAMP).all():
        raise InputError(
            f"{file}: t = {stamps[0]:g} looks like milli-, micro- or nanoseconds; give seconds"
        )


def _is_empty(cells: Matrix) -> Array:
    return np.asarray(np.isnan(cells).all(axis=1))


def write_folder(
    path: Path | str,
    stream: Stream,
    truth: Mapping[str, Vector] | None = None,
    parameters: Mapping[str, object] | None = None,
) -> None:
    """Write a CSV folder; `parameters` go into its params.yaml."""
    with atomic_output(path) as folder:
        folder.mkdir()
        spools = _sorted_by_file(stream)
        spools["truth"].extend(truth_rows(truth))
        for name, spool in spools.items():
            if len(spool):
                _write_file(folder / f"{name}.csv", spool, *_FILES[name])
        if parameters is not None and Parameters(parameters).given:
            write_parameters(folder / PARAMETER_FILE, parameters)


def _sorted_by_file(stream: Stream) -> dict[str, Spool]:
    spools = {name: Spool(len(columns)) for name, (columns, _) in _FILES.items()}
    unpaired: dict[str, list[list[float]]] = {file: [] for file in _RECEIVERS}
    for item in stream:
        if isinstance(item, ImuBlock):
            spools["imu"].extend(np.column_stack(item))
        elif isinstance(item, GNSS):
            file = _FILE_OF[SENSOR_OF[type(item)].name]
            _pair(item, unpaired[file])
            if len(unpaired[file]) > _UNPAIRED_ROWS:
                spools[file].append(unpaired[file].pop(0))
        else:
            spools[SENSOR_OF[type(item)].name].append(to_row(item))
    for file, rows in unpaired.items():
        for row in rows:
            spools[file].append(row)
    return spools


def _pair(sample: Fix | Velocity, rows: list[list[float]]) -> None:
    """Put the sample into the recent gnss.csv row that has its stamp, or into a new one."""
    places = _FIX if isinstance(sample, Fix) else _VELOCITY
    for row in reversed(rows):
        if row[0] == sample.time and all(math.isnan(row[place]) for place in places[1:]):
            break
    else:
        rows.append(row := [math.nan] * len(_GNSS_COLUMNS))
    for place, value in zip(places, to_row(sample), strict=True):
        row[place] = value


def _write_file(path: Path, table: Table, columns: Sequence[str], required: int) -> None:
    """Optional columns come in threes, and those that say nothing are left out."""
    silent = np.array([0.0 if name == "fix_status" else math.nan for name in columns])
    used = np.any([(~np.isnan(rows) & (rows != silent)).any(axis=0) for rows in table()], axis=0)
    kept = list(range(required))
    for start in range(required, len(columns), 3):
        if used[start : start + 3].any():
            kept += range(start, min(start + 3, len(columns)))
    names = [columns[place] for place in kept]
    formats = [_FORMATS.get(name, "%.12g") for name in names]
    with path.open("wb") as file:
        file.write(f"{','.join(names)}\n".encode())
        for rows in table():
            file.write(printed_rows(rows[:, kept], formats))
