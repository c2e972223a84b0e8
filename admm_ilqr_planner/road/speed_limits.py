"""The speeds along the reference line: the limit, the speed to cruise at, and the stops."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Flags
from ..common.vehicle import Car
from ..solver.jit import inlined, kernel
from ..solver.problem import CRUISE, CURVATURE, LIMIT, STOP, Road
from .filters import BACKWARDS, FORWARDS, average, bracket, keep_dips, ramp, within

_ROUNDING = 1e-6  # m: a sample on the very point where the speed rises keeps the lower one
_SHARPER = 1.25  # factor on `speed.cornering` that sets the limit in a bend
_SLOW_EARLY = 0.5  # s by which the cruising speed falls early


class _Rules(NamedTuple):
    shaping: bool
    acceleration: float
    braking: float
    firm_braking: float  # with which the limit falls
    overspeed: float
    lateral: float
    steering_rate: float  # of the curvature
    turning_radius: float
    length: float


def fill_speeds(
    road: Road, source: Array, given: Array, speeds: Array, passable: Flags, car: Car
) -> None:
    """Write the highest and the desired speed, and where the next stop is.

    The route has `speeds` from the stations `given` on. Each sample comes from its `source` there.
    """
    params, bounds = car.params, car.bounds
    rules = _Rules(
        params.shaping,
        bounds.acceleration,
        params.braking,
        max(0.8 * bounds.deceleration, params.braking),
        params.overspeed,
        min(car.settings.speed.cornering, 0.9 * params.lateral),
        bounds.steering_rate / (car.model.lf + car.model.lr),
        params.turning_radius,
        params.length,
    )
    _fill_speeds(rules, road, source, given, speeds, passable, np.empty((3, len(source))))


@kernel
def _fill_speeds(
    rules: _Rules,
    road: Road,
    source: Array,
    given: Array,
    speeds: Array,
    passable: Flags,
    rows: Array,
) -> None:
    table, count, point = road.table, len(road.table), 0
    for i in range(len(source)):
        point = bracket(given, source[i] - _ROUNDING, point)[0]
        rows[0, i] = speeds[point]
    keep_dips(rows[0], source, given[:-1], speeds)
    speed, row, spare, highest = rows[0, :count], rows[1, :count], rows[2, :count], 0.0
    for i in range(count):
        speed[i] *= passable[i]
        table[i, LIMIT], table[i, CRUISE], table[i, STOP] = speed[i], speed[i], math.inf
        highest = max(highest, speed[i])
        row[i] = math.inf if speed[i] > 0.0 and (road.closed or i < count - 1) else 0.0
    if not rules.shaping:
        return

    # From here on the speeds are squared, so that a steady acceleration is a ramp.
    ramp(row, 1.0, BACKWARDS, road.closed)
    for i in range(count):
        table[i, STOP] = road.spacing * (i + row[i])
        row[i] = speed[i] = (speed[i] or highest) ** 2  # a stop is a place, not a speed limit
    # A limit that rose in a step would give the solver no slope to follow.
    ramp(row, 4.0 * rules.acceleration * road.spacing, FORWARDS, road.closed)
    ramp(row, 2.0 * rules.firm_braking * road.spacing, BACKWARDS, road.closed)
    for i in range(count):
        table[i, LIMIT] = rules.overspeed * math.sqrt(row[i])
    ramp(speed, 2.0 * rules.acceleration * road.spacing, FORWARDS, road.closed)
    _slow_for_bends(rules, road, speed, row, spare)
    ramp(speed, 4.0 * rules.acceleration * road.spacing, FORWARDS, road.closed)
    for i in range(count):  # a plan would round off a short bend's speed, were that only a wish
        row[i] = _SHARPER * speed[i]
    ramp(row, 2.0 * rules.firm_braking * road.spacing, BACKWARDS, road.closed)
    for i in range(count):
        table[i, LIMIT] = min(table[i, LIMIT], rules.overspeed * math.sqrt(row[i]))
    ramp(speed, 2.0 * rules.braking * road.spacing, BACKWARDS, road.closed)
    for i in range(count):  # a plan rounds off the end of each slowing, so that must come early
        ahead = i + int(_SLOW_EARLY / road.spacing * math.sqrt(speed[i]))
        table[i, CRUISE] = math.sqrt(min(speed[i], speed[within(ahead, count, road.closed)]))


@inlined
def _slow_for_bends(rules: _Rules, road: Road, squared: Array, row: Array, bend: Array) -> None:
    """Lower the speeds until each curve is comfortable, and the wheel can turn into it in time."""
    count, reach, bends = len(row), round(0.5 * rules.length / road.spacing), False
    for i in range(count):
        row[i] = road.table[i, CURVATURE]
        bends |= row[i] != 0.0
    if not bends:
        return
    # The car cannot turn tighter than at full lock, however sharp the line.
    least = 0.25 * rules.lateral * rules.turning_radius
    average(row, reach, road.closed, bend)
    for i in range(count):
        squared[i] = min(squared[i], max(rules.lateral / max(abs(bend[i]), 1e-9), least))
        before, after = max(i - 1, 0), min(i + 1, count - 1)
        row[i] = abs(bend[after] - bend[before]) / (max(after - before, 1) * road.spacing)
    average(row, reach, road.closed, bend)
    for i in range(count):
        squared[i] = min(squared[i], max((rules.steering_rate / max(bend[i], 1e-9)) ** 2, least))
