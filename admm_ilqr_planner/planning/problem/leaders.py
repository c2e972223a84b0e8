"""Find the obstacles that a trajectory follows."""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.vehicle import EgoParameters
from ...solver.jit import inlined
from ...solver.problem import OFFSET, STATION, Road
from .footprints import FLAT_D, FLAT_S, ROUND_D, SPEED, D, S, half_width_at
from .reach import offset_bounds

# The nearest leader at each step: the station at which the car would touch it, and its speed.
LEADER_REAR, LEADER_SPEED = range(2)


@inlined
def find_leaders(
    params: EgoParameters,
    road: Road,
    footprints: Array,
    path: Array,
    may_pass: bool,
    leaders: Array,
) -> None:
    """Write the nearest obstacle that the car is in line behind at each step, and never passes."""
    for k in range(len(path)):
        leaders[k, LEADER_REAR], leaders[k, LEADER_SPEED] = math.inf, 0.0
    for j in range(len(footprints)):
        if may_pass and _passes(params, road, footprints, j, path):
            continue
        for k in range(len(path)):
            footprint = footprints[j, k]
            rear = footprint[S] - footprint[FLAT_S] - params.disc_reach
            apart = abs(path[k, OFFSET] - footprint[D]) - footprint[FLAT_D]
            if (
                path[k, STATION] < footprint[S]
                and rear < leaders[k, LEADER_REAR]
                and apart < 0.5 * params.width + params.margin
                and footprint[SPEED] > -params.crawl
            ):
                leaders[k, LEADER_REAR], leaders[k, LEADER_SPEED] = rear, max(footprint[SPEED], 0.0)


@inlined
def _passes(params: EgoParameters, road: Road, footprints: Array, j: int, path: Array) -> bool:
    """Say whether the car ends level with obstacle j, past it, or pulling out into an open way."""
    last = len(path) - 1
    while last > 0 and footprints[j, last, S] != footprints[j, last, S]:
        last -= 1
    footprint, station = footprints[j, last], path[last, STATION]
    aside = path[last, OFFSET] - footprint[D]
    if station > footprint[S]:
        return True
    if abs(aside) < footprint[FLAT_D] or half_width_at(footprint, station + params.length) == 0.0:
        return False
    offset = footprint[D] + math.copysign(footprint[FLAT_D] + footprint[ROUND_D], aside)
    right, left = offset_bounds(params, road, footprint[S], path[0, OFFSET])
    if not right - params.margin <= offset <= left + params.margin:
        return False
    for i in range(len(footprints)):
        other = footprints[i, last]
        level = min(max(other[S], station), footprint[S])
        if i != j and abs(offset - other[D]) < half_width_at(other, level) - params.margin:
            return False
    return True
