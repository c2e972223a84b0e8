"""The speed and station wanted at each step.

They come from a ghost that starts with the car and drives as a calm driver would: at the road's
cruising speed, to the schedule if there is one, behind any leader, and to a halt at the next stop.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.vehicle import EgoParameters
from ...solver.jit import inlined, kernel
from ...solver.problem import (
    CRUISE,
    STATION,
    VX,
    WANTED_SPEED,
    WANTED_STATION,
    Bounds,
    Problem,
    Road,
)
from ...solver.road import value_at
from .leaders import LEADER_REAR, LEADER_SPEED, find_leaders

_SETTLING = 1.0  # s in which the last of a gap is closed
_DROPPING_BACK = 3.0  # s in which a gap that is too short is opened
_CATCHING_UP = 2.0  # s in which a delay on the schedule is made good


@kernel
def follow_leaders(
    params: EgoParameters,
    problem: Problem,
    footprints: Array,
    stop: float,
    due: Array,
    path: Array,
    may_pass: bool,
    leaders: Array,
    targets: Array,
) -> None:
    """Write the targets of a car that treats the obstacles as `path` does. `leaders` is scratch."""
    find_leaders(params, problem.road, footprints, path, may_pass, leaders)
    reference_speeds(params, problem.bounds, problem.road, path[0], stop, due, leaders, targets)


@kernel
def reference_speeds(
    params: EgoParameters,
    bounds: Bounds,
    road: Road,
    first: Array,
    stop: float,
    due: Array,
    leaders: Array,
    targets: Array,
) -> None:
    """Write the wanted speed and station. `due` is the schedule's stations, or empty."""
    station, speed, dt = first[STATION], first[VX], params.dt
    for k in range(len(targets)):
        wanted, place = value_at(road, CRUISE, station)[0], station
        if len(due):
            pace = (due[k + 1] - due[k]) / dt
            place = min(max(due[k], station - params.length), station + params.length)
            if params.shaping:
                wanted = min(wanted, max(pace + (due[k] - station) / _CATCHING_UP, 0.0))
            else:
                wanted, place = pace, due[k]
        if params.shaping:
            left = max(stop - station, 0.0)
            wanted = min(wanted, math.sqrt(2.0 * params.braking * left), left / dt)
            if leaders[k, LEADER_REAR] < math.inf:
                gap = leaders[k, LEADER_REAR] - station
                wanted = min(wanted, _behind(params, gap, leaders[k, LEADER_SPEED], speed))
            change = min(max(wanted - speed, -dt * bounds.deceleration), dt * bounds.acceleration)
            station, speed = station + dt * (speed + change), speed + change
        else:
            station += dt * wanted
        targets[k, WANTED_SPEED], targets[k, WANTED_STATION] = wanted, place


@inlined
def _behind(params: EgoParameters, gap: float, leader_speed: float, speed: float) -> float:
    """Return the speed from which gentle braking ends at the time gap to a leader."""
    spare = gap - params.standstill_gap - params.time_gap * leader_speed
    if max(leader_speed, speed) < params.crawl and spare < 0.25 * params.standstill_gap:
        return 0.0  # near enough: do not creep
    if spare < 0.0:
        return max(leader_speed + max(spare / _DROPPING_BACK, -0.3 * leader_speed), 0.0)
    knee = params.braking * _SETTLING
    return leader_speed + math.sqrt(knee * knee + 2.0 * params.braking * spare) - knee
