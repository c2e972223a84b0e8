"""Declare a parameter's default, unit, range and help, and check a value against them."""

from __future__ import annotations

import dataclasses
import math
import numbers
import re
from typing import Any, TypeVar

T = TypeVar("T")


class SettingsError(ValueError):
    """A parameter or parameter file that cannot be used. The message names the cause."""


@dataclasses.dataclass(frozen=True)
class Parameter:
    """The declaration of one parameter. Its type is that of its default; a tuple holds reals."""

    default: Any
    unit: str
    help: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    live: bool = True  # whether a running node accepts a change

    def check(self, name: str, value: Any) -> Any:
        """Return `value` as this parameter's type, or raise `SettingsError`."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise SettingsError(f"{name} must be true or false, not {value!r}")
            return value
        if isinstance(self.default, str):
            if isinstance(value, bool) and "true" in self.choices:
                value = str(value).lower()
            if not isinstance(value, str):
                raise SettingsError(f"{name} must be text, not {value!r}")
            if self.choices and value not in self.choices:
                raise SettingsError(f"{name} must be {' or '.join(self.choices)}, not {value!r}")
            return value
        if isinstance(self.default, tuple):
            if isinstance(value, (str, bytes, dict)) or not hasattr(value, "__iter__"):
                raise SettingsError(f"{name} must be a list of numbers, not {value!r}")
            return tuple(self._real(name, item) for item in value)
        number = self._real(name, value)
        if isinstance(self.default, int):
            if not number.is_integer():
                raise SettingsError(f"{name} must be a whole number, not {value!r}")
            return int(number)
        return number

    def _real(self, name: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise SettingsError(f"{name} must be a number, not {value!r}{number_hint(value)}")
        number = float(value)
        if not math.isfinite(number):
            raise SettingsError(f"{name} must be finite, not {value!r}")
        if self.low is not None and self.high is not None and not self.low <= number <= self.high:
            span = f"{self.low:g} to {self.high:g} {self.unit}".rstrip()
            raise SettingsError(f"{name} must be from {span}, not {value!r}")
        return number


def number_hint(value: Any) -> str:
    """Return advice to append to an error, if the value is text that was meant as a number."""
    if isinstance(value, str) and re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", value):
        return "; use a decimal point and no comma" if "," in value else "; write it without quotes"
    return ""


def parameter(
    default: T,
    unit: str,
    help: str,
    low: float | None = None,
    high: float | None = None,
    *,
    choices: tuple[str, ...] = (),
    live: bool = True,
) -> T:
    """Declare a parameter as a field of a settings group."""
    declared = Parameter(default, unit, help, low, high, choices, live)
    return dataclasses.field(default=default, metadata={"parameter": declared})
