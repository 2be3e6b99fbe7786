"""What a parameter is, and which values it accepts."""

from __future__ import annotations

import difflib
import math
import numbers
import reprlib
from dataclasses import dataclass
from typing import Any

from ins_error_node.common.errors import InputError

Range = tuple[float, float]
PLACE_LIMITS = ((-90.0, 90.0), (-360.0, 360.0), (-12e3, 1e6))  # latitude, longitude, height


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    return reprlib.repr(value)


@dataclass(frozen=True)
class Declaration:
    """One parameter. `kind` is bool, int, float, str, or tuple for three numbers."""

    name: str
    kind: type
    default: Any  # None: optional, or set by `imu.grade`
    description: str
    unit: str = ""
    limits: Range | tuple[Range, Range, Range] | None = None  # a tuple's may differ by element
    choices: tuple[str, ...] = ()

    def validated(self, value: Any) -> Any:
        """`value` as this parameter's type, or an error that says what would do."""
        if self.kind is tuple:
            return self._triple(value)
        if self.kind in (int, float):
            return self._number(value, self.ranges[0])
        if not isinstance(value, self.kind):
            raise self._refusal(value, "true or false" if self.kind is bool else self._texts())
        if self.choices and value not in self.choices:
            nearest = difflib.get_close_matches(str(value)[:100].lower(), self.choices, n=1)
            hint = f" (did you mean '{nearest[0]}'?)" if nearest else ""
            raise self._refusal(value, self._texts() + hint)
        return value

    @property
    def ranges(self) -> tuple[Range, ...]:
        """The limits of each of three elements; a single number has the first."""
        limits: Any = self.limits or (-math.inf, math.inf)
        return tuple(limits) if isinstance(limits[0], tuple) else (limits,) * 3

    def _texts(self) -> str:
        return f"one of {', '.join(self.choices)}" if self.choices else "text, in quotes"

    def _triple(self, value: Any) -> tuple[float, ...]:
        # `ros2 param set` sends a list of whole and decimal numbers as its text.
        if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
            value = value[1:-1].split(",")
        if isinstance(value, str | bytes | dict) or not hasattr(value, "__len__"):
            raise self._refusal(value, "three numbers in brackets, as [0.0, 0.0, 0.0]")
        if len(value) != len(self.ranges):
            raise self._refusal(value, f"three numbers, not {len(value)}")
        return tuple(map(self._number, value, self.ranges))

    def _number(self, value: Any, limits: Range) -> float:
        # YAML 1.1 reads 1e-3 as text, so text that spells a number is that number.
        if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
            raise self._refusal(value, "a number")
        try:
            number = float(value)
        except (ValueError, OverflowError):
            raise self._refusal(value, "a number, with a decimal point and no unit") from None
        low, high = limits
        if not (math.isfinite(number) and low <= number <= high):
            raise self._refusal(value, f"a number from {low:g} to {high:g} {self.unit}".strip())
        if self.kind is int and not number.is_integer():
            raise self._refusal(value, "a whole number")
        return int(number) if self.kind is int else number

    def _refusal(self, value: Any, wanted: str) -> InputError:
        return InputError(f"parameter '{self.name}' cannot be {shown(value)}; give {wanted}")
