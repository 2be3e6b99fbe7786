"""Parses a long table of plain decimal numbers several times faster than numpy, with numba."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ins_error_node import compiled
from ins_error_node.arrays import Bytes, Matrix

_ZERO, _NINE, _PLUS, _MINUS, _POINT, _NEWLINE, _SMALL_E, _CAPITAL_E = b"09+-.\neE"
_MOST_MANTISSA = 9 * 10**17  # one more digit still fits into 63 bits
_MOST_EXPONENT = 60
_EXACT = [Fraction(10) ** power for power in range(-_MOST_EXPONENT, _MOST_EXPONENT + 1)]
# Each power of ten as a float, and what that float lacks.
_POWERS = np.array([(float(power), float(power - Fraction(float(power)))) for power in _EXACT])


def plain_rows(text: str, delimiter: str, width: int) -> Matrix | None:
    """The numbers of these whole lines, or None if any of them holds anything else."""
    rows = np.empty((text.count("\n"), width))
    characters = np.frombuffer(bytearray(text, "utf-8"), dtype=np.uint8)
    return rows if _parse(characters, ord(delimiter), rows) else None


@compiled.kernel
def _parse(text: Bytes, delimiter: int, rows: Matrix) -> bool:
    """Every scan stops at a line end, of which the text has one for each row."""
    place = 0
    for row in range(rows.shape[0]):
        for column in range(rows.shape[1]):
            negative = text[place] == _MINUS
            mantissa, digits, lost, place = _digits(text, place + negative, 0)
            exponent = lost
            if text[place] == _POINT:
                mantissa, decimals, lost, place = _digits(text, place + 1, mantissa)
                digits, exponent = digits + decimals, exponent + lost - decimals
            if text[place] == _SMALL_E or text[place] == _CAPITAL_E:
                sign = text[place + 1]
                power, length, _, place = _digits(text, place + 1 + (sign in (_PLUS, _MINUS)), 0)
                digits, exponent = (
                    min(digits, length),
                    exponent + (-power if sign == _MINUS else power),
                )
            ending = _NEWLINE if column == rows.shape[1] - 1 else delimiter
            if digits == 0 or text[place] != ending or abs(exponent) > _MOST_EXPONENT:
                return False
            value = _scaled(mantissa, exponent)
            rows[row, column] = -value if negative else value
            place += 1
    return True


@compiled.helper
def _digits(text: Bytes, start: int, number: int) -> tuple[int, int, int, int]:
    """`number` with the digits appended, their count, how many did not fit, and their end."""
    place, lost = start, 0
    while _ZERO <= text[place] <= _NINE:
        if number < _MOST_MANTISSA:
            number = 10 * number + (int(text[place]) - _ZERO)
        else:
            lost += 1
        place += 1
    return number, place - start, lost, place


@compiled.helper
def _scaled(mantissa: int, exponent: int) -> float:
    """The product in twice a float's precision (Dekker's), so that it rounds as `float` does."""
    power, power_rest = (
        _POWERS[exponent + _MOST_EXPONENT, 0],
        _POWERS[exponent + _MOST_EXPONENT, 1],
    )
    number = float(mantissa)
    number_rest, product = float(mantissa - int(number)), number * power
    (a, b), (c, d) = _halves(number), _halves(power)
    rounding = ((a * c - product) + a * d + b * c) + b * d
    return product + (rounding + number * power_rest + number_rest * power)


@compiled.helper
def _halves(value: float) -> tuple[float, float]:
    spread = value * (2.0**27 + 1)
    high = spread - (spread - value)
    return high, value - high
