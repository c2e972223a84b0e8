"""The speed and station wanted at each step of an empty road.

They are those of a calm driver who starts with the car: at the road's cruising speed, to the
schedule if there is one, and to a halt at the next stop.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.stopping import speed_to_stop_in
from ...common.vehicle import EgoParameters
from ...solver.jit import inlined, kernel
from ...solver.problem import (
    ALLOWED_SPEED,
    CRUISE,
    STATION,
    VX,
    WANTED_SPEED,
    WANTED_STATION,
    Problem,
    Road,
)
from ...solver.road import value_at

_CATCHING_UP = 2.0  # s in which a delay on the schedule is made good


@inlined
def free_speed(
    params: EgoParameters, road: Road, due: Array, k: int, station: float, left: float
) -> tuple[float, float]:
    """Return the speed and station wanted at step k of a car at `station`, `left` before a stop.

    `due` is the schedule's station at each step, or empty. Its last pace holds beyond its end.
    """
    wanted, place = value_at(road, CRUISE, station)[0], station
    if len(due):
        i = min(k, len(due) - 2)
        late = due[i] - station if i == k else 0.0
        place += min(max(late, -params.length), params.length)
        wanted = min(wanted, max((due[i + 1] - due[i]) / params.dt + late / _CATCHING_UP, 0.0))
    left = max(left, 0.0)
    return min(wanted, speed_to_stop_in(left, params.braking, 0.0), left / params.dt), place


@kernel
def set_speeds(
    params: EgoParameters, problem: Problem, first: Array, stop: float, due: Array
) -> float:
    """Write the wanted speed and station into the problem's targets. Return the highest speed."""
    if params.shaping:
        _shaped_speeds(params, problem, first, stop, due)
    else:
        _given_speeds(params, problem, first, due)
    highest = 0.0
    for k in range(len(problem.targets)):
        highest = max(highest, problem.targets[k, WANTED_SPEED])
    return highest


@inlined
def _shaped_speeds(
    params: EgoParameters, problem: Problem, first: Array, stop: float, due: Array
) -> None:
    bounds, targets, dt = problem.bounds, problem.targets, params.dt
    station, speed = first[STATION], first[VX]
    for k in range(len(targets)):
        wanted, place = free_speed(params, problem.road, due, k, station, stop - station)
        targets[k, WANTED_SPEED], targets[k, WANTED_STATION] = wanted, place
        speed += min(max(wanted - speed, -dt * bounds.deceleration), dt * bounds.acceleration)
        station += dt * speed


@inlined
def _given_speeds(params: EgoParameters, problem: Problem, first: Array, due: Array) -> None:
    """Write the route's own speeds instead, with no limit and no stop, as the paper has them."""
    targets, station = problem.targets, first[STATION]
    for k in range(len(targets)):
        wanted, place = value_at(problem.road, CRUISE, station)[0], station
        if len(due):
            wanted, place = (due[k + 1] - due[k]) / params.dt, due[k]
        targets[k, WANTED_SPEED], targets[k, WANTED_STATION] = wanted, place
        targets[k, ALLOWED_SPEED] = math.inf
        station += params.dt * wanted
