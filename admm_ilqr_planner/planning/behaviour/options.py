"""Try staying in lane and passing on either side, and pick the best."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...arrays import Array
from ...road.lanes import HOME, ONCOMING, OPEN, SAME_WAY, TRAFFIC, lane_at, lane_row
from ...solver.constraints import into_frame
from ...solver.ilqr import copy_trajectory
from ...solver.jit import inlined, kernel
from ...solver.model import clip, steering_for
from ...solver.problem import (
    COS,
    OFFSET,
    ROAD_COS,
    ROAD_CURVATURE,
    ROAD_SIN,
    SIN,
    STATION,
    VX,
    VY,
    YAW_RATE,
    Problem,
)
from .encounters import survey
from .look_ahead import look_ahead
from .passing import assign_roles, is_outside
from .queues import find_queues
from .state import FREE, Driver, Drivers, Encounters, Traffic, World
from .steering import slant_of_lanes

_HOLDING_BACK = (0.0, 1.5, 3.5, 6.0)  # s for which the car may ease off, to merge into a later gap
MAX_OPTIONS = len(_HOLDING_BACK) + 2 * 2 * HOME  # each lane to either side is taken in two ways

_LEAVING = 0.5  # s that leaving the lane must gain
_BEGUN, _OUT = 0.8, 0.3  # the strictness with which a pass goes on, before and once it is out
_TIGHT = 0.1  # share of full lock from which a bend is tight
_RISK = 1e3  # s that a risk of 1 counts for
_HARD_BRAKING = 10.0  # s that braking beyond the ordinary counts for


class Intent(NamedTuple):
    """What was decided at the last tick."""

    side: int = 0  # of the pass: 1 for the left, or 0 for none
    begun: bool = False  # whether the car had begun to pull out
    guided: bool = False  # whether it was being steered off the route, or back to it


@kernel
def try_options(
    w: World,
    problem: Problem,
    first: Array,
    traffic: Traffic,
    last: Intent,
    hysteresis: float,
    encounters: Encounters,
    out: tuple[Drivers, Array, Array],
) -> tuple[int, int, int, int]:
    """Write each option's driver, proposal and targets. Return the best, and how many there are.

    If the best would stand in a stretch to keep clear, the options are those that wait before it.
    The last two results are that stretch and the obstacle that holds the car up, or -1.
    """
    survey(w, first, traffic, encounters)
    find_queues(w, problem.regions, traffic, encounters)
    stop, stretch, culprit = w.stop, -1, -1
    while True:
        best, count = _rank(w, problem, first, (last, hysteresis, stop), encounters, out)
        me = out[0][best]
        if me.held_up_in < 0 or w.keep_clear[me.held_up_in, 2] >= stop:
            return best, count, stretch, culprit
        stop, stretch, culprit = w.keep_clear[me.held_up_in, 2], me.held_up_in, me.held_up_by


@inlined
def _rank(
    w: World,
    problem: Problem,
    first: Array,
    given: tuple[Intent, float, float],
    encounters: Encounters,
    out: tuple[Drivers, Array, Array],
) -> tuple[int, int]:
    (last, hysteresis, stop), (drivers, proposals, targets) = given, out
    row = w.lanes.table[lane_row(w.road, w.lanes, first[STATION])]
    count, best, place = 0, 0, lane_at(row, first[OFFSET]) - HOME
    for side in (0, 1, -1):
        if side == -last.side and side * first[OFFSET] < -w.params.width:
            continue  # it is out on the other side
        for reach in range(abs(side), _farthest(row, side, place) + 1):
            hindered = True
            for variant in range(2 if side else len(_HOLDING_BACK)):
                me = drivers[count]
                _start(w, problem, first, last, side, reach, me)
                me.stop, me.offsets = stop, assign_roles(w, encounters, me, variant > 0)
                if side == 0:
                    me.holds_back = _HOLDING_BACK[variant] * w.behaviour.time_scale
                elif _is_known(drivers, count):
                    break
                copy_trajectory(problem.targets, targets[count])
                effort = look_ahead(w, encounters, me, proposals[count], targets[count])
                inside = 1.0 - clip(4.0 * side * first[OFFSET] / w.params.width, 0.0, 1.0)
                effort += _LEAVING * w.behaviour.time_scale * inside * abs(side)
                me.score += effort * (1.0 - hysteresis * (side == last.side))
                best = count if _is_better(me, drivers[best], drivers[0]) else best
                count, hindered = count + 1, me.hindered or me.risk > 0.0
                if me.risk == 0.0 if side else not me.stranded:
                    break
            if not hindered and reach >= side * place:
                break  # another lane would gain nothing
        if side == 0 and not (drivers[0].slowed or drivers[0].risk > 0.0 or last.begun):
            break  # there is nothing to pass
    return best, count


@inlined
def _farthest(row: Array, side: int, place: int) -> int:
    """Return how many lanes to try on a side: one more than now, and none past oncoming."""
    if row[HOME, TRAFFIC] == OPEN:
        return HOME * abs(side)
    reach = abs(side)
    while (
        0 < reach <= min(side * place, HOME - 1) and row[HOME + side * reach, TRAFFIC] == SAME_WAY
    ):
        reach += 1
    return reach


@inlined
def _is_better(me: Driver, best: Driver, keeping: Driver) -> bool:
    """Compare two options. No pass begins with a risk, or needs more braking than the lane."""
    if not me.committed and (me.risk > 0.0 or me.braking > keeping.braking):
        return False
    return _total(me) < _total(best)


@inlined
def _total(me: Driver) -> float:
    return me.score + _RISK * me.risk + _HARD_BRAKING * (min(me.braking, 1.0) + me.braking)


@inlined
def _is_known(drivers: Drivers, count: int) -> bool:
    """Say whether the next option passes at the same offsets as an earlier one."""
    known = False
    for i in range(count):
        known |= drivers[i].offsets == drivers[count].offsets
    return known


@inlined
def _start(
    w: World, problem: Problem, first: Array, last: Intent, side: int, reach: int, me: Driver
) -> None:
    """Put a driver where the car is. Its heading is that in which the rear axle moves."""
    cos, sin = into_frame(first[COS], first[SIN], first[ROAD_COS], first[ROAD_SIN])
    speed, bend = first[VX], first[ROAD_CURVATURE]
    slip = (first[VY] - w.params.rear_axle * first[YAW_RATE]) / max(speed, w.behaviour.walking)
    me.station, me.offset, me.speed = first[STATION], first[OFFSET], speed
    me.heading = math.atan2(sin, cos) + w.params.rear_axle * bend + slip
    me.accel, me.wanted = problem.start.acceleration, w.cruise
    me.lane_end = math.inf
    me.rightmost = me.leftmost = me.offset

    me.side, me.reach = side, reach
    me.committed = me.passing = side != 0 and side == last.side and last.begun
    me.strictness = (
        (_OUT if side * me.offset > 0.4 * w.params.width else _BEGUN) if me.committed else 1.0
    )
    settled = abs(me.offset) < 0.05 * w.params.width and abs(me.heading) < 0.03
    me.guided = last.guided and not settled
    # A car that runs wide in a tight bend is not in another lane, and is best left to the solver.
    me.guided |= is_outside(w, me) and abs(bend) * w.params.turning_radius < _TIGHT
    turning = problem.start.steering / steering_for(problem.model, speed, 1.0)
    me.curvature = turning - bend if me.guided else 0.0
    me.turned_in = side == 0 and speed > w.params.standstill
    inward = -me.heading * math.copysign(1.0, me.offset)
    if me.guided:  # the route may be crossing the lanes
        inward += slant_of_lanes(w, me.station, w.params.length) * math.copysign(1.0, me.offset)
    me.turned_in &= inward * max(speed, w.behaviour.walking) > w.params.standstill
    me.aborting = side == 0 and me.guided
    row = w.lanes.table[lane_row(w.road, w.lanes, me.station)]
    flank = me.offset + math.copysign(0.25 * w.params.width, me.offset)
    me.wrong_side = me.aborting and row[lane_at(row, flank), TRAFFIC] == ONCOMING
    me.held = me.stranded = me.hindered = me.slowed = me.faces_traffic = False
    me.risk = me.braking = me.holds_back = 0.0
    me.cause = FREE
    me.whom = me.culprit = me.hazard = me.held_up_in = me.held_up_by = -1
