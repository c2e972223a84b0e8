"""What a rule may ask of the car. Distances run along the route, from the car's nose."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass


@dataclass(frozen=True)
class Stop:
    """The nose must not pass this place. The car brakes as hard as that takes.

    A stop that lies behind the whole car is over.
    """

    distance: float
    cause: str  # such as "the light is red"


@dataclass(frozen=True)
class SpeedLimit:
    """The car drives no faster than `speed` while any of it is between `start` and `end`."""

    speed: float
    cause: str
    start: float = -math.inf
    end: float = math.inf


@dataclass(frozen=True)
class KeepClear:
    """The car waits at `start` if traffic would bring it to a stand before `end`."""

    start: float
    end: float
    cause: str  # names the place, such as "the junction"


Bound = Stop | SpeedLimit | KeepClear


def flaw_in(bound: object) -> str:
    """Say what keeps something from being a bound that the car can obey, if anything."""
    if not isinstance(bound, (Stop, SpeedLimit, KeepClear)):
        return f"{bound!r:.60}, which is no Stop, SpeedLimit or KeepClear"
    for name, value in vars(bound).items():
        if name == "cause":
            is_sound = isinstance(value, str) and value != ""
        else:
            is_sound = isinstance(value, (float, numbers.Real)) and value == value
            is_sound = is_sound and (name != "speed" or value > 0.0)
        if not is_sound:
            return f"a {type(bound).__name__} with a {name} of {value!r:.60}"
    if not isinstance(bound, Stop) and bound.end < bound.start:
        return f"a {type(bound).__name__} that ends before it starts"
    return ""
