"""Rows of numbers as CSV text. A long run spends most of its time here unless it is compiled."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ins_error_node.compiled import helper, is_compiled, kernel
from ins_error_node.numerics.arrays import Bytes, Matrix, Vector

_LONGEST_CELL = 40
_SHORTEST_RUN = 8  # rows: fewer are not worth a format of their own
_LARGEST = 1e15  # beyond this, a whole part may not fit into 64 bits
_ZERO, _MINUS, _POINT, _COMMA, _NEWLINE = b"0-.,\n"
_POWERS = np.array([10.0**exponent for exponent in range(19)])


def printed_rows(rows: Matrix, formats: Sequence[str]) -> bytes:
    """The rows, each column in its `%` format."""
    return _lines(rows, ",".join(formats).encode() + b"\n")


def rounded_rows(rows: Matrix, formats: Sequence[str]) -> bytes | memoryview:
    """The same numbers, many times faster with numba, for `%.Nf` and up to `%.6g`."""
    if is_compiled(_print):
        digits = np.array([float(text[2:-1]) * (-1 if text[-1] == "g" else 1) for text in formats])
        text = np.empty(rows.size * _LONGEST_CELL, dtype=np.uint8)
        length = _print(np.ascontiguousarray(rows.T), digits, text)
        if length >= 0:
            return text[:length].data
    return _printed_in_runs(rows, formats)


def _printed_in_runs(rows: Matrix, formats: Sequence[str]) -> bytes:
    """`printed_rows`, but last columns that seldom change are printed once for each change."""
    changes = rows[1:] != rows[:-1]
    lively = np.flatnonzero(changes.sum(axis=0) * _SHORTEST_RUN >= len(rows))
    first = lively[-1] + 1 if len(lively) else 1
    head, tail = (",".join(part).encode() for part in (formats[:first], ["", *formats[first:]]))
    runs = np.split(rows, np.flatnonzero(changes[:, first:].any(axis=1)) + 1)
    return b"".join(
        _lines(run[:, :first], head + _lines(run[:1, first:], tail) + b"\n") for run in runs
    )


def _lines(rows: Matrix, line: bytes) -> bytes:
    return line * len(rows) % tuple(rows.ravel().tolist())


@kernel
def _print(columns: Matrix, digits: Vector, text: Bytes) -> int:
    """Fill `text` and return its length, or -1 for a number out of range.

    A column has `digits` decimals or, where that is negative, as many significant digits.
    """
    end = 0
    for row in range(columns.shape[1]):
        for column in range(len(columns)):
            value, decimals = columns[column, row], int(digits[column])
            size = abs(value)
            if not size < _LARGEST:
                return -1
            if decimals < 0:
                decimals = _decimals_for(size, -decimals)
            if value < 0:
                text[end] = _MINUS
                end += 1
            whole = int(size)
            fraction = int((size - whole) * _POWERS[decimals] + 0.5)
            if fraction >= _POWERS[decimals]:
                whole, fraction = whole + 1, 0
            width = 1
            while whole >= _POWERS[width]:
                width += 1
            end = _print_digits(whole, width, text, end)
            if decimals:
                text[end] = _POINT
                end = _print_digits(fraction, decimals, text, end + 1)
            text[end] = _COMMA
            end += 1
        text[end - 1] = _NEWLINE
    return end


@helper
def _decimals_for(size: float, significant: int) -> int:
    decimals = 0
    while 0 < size * _POWERS[decimals] < _POWERS[significant - 1] and decimals < len(_POWERS) - 1:
        decimals += 1
    return decimals


@helper
def _print_digits(number: int, width: int, text: Bytes, start: int) -> int:
    rest, ten = np.uint64(number), np.uint64(10)
    for place in range(start + width - 1, start - 1, -1):
        text[place] = _ZERO + rest % ten
        rest //= ten
    return start + width
