"""Try staying in lane and passing on either side, and pick the best."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...arrays import Array
from ...road.lanes import HOME, OPEN, SAME_WAY, TRAFFIC, lane_at, lane_row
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
from .look_ahead import look_ahead
from .passing import assign_roles
from .state import FREE, Driver, Drivers, Encounters, World

MAX_OPTIONS = 1 + 2 * 2 * HOME  # keep the lane, or on each side take each lane in two ways

_LEAVING = 0.5  # s that leaving the lane must gain
_CONFLICT = 1e3  # s that a conflict of 1 counts for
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
    last: Intent,
    hysteresis: float,
    encounters: Encounters,
    out: tuple[Drivers, Array, Array],
) -> tuple[int, int]:
    """Write each option's driver, guide and targets. Return the best, and how many there are."""
    drivers, guides, targets = out
    row = w.lanes.table[lane_row(w.road, w.lanes, first[STATION])]
    count, best, place = 0, 0, lane_at(row, first[OFFSET]) - HOME
    for side in (0, 1, -1):
        for reach in range(abs(side), HOME * abs(side) + 1):
            marked = row[HOME, TRAFFIC] != OPEN
            if (
                reach > 1
                and marked
                and (
                    reach > side * place + 1 or row[HOME + side * (reach - 1), TRAFFIC] != SAME_WAY
                )
            ):
                break  # one lane at a time, and none beyond the oncoming one
            hindered = True
            for tucking_in in (False, True):
                me = drivers[count]
                _start(w, problem, first, last, side, reach, me)
                me.offsets = assign_roles(w, encounters, me, tucking_in)
                if _is_known(drivers, count):
                    break
                copy_trajectory(problem.targets, targets[count])
                effort = look_ahead(w, encounters, me, guides[count], targets[count])
                inside = 1.0 - clip(4.0 * side * first[OFFSET] / w.params.width, 0.0, 1.0)
                effort += _LEAVING * w.manners.tempo * inside * (side != 0)
                me.score += effort * (1.0 - hysteresis * (side == last.side))
                me.score += _CONFLICT * me.conflict + _HARD_BRAKING * (me.braking > 0.0) * (
                    1.0 + me.braking
                )
                wanted = (
                    side == 0
                    or me.committed
                    or (me.conflict == 0.0 and me.braking <= drivers[0].braking)
                )
                best = count if wanted and me.score < drivers[best].score else best
                count, hindered = count + 1, me.hindered or me.conflict > 0.0
                if side == 0 or me.conflict == 0.0:
                    break
            if not hindered and reach >= side * place:
                break
        if side == 0 and not (drivers[0].slowed or drivers[0].conflict > 0.0 or last.begun):
            break
    return best, count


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
    slip = (first[VY] - w.rear_axle * first[YAW_RATE]) / max(speed, 10.0 * w.params.crawl)
    me.station, me.offset, me.speed = first[STATION], first[OFFSET], speed
    me.heading = math.atan2(sin, cos) + w.rear_axle * bend + slip
    me.curvature = problem.start.steering / steering_for(problem.model, speed, 1.0) - bend
    me.accel, me.wanted, me.lane_end = problem.start.acceleration, w.cruise, math.inf
    me.rightmost = me.leftmost = me.offset
    me.braked, me.braked_speed = 0.0, speed

    me.side, me.reach = side, reach
    me.committed = me.passing = side != 0 and side == last.side and last.begun
    settled = abs(me.offset) < 0.05 * w.params.width and abs(me.heading) < 0.03
    me.guided = last.guided and not settled
    me.aborting = side == 0 and me.guided
    me.held = me.hindered = me.slowed = me.faces_traffic = False
    me.conflict = me.braking = 0.0
    me.cause, me.whom, me.culprit, me.hazard = FREE, -1, -1, -1
