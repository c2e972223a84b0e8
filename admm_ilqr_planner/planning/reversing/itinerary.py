"""Which leg of the route the car drives, in which gear, and when the next task begins."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...common.gear import Gear, may_reverse
from ...common.inputs import VehicleState
from ...common.plan import Status
from ...common.vehicle import Car
from ...road.fitted_route import FittedRoute
from ...road.legs import SHORTEST_LEG, Leg, find_cusps, legs_of
from ...road.route import Route
from ...solver.problem import STATION, VX
from ..start import ROLLING_BACK, row_at
from ..tick import Memory, Progress, Task, Tick
from .backing_off import Rehearse, back_off
from .gear_change import in_gear, shifted
from .moment import THERE, Moment
from .tasks import follow, halt, next_leg, park

_NEARLY_THERE = 0.5  # car lengths from a leg's end, where a car that gets no farther has reached it
_HELD = 0.4  # standstill speeds, below which the follower does not drive a plan
_PATIENCE = 2.0  # s for which it is stuck until that is accepted


class Itinerary:
    """It keeps only the `known` legs of recent routes: all else comes in with the tick."""

    def __init__(self, car: Car, rehearse: Rehearse, known: list[tuple[Route, list[Leg]]]) -> None:
        self._car, self._rehearse, self._may_reverse = car, rehearse, may_reverse(car.settings)
        self._known = known

    def legs(self, route: Route | None) -> list[Leg]:
        """Return a route's legs, or none if it leads nowhere or can only be driven forwards."""
        for known, legs in self._known:
            if known is route:
                return legs
        settings, legs = self._car.settings, []
        if route is None or len(route.points) < 2 or not settings.speed.shaping:
            return legs
        # A car that cannot reverse smooths over a short step back, rather than stop for good.
        shortest = settings.vehicle.length * (SHORTEST_LEG if self._may_reverse else 1.0)
        cusps = find_cusps(route, settings.vehicle, shortest)
        if len(cusps) or self._may_reverse or route.headings is not None:
            legs = [leg for leg in legs_of(route, cusps) if leg.length > 1e-6]
        self._known[:] = [(route, legs), *self._known[:1]]
        return legs

    def __call__(
        self, tick: Tick, time: float, ego: VehicleState, memory: Memory | None
    ) -> tuple[Progress | None, Tick, VehicleState, Memory | None]:
        """Return the task, and the arguments as they are for a car that drives forwards on it.

        `memory` is the tick's, unless time has jumped or the car is not where it was left.
        """
        legs = self.legs(tick.route)
        if not (legs or self._may_reverse):  # the car simply drives its route
            return None, tick, ego, memory and shifted(memory, Gear.DRIVE, self._car)
        now = Moment(self._car, tick, time, ego, memory, legs)
        progress = _advance(now)
        if progress.task is Task.FOLLOW:
            progress = back_off(now, progress, self._rehearse) or progress
        return progress, *in_gear(now, progress)


def _advance(now: Moment) -> Progress:
    memory, route = now.memory, now.tick.route
    last = memory.progress if memory else _left_off(now)
    if not now.legs:  # the tick will say that it has no route, and stop in this gear
        return replace(halt(now, last or Progress()), route=route)
    if not (
        memory and last and last.route and last.source is route and last.count == len(now.legs)
    ):
        return _take_up(now, last)
    return follow(now, last) if last.task is Task.HALT else _carry_on(now, last, memory)


def _left_off(now: Moment) -> Progress | None:
    """Return the progress from before a pause, if the car is still about where it was then."""
    memory = now.tick.memory
    if memory is None or memory.progress is None or now.time < memory.time:
        return None
    away = np.abs(memory.path[:, 0] + 1j * memory.path[:, 1] - now.place).min()
    if not away < now.car.params.length:
        return None
    return replace(memory.progress, route=None, stuck_since=math.inf)


def _take_up(now: Moment, last: Progress | None) -> Progress:
    """Find the car's place on a route that is new, or on which it was lost."""
    last, legs, length = last or Progress(), now.legs, now.car.params.length
    same_goal, same_route = now.has_goal_of(last.source), now.repeats(last.source, last.count)
    index, sign = (last.index, last.sign) if same_route else now.locate()
    has_manoeuvre = len(legs) > 1 or sign < 0.0 or (legs[0].sign and not legs[0].route.closed)
    is_exact = now.may_reverse and bool(has_manoeuvre or (same_goal and last.is_exact))
    new = replace(last, source=now.tick.route, count=len(legs), index=index, sign=sign)
    new = replace(new, is_exact=is_exact, tries=last.tries * same_goal)
    if last.route and now.may_reverse:
        if last.task is Task.BACK_OFF and sign > 0.0:
            return new
        # A planner that is asked again at the goal answers with a last small shuffle.
        is_small = same_goal and sum(leg.length for leg in legs) < length
        if last.task in (Task.PULL_OUT, Task.PARKED) and (same_route or is_small):
            return replace(new, index=len(legs) - 1, sign=legs[-1].sign or last.sign)
    return follow(now, new, last.station if same_route and last.is_exact else None)


def _carry_on(now: Moment, last: Progress, memory: Memory) -> Progress:
    """Go on with the last tick's task, or begin the next if that is done."""
    if last.gear.sign * now.ego.vx < ROLLING_BACK and now.may_reverse:
        return halt(now, last)
    is_stuck = _is_stuck(now, last)
    if last.task in (Task.BACK_OFF, Task.PULL_OUT):
        is_done = is_stuck or _has_reached_end(now, last, memory)
        return follow(now, replace(last, stuck_since=math.inf)) if is_done else last
    if last.task is not Task.FOLLOW or not last.is_exact:
        return last
    leg = now.legs[last.index]
    station = now.station_on(leg, last.sign, last.station)
    if station > last.renew_at:
        return follow(now, last, station)
    if last.gear is not Gear.DRIVE and last.index + 1 < last.count:
        is_near = leg.length - station < _NEARLY_THERE * now.car.params.length
        if (is_stuck and is_near) or _has_reached_end(now, last, memory):
            return next_leg(now, last)
    elif _has_reached_end(now, last, memory):
        return park(now, last)
    if is_stuck and not _is_stuck(now._replace(time=memory.time), last):
        return follow(now, last, station)  # a new line may clear what has come into sight
    return replace(last, station=station)


def _is_stuck(now: Moment, last: Progress) -> bool:
    return now.time - last.stuck_since > _PATIENCE * now.car.behaviour.time_scale


def _has_reached_end(now: Moment, last: Progress, memory: Memory) -> bool:
    """Say whether the car stands at the end of its fitted route, or as near as it cares to get."""
    if not (now.is_standing and isinstance(last.route, FittedRoute) and memory.time >= last.ready):
        return False
    params = now.car.params
    left = last.route.stations.item(-1) - row_at(memory, now.time).item(STATION)
    rests = memory.path[1:, VX].max() < _HELD * params.standstill or _is_stuck(now, last)
    is_content = rests and memory.status in (Status.OK, Status.ARRIVED)
    return left < (_NEARLY_THERE if is_content else THERE) * params.length
