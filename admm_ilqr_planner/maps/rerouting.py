"""When a car on its way to a goal needs a new route."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..common.inputs import Obstacle, VehicleState
from ..common.plan import Status
from ..road.route import Route
from .curves import stations, unit

_PATIENCE = 5.0  # s of standing before another way is sought, and between two tries
_ASTRAY = 1.0  # s between two tries for a car that has left its route
_STANDS = 0.1  # m/s
_AHEAD = 12.0, 40.0  # m: where the route counts as closed, and up to where obstacles close lanes


class Rerouting:
    """Watches the car along one route."""

    def __init__(self, route: Route) -> None:
        self._route, self._line = route, route.points @ np.array([1.0, 1j])
        self._tangents, self._along = unit(np.gradient(self._line)), stations(self._line)
        self._since = math.nan

    def places_to_avoid(
        self, now: float, ego: VehicleState, status: str, obstacles: Sequence[Obstacle]
    ) -> list[tuple[float, float]] | None:
        """Return None while the route will do. Otherwise return the places that are blocked.

        It will not do once the car has left it, or has stood blocked or waiting to change lanes.
        """
        place, route = complex(ego.x, ego.y), self._route
        against = (self._tangents * complex(math.cos(ego.yaw), -math.sin(ego.yaw))).real < 0.0
        nearest = int(np.where(against, np.inf, np.abs(self._line - place)).argmin())
        local = (place - self._line[nearest]) / self._tangents[nearest]
        lines = [
            (lane.right[nearest], lane.left[nearest])
            for lane in route.lanes
            if lane.right[nearest] < lane.left[nearest]
        ]
        is_in = [right <= local.imag <= left for right, left in lines]
        is_astray = against[nearest] or abs(local.real) > _AHEAD[0] or not any(is_in)
        is_beside = not any(a and b[0] <= 0.0 <= b[1] for a, b in zip(is_in, lines, strict=True))
        waits = status == Status.BLOCKED or (is_beside and status != Status.AT_STOP_LINE)
        if not (is_astray or (waits and abs(ego.vx) < _STANDS)):
            self._since = math.nan
            return None
        if not now >= self._since:
            self._since = now
        if now - self._since < (_ASTRAY if is_astray else _PATIENCE):
            return None
        self._since = now
        if is_astray:
            return []
        closed = np.interp(self._along[nearest] + _AHEAD[0], self._along, self._line)
        return [(closed.real, closed.imag)] + [
            (one.x, one.y)
            for one in obstacles
            if math.hypot(one.vx, one.vy) < _STANDS
            and abs(complex(one.x, one.y) - place) < _AHEAD[1]
        ]
