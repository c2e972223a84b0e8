"""What a reader makes of a file, whatever its format: lanelets, their controls, and crossings."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .curves import Line, stations

DASHED, SOLID, BARRIER = range(3)  # a lane's bound, as seen from within that lane
TOWN_SPEED = 50.0 / 3.6  # m/s, where a map gives no limit
COUNTRY_SPEED = 100.0 / 3.6
MOTORWAY_SPEED = 130.0 / 3.6
MAX_LANE_LENGTH = 50e3  # m
MAX_TOTAL_LENGTH = 2000e3  # m of lanes in one map
_WIDEST = 50.0  # m
_FASTEST = 100.0  # m/s


class Control(NamedTuple):
    """A light or a sign that holds for a lanelet."""

    kind: str  # light, stop, all_way_stop, give_way or priority
    place: complex  # where its line crosses the lane
    ids: tuple[str, ...] = ()  # by any of which a light's colour may be given


@dataclass(eq=False)
class Lanelet:
    """A stretch of one lane. Its bounds run the way of its traffic, and their points are in pairs.

    `speed`, `height` and each of the two `marks` are one number, or one for each pair.
    """

    id: str
    left: Line
    right: Line
    speed: ArrayLike = TOWN_SPEED
    height: ArrayLike = 0.0
    marks: tuple[ArrayLike, ArrayLike] = (SOLID, SOLID)  # left and right
    in_junction: bool = False  # if the map says so
    successors: list[str] = field(default_factory=list)
    controls: list[Control] = field(default_factory=list)
    gives_way_to: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        if len(self.left) != len(self.right) or len(self.left) < 2:
            raise ValueError("its bounds need the same number of points, and at least two")
        self.centre = checked(0.5 * (checked(self.left) + checked(self.right)))
        self.stations = stations(self.centre)
        if not self.stations[-1] > 0.0:
            raise ValueError("it has no length")
        if np.abs(self.left - self.right).max() > _WIDEST:
            raise ValueError(f"it is wider than {_WIDEST:g} m")
        self.limit_to(self.speed)

    def limit_to(self, speed: ArrayLike) -> None:
        """Set the speed limit, if it is one that a road can have."""
        if not 0.0 < np.min(speed) <= np.max(speed) <= _FASTEST:
            raise ValueError(f"a speed limit must be above 0 and at most {_FASTEST:g} m/s")
        self.speed = speed


@dataclass
class Contents:
    """All that was read from a file."""

    lanelets: dict[str, Lanelet] = field(default_factory=dict)  # for cars
    verges: list[Lanelet] = field(default_factory=list)  # paved, but not to drive along
    crossings: list[Line] = field(default_factory=list)  # outlines
    warnings: list[str] = field(default_factory=list)
    _length: float = 0.0

    def add(self, lanelet: Lanelet, for_cars: bool = True) -> None:
        """Keep a lanelet, unless that makes the map too large."""
        self._length += lanelet.stations[-1]
        if self._length > MAX_TOTAL_LENGTH:
            raise TooLargeError(f"it has more than {MAX_TOTAL_LENGTH / 1e3:g} km of lanes")
        if not for_cars:
            self.verges.append(lanelet)
        elif self.lanelets.setdefault(lanelet.id, lanelet) is not lanelet:
            raise ValueError("an earlier one has the same id")

    @contextlib.contextmanager
    def skipping(self, element: str) -> Iterator[None]:
        """Turn a fault in one element into a warning that names it."""
        try:
            with np.errstate(all="ignore"):  # what is not finite is refused afterwards
                yield
        except TooLargeError:
            raise
        except (ValueError, OverflowError) as error:
            self.warnings.append(f"skipped {element}: {error}")


class TooLargeError(ValueError):
    """The whole map is refused, and not just the element at which that became clear."""


def checked(line: Line) -> Line:
    """Return a line, if it is finite and of a length that a lane can have."""
    if not (np.abs(line) < 1e9).all():
        raise ValueError("its points must be finite and within 1e9 m of the origin")
    if np.abs(np.diff(line)).sum() > MAX_LANE_LENGTH:
        raise ValueError(f"it is longer than {MAX_LANE_LENGTH / 1e3:g} km")
    return line
