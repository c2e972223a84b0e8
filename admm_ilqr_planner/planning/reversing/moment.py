"""What is known when a tick's task is chosen, and where on its route that puts the car."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from ...common.gear import Gear, may_reverse
from ...common.inputs import VehicleState
from ...common.vehicle import Car
from ...road.legs import Leg
from ...road.route import Route
from ..tick import Memory, Tick

STANDING = 0.5  # standstill speeds
THERE = 0.03  # car lengths within which two places are the same

_ALIKE = 0.6  # car widths by which an earlier leg may fit the car worse, and still be taken
_LEAST_MOTION = 0.1  # m/s; odometry's noise hides which way a slower car rolls


class Moment(NamedTuple):
    """`memory` is the tick's, unless time has jumped or the car is not where it was left."""

    car: Car  # as it truly is
    tick: Tick
    time: float
    ego: VehicleState
    memory: Memory | None
    legs: Sequence[Leg]

    @property
    def place(self) -> complex:
        """The car's x + iy."""
        return complex(self.ego.x, self.ego.y)

    @property
    def gear(self) -> Gear:
        """The last tick's."""
        return self.memory.gear if self.memory else Gear.DRIVE

    @property
    def may_reverse(self) -> bool:
        """Whether the settings allow it."""
        return may_reverse(self.car.settings)

    @property
    def is_standing(self) -> bool:
        """Whether the car is slow enough to change direction."""
        return abs(self.ego.vx) < STANDING * self.car.params.standstill

    def moves_against(self, sign: float) -> bool:
        """Say whether the car has to stop before it can drive with a speed of this sign."""
        if self.memory and sign != self.gear.sign:  # it was driven that way, so this is no noise
            return sign * self.ego.vx < 0.0 and not self.is_standing
        return sign * self.ego.vx < -max(self.car.params.standstill, _LEAST_MOTION)

    def has_goal_of(self, other: Route | None) -> bool:
        """Say whether the route ends where another does."""
        return self._shares(other, -1)

    def repeats(self, other: Route | None, legs: int) -> bool:
        """Say whether the route is another again, if with new speeds or a little moved."""
        return legs == len(self.legs) and self._shares(other, 0) and self._shares(other, -1)

    def _shares(self, other: Route | None, index: int) -> bool:
        route, slack = self.tick.route, THERE * self.car.params.length
        return bool(route and other and math.dist(route.points[index], other.points[index]) < slack)

    def station_on(self, leg: Leg, sign: float, near: float | None = None) -> float:
        """Return the car's station on a leg, which is not far from the one that it was `near`."""
        if near is None:
            return leg.nearest(self.place, sign * self._facing)[1]
        reach = self.car.params.length + abs(self.ego.vx)
        return leg.nearest(self.place, 0j, (near - reach, near + reach))[1]

    def locate(self) -> tuple[int, float]:
        """Return the first leg that it can drive and that fits as well as any, with its sign."""
        if self.legs[0].route.closed:
            return 0, 1.0
        # With no cusp to say otherwise, a car has to face well against the route to back along it.
        doubt = 2.0 * abs(self._facing) ** 2 * (len(self.legs) == 1)
        fits = [
            min(
                (leg.nearest(self.place, sign * self._facing)[0] + doubt * (sign < 0.0), sign)
                for sign in ((leg.sign,) if leg.sign else (1.0, -1.0))
            )
            for leg in self.legs
        ]
        enough = min(fits)[0] + (_ALIKE * self.car.params.width) ** 2
        near = [(index, sign) for index, (misfit, sign) in enumerate(fits) if misfit <= enough]
        return next((leg for leg in near if self.may_reverse or leg[1] > 0.0), near[0])

    @property
    def _facing(self) -> complex:
        """The car's direction, scaled so that facing the wrong way counts as its width."""
        return cmath.rect(0.5 * self.car.params.width, self.ego.yaw)
