"""The car on its way to one stop line: what it can still do there, and who else is coming."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from ...common.stopping import stopping_distance
from ...solver.problem import VX
from ...traffic.visibility import Sight
from ..problem.conflicts import ZONE_POINTS, conflict_zone
from ..problem.scene import Scene
from .arms import Turns, blind_spot, turns_at
from .junction import (
    blocks_exit,
    first_cutting_corner,
    first_on_crossing,
    first_poised,
    first_with_priority,
)
from .lines import Placed, commitment, far_end
from .walkers import Walkers, walkers_at

STARTING = 2.0  # s in which those who stand, and have priority, show whether they move off
INVITING = 5.0  # s for which the car waits for someone who may go first, and does not

_SIGNS = "stop", "all_way_stop"
_AT_LINE = 0.6  # car lengths before the line, within which a halt counts
_FIRM = 1.5  # factor on ordinary braking, for someone with priority who shows late
_MERGE = 12.0  # car lengths past a junction in which others may catch up with the car
_SAME_LINE = 1.0  # m by which a line may move from one tick to the next


class Seen(NamedTuple):
    """What the car remembers of a line."""

    x: float
    y: float
    halted: bool = False
    waited: bool = False
    red_at: float = -math.inf  # the last time that it was red
    busy_at: float = -math.inf  # and that the car had yet to halt, or someone was coming
    cut_at: float = -math.inf  # and that a long vehicle was to meet the car in its turn
    earlier: float = 0  # a bit for each arm of an all-way stop whose vehicle halted before the car


class Approach:
    """A stop line ahead. The properties that name an obstacle are empty if there is none."""

    def __init__(
        self,
        scene: Scene,
        placed: Placed,
        time: float,
        last: Sequence[Seen],
        view: Callable[[], Sight],
    ) -> None:
        line, params, speed = placed.line, scene.car.params, scene.first.item(VX)
        near = (one for one in last if math.hypot(one.x - line.x, one.y - line.y) < _SAME_LINE)
        _, _, halted, waited, red_at, busy_at, cut_at, earlier = next(near, Seen(line.x, line.y))
        self._scene, self._placed, self._view = scene, placed, view
        self.behaviour = scene.car.behaviour
        self.rule, self.beyond = line.rule, line.beyond
        self.distance = gap = placed.start - scene.nose

        over, calm, delay = commitment(scene), scene.calm_stop, scene.delays[1]
        hardest = stopping_distance(speed, scene.emergency, delay)
        firm = min(_FIRM * scene.problem.bounds.deceleration, scene.emergency)
        can_stop = calm <= gap or (speed < params.standstill and gap > -over)
        # Whether any braking keeps the car short of the junction itself.
        self.can_halt = (hardest if gap > 0.0 or waited else calm) < gap + over * (1.0 + waited)
        self.can_stop_firmly = stopping_distance(speed, firm, delay) <= gap
        # Whether it can stop calmly, or has decided to and can still keep to that.
        self.may_wait = can_stop or (waited and self.can_halt)
        at_line = _AT_LINE * params.length  # a halt is forgotten before the route comes by again
        self.halted = (
            gap < 2.0 * at_line if halted else speed < 0.3 * params.standstill and gap < at_line
        )
        # Whether the line itself lets the car go, once the junction is free.
        has_stopped = self.halted or not self.can_halt
        self.is_open = has_stopped if line.rule in _SIGNS else line.rule not in ("red", "amber")
        self.earlier = int(earlier) & self._turns.waiting if halted else self._turns.halted

        self._red_at = time if line.rule == "red" else red_at
        self._busy_at = time if not self.halted or self.coming else busy_at
        self._cut_at = time if self._first(first_cutting_corner, placed.end) else cut_at
        self.since_red, self.since_busy, self.since_cut = (
            (time - then) / scene.car.behaviour.time_scale
            for then in (self._red_at, self._busy_at, self._cut_at)
        )

    def remembered(self, waits: bool) -> Seen:
        """Return what the next tick should know, if the car `waits` at the line or not."""
        line = self._placed.line
        times = self._red_at, self._busy_at, self._cut_at
        return Seen(line.x, line.y, self.halted, waits, *times, self.earlier)

    @cached_property
    def coming(self) -> str:
        """Who has the right of way, and would have to brake or wait if the car went now."""
        if self.rule == "crosswalk":
            return self._name(self._at_crosswalk.crossing)
        if self.rule == "all_way_stop":
            return self._name(self._turns.going)
        return self._with_priority()

    @property
    def at_kerb(self) -> str:
        """Who stands at a crosswalk's kerb, or on it."""
        return self._name(self._at_crosswalk.standing)

    @cached_property
    def blind_spot(self) -> complex | None:
        """Where someone with the right of way could be hidden, if it is time to slow for that."""
        scene = self._scene
        gentle = stopping_distance(scene.first.item(VX), scene.car.params.braking, STARTING)
        looks = self.behaviour.hidden_walker and self.distance < gentle + scene.car.params.length
        if not looks or self.rule not in ("give_way", "stop", "crosswalk"):
            return None
        return blind_spot(scene, self._placed, self._view())

    @cached_property
    def _at_crosswalk(self) -> Walkers:
        return walkers_at(self._scene, self._placed)

    @cached_property
    def _turns(self) -> Turns:
        return (
            turns_at(self._scene, self._placed) if self.rule == "all_way_stop" else Turns(0, 0, -1)
        )

    def _name(self, mode: int) -> str:
        return "" if mode < 0 else self._scene.forecast.ids[mode] or "?"

    def _with_priority(self) -> str:
        scene, start = self._scene, self._placed.start
        car, (regions, _, traits) = scene.car, scene.forecast
        length = far_end(scene, self._placed) - start
        whole = length + _MERGE * car.params.length
        zone = conflict_zone(scene, start, start + whole)
        inside, lit = math.ceil(ZONE_POINTS * length / whole), self._red_at > -math.inf
        row = first_with_priority(car.params, car.behaviour, zone, inside, lit, regions, traits)
        return self._name(row)

    @property
    def poised(self) -> str:
        """Who stands just short of the car's path, facing it."""
        return self._first(first_poised, far_end(self._scene, self._placed))

    @property
    def crossing(self) -> str:
        """Who would be crossing on foot in front of the car in the junction."""
        return self._first(first_on_crossing, self._placed.end)

    @property
    def in_the_exit(self) -> str:
        """What leaves no room behind the junction."""
        scene, (_, start, end) = self._scene, self._placed
        region = blocks_exit(scene.car.params, scene.boundaries, scene.nose, start, end)
        return "" if region < 0 else scene.name_of(region) or "?"

    def _first(self, find: Callable[..., int], end: float) -> str:
        scene, start = self._scene, self._placed.start
        car, (regions, ids, traits) = scene.car, scene.forecast
        if end == start or not ids:
            return ""
        row = find(car.params, car.behaviour, conflict_zone(scene, start, end), regions, traits)
        return self._name(row)
