"""A sheet's rates and accelerations as the IMU's rows, in SI and at the gyro's times."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.parameters import DECLARATIONS, Parameters
from ins_error_node.recordings.sheets import units
from ins_error_node.recordings.sheets.series import Series, interpolated, side_by_side
from ins_error_node.recordings.streams.tables import Table

_REMOVED = 0.5  # of gravity: an acceleration that is mostly smaller has had it taken off


def imu_rows(series: dict[str, Series], parameters: Parameters) -> Table:
    """Gravity stays in `series` only if it is used."""
    gyro, accel, gravity = series["gyro"], series["accel"], series.pop("gravity", None)
    size = units.median_size(accel.sample()[:, 1:])
    table = _joined(gyro.rows, gyro, accel)
    if gravity and size < _REMOVED * units.median_size(gravity.sample()[:, 1:]):
        series["gravity"], table = gravity, _joined(table, gyro, gravity)
        settle_unit(gravity, units.of_accel)
        settle_unit(accel, lambda _: gravity.first.unit)
    else:
        _require_gravity(accel, size, parameters)
        settle_unit(accel, units.of_accel)
    given = parameters.given.get("imu.gyro_unit")
    settle_unit(gyro, lambda rates: given or units.of_gyro(rates, next(table(), None)))
    parts = [series[name] for name in ("gyro", "accel", "gravity") if name in series]
    scales = np.repeat([_scale(part, parameters) for part in parts], 3)

    def rows() -> Iterator[Matrix]:
        count = 0
        for chunk in table():
            with np.errstate(all="ignore"):  # absurd numbers are for the filter to count
                chunk[:, 1:] *= scales
                if "gravity" in series:
                    chunk[:, 4:7] += chunk[:, 7:]
            count += len(chunk)
            yield chunk[:, :7]
        if not count:
            raise InputError(
                f"{accel.first.sheet.place}: has no acceleration at the times of the rates in "
                f"{gyro.first.sheet.name}; give files of one recording, or set columns.time"
            )

    return rows


def settle_unit(series: Series, by_size: Callable[[Matrix], str]) -> None:
    choice = series.first
    if choice.unit:
        return
    if not (unit := by_size(series.sample()[:, 1:])):
        size = units.median_size(series.sample()[:, 1:])
        raise choice.question(f"state no unit, and their size of {size:.3g} does not show one")
    series.first = series.choices[choice.quantity.name] = choice._replace(unit=unit)


def _joined(table: Table, gyro: Series, other: Series) -> Table:
    if table is gyro.rows and gyro.has_times_of(other):
        return side_by_side(table, other.rows)
    return interpolated(table, other.rows, 3)


def _require_gravity(accel: Series, size: float, parameters: Mapping[str, object]) -> None:
    choice = accel.first
    stated = choice.unit and " in " not in f" {parameters['columns.accel']}"
    if stated and units.lacks_gravity(size * choice.quantity.units[choice.unit].size):
        raise InputError(
            f"{choice.sheet.place}: {choice.names} read {size:.2g} {choice.unit}, so gravity has "
            "been taken off; record the acceleration with g, or gravity too"
        )


def _scale(series: Series, parameters: Parameters) -> float:
    """Where `imu.gyro_unit` or `imu.accel_unit` names the same unit, it converts the numbers."""
    choice = series.first
    parameter = "imu.gyro_unit" if choice.quantity.name == "gyro" else "imu.accel_unit"
    if choice.unit == parameters[parameter] != DECLARATIONS[parameter].default:
        return 1.0
    return choice.quantity.units[choice.unit].size
