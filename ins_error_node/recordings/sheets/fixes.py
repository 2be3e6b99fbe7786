"""A sheet's position, and the columns beside it, as a receiver's reports."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.recordings.sheets import places, units
from ins_error_node.recordings.sheets.headings import key
from ins_error_node.recordings.sheets.series import Series
from ins_error_node.sensors.receivers.report import GGA_TYPES, FixType, Report, over_ground

_NAVSAT_TYPES = {0: FixType.SINGLE, 1: FixType.DIFFERENTIAL, 2: FixType.DIFFERENTIAL}
_NO_COURSE = -1.0  # as phones write it
_IN_ORBIT = 1e4  # m/s


def first_track(series: Series, time: Sequence[int]) -> Matrix:
    """Before the sheet is read: its first stamps, degrees, and speeds that state their unit."""
    position, speed = series.first, series.choices.get("speed")
    rows = position.sheet.first_rows(time, position.places + (speed.places if speed else ()))
    place = rows[:, 1:3]
    unit = position.unit or units.of_position(place[np.isfinite(place).all(axis=1)])
    size = speed.quantity.units[speed.unit].size if speed and speed.unit else math.nan
    degrees = places.in_degrees(place, unit) if unit else place * math.nan
    return np.column_stack([rows[:, 0], degrees, rows[:, -1] * size])


def settle_units(series: Series, note: Callable[[str], None]) -> None:
    """Give each choice its unit. A velocity whose unit cannot be told is left out, aloud."""
    sample, position = series.sample(), series.first
    _settle(series, "position", position.unit or units.of_position(sample[:, 1:3]))
    if not series.choices["position"].unit:
        raise position.question("states no unit, and its size does not show one")
    degrees = _degrees(series, sample)
    _require_a_track(series, sample[:, 0], degrees)
    in_integers = series.choices["position"].unit.startswith("1e-")
    for name, choice in list(series.choices.items()):
        values = sample[:, series.columns_of(name)]
        if name == "fix_type":
            filled, heading = np.nan_to_num(values), choice.sheet.headings[choice.places[0]]
            _settle(series, name, units.of_fix_type(filled, key(heading)))
        elif name in ("velocity", "speed") and not choice.unit:
            speed = np.hypot(*values[:, :2].T) if name == "velocity" else values[:, 0]
            _settle(series, name, unit := units.of_speed(sample[:, 0], degrees, speed))
            if not unit:
                doubt = "states no unit, and the track shows none, so it is not used"
                note(str(choice.question(doubt)))
        elif name in ("velocity_sd", "speed_sd"):
            partner = series.choices.get(name.removesuffix("_sd")) or series.choices.get(
                "velocity"
            )
            _settle(series, name, partner.unit if partner else "")
        elif choice.quantity.units and not choice.unit:
            if in_integers:  # such logs have millimetres or centimetres, and hundredths of degrees
                raise choice.question("states no unit, beside a position in whole numbers")
            in_radians = name == "course" and series.choices["position"].unit == "rad"
            _settle(series, name, "rad" if in_radians else next(iter(choice.quantity.units)))


def _settle(series: Series, name: str, unit: str) -> None:
    choice = series.choices[name]
    series.choices[name] = choice._replace(unit=choice.unit or unit)


def reports(series: Series) -> Iterator[Report]:
    codes = series.choices["fix_type"].unit if "fix_type" in series.choices else ""
    for rows in series.rows():

        def columns(name: str, width: int = 1, rows: Matrix = rows) -> Matrix:
            values, choice = np.full((len(rows), width), math.nan), series.choices.get(name)
            if choice and (choice.unit or not choice.quantity.units):
                size = choice.quantity.units[choice.unit].size if choice.unit else 1.0
                values[:, : len(choice.places)] = rows[:, series.columns_of(name)] * size
            return values

        degrees = _degrees(series, rows)
        level = columns("horizontal_sd")
        sd = _either(columns("position_sd", 3), np.hstack([level, level, columns("vertical_sd")]))
        polar = np.hstack([columns("speed"), columns("course")])
        polar[polar[:, 1] == _NO_COURSE, 1] = math.nan
        by_course = np.array([over_ground(*pair) for pair in polar.tolist()])
        parts = (
            np.hstack([degrees, columns("altitude")]),
            _positive(sd),
            _either(columns("velocity", 3), by_course),
            _positive(_either(columns("velocity_sd", 3), columns("speed_sd"))),
        )
        others = np.hstack([rows[:, :1], columns("fix_type"), columns("hdop"), level]).tolist()
        triples = zip(*(map(tuple, part.tolist()) for part in parts), strict=True)
        for (time, code, hdop, radius), (place, *rest) in zip(others, triples, strict=True):
            # A phone marks a void position by a negative accuracy.
            kind = FixType.NONE if radius < 0 else _fix_type(codes, code)
            height = math.nan if codes == "dimensions" and code == 2 else place[2]
            yield Report(time, kind, (place[0], place[1], height), *rest)._replace(hdop=hdop)


def _either(first: Matrix, second: Matrix) -> Matrix:
    return np.where(np.isnan(first[:, :1]), second, first)


def _positive(sd: Matrix) -> Matrix:
    return np.where(sd > 0, sd, math.nan)


def _degrees(series: Series, rows: Matrix) -> Matrix:
    position = series.choices["position"]
    degrees = places.in_degrees(rows[:, 1:3], position.unit)
    for name, count in (("arc_minutes", 60), ("arc_seconds", 3600)):
        if name in series.choices:
            whole = rows[:, 1:3] % 1 == 0  # else they only repeat its fraction
            parts = np.where(whole, rows[:, series.columns_of(name)], 0)
            signs = np.where(np.signbit(degrees) | (parts < 0), -1, 1)
            degrees = signs * (np.abs(degrees) + np.abs(parts) / count)
    sides = rows[:, series.columns_of("hemispheres")] if "hemispheres" in series.choices else None
    return places.on_their_sides(degrees, position, sides)


def _require_a_track(series: Series, time: Vector, degrees: Matrix) -> None:
    """`lat` and `long` also stand for lateral and longitudinal."""
    placed = np.isfinite(degrees).all(axis=1) & degrees.any(axis=1)
    speeds, _ = units.track_speeds(time[placed], degrees[placed], time[placed], baseline=1.0)
    if len(speeds) and (speed := np.median(speeds)) > _IN_ORBIT:
        raise InputError(
            f"{series.first.sheet.place}: as a position, {series.first.names} would move at "
            f"{speed / 1000:.0f} km/s; give its columns and unit in columns.position, or none"
        )


def _fix_type(codes: str, code: float) -> FixType:
    if not math.isfinite(code):
        return FixType.SINGLE
    if codes == "dimensions":
        return FixType.SINGLE if code >= 2 else FixType.NONE
    if codes == "navsat":
        return FixType.NONE if code < 0 else _NAVSAT_TYPES.get(int(code), FixType.SINGLE)
    return GGA_TYPES.get(code, FixType.NONE)
