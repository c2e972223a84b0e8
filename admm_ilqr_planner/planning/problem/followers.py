"""Tag those who come from behind or cut in: their drivers answer for the distance."""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.behaviour import BehaviourParameters
from ...common.stopping import stopping_distance
from ...common.vehicle import EgoParameters
from ...solver.jit import inlined
from ...solver.problem import OFFSET, STATION, VX, X, Y
from ...traffic.forecast import ASSUMPTION, BEHIND, YIELDS_FROM, Assumption
from .sl_boundaries import DRIFT, FLAT_D, FLAT_S, SHIFT, SPEED, D, S

_FOLLOWS = float(Assumption.FOLLOWS)


@inlined
def tag_follower(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    first: Array,
    in_lane: float,
    boundaries: Array,
    region: Array,
    traits: Array,
) -> bool:
    """Tag a vehicle behind to yield from when it is in line with the car, at the offset `in_lane`.

    Say whether it is in line already, and cannot be counted on to brake in time.
    """
    joins = 0  # the step at which it comes to the road
    while joins < len(boundaries) - 2 and boundaries[joins, S] != boundaries[joins, S]:
        joins += 1
    now = boundaries[joins]
    gap = first[STATION] - now[S] - now[FLAT_S]
    if not (gap > 0.0 and now[SPEED] > abs(now[DRIFT])):
        return False
    traits[BEHIND] = 1.0
    k = _first_in_line(params, in_lane, boundaries, joins)
    if k < 0 or behaviour.follower_braking == 0.0:
        return k == 0

    apart = math.hypot(region[0, X] - first[X], region[0, Y] - first[Y])
    gap = max(gap, apart - now[FLAT_S] - params.length)  # where the route's frame is far from true
    slows = boundaries[joins + 1, SPEED] < now[SPEED] - 0.1 * params.dt
    # A car that stands is no surprise to whoever comes up behind it.
    delay = behaviour.follower_gap * (first[VX] > params.standstill and not slows)
    needed = stopping_distance(max(now[SPEED] - first[VX], 0.0), behaviour.follower_braking, delay)
    trusted = behaviour.follower_braking == math.inf
    if k == 0 and needed > max(gap - params.disc_reach, 0.01) and not trusted:
        return True
    if k < traits[YIELDS_FROM]:
        traits[YIELDS_FROM], traits[ASSUMPTION] = k, _FOLLOWS
    return False


@inlined
def cuts_in(params: EgoParameters, first: Array, now: Array) -> bool:
    """Say whether a vehicle that drives along the road is on its way into the car's path."""
    aside = now[D] - first[OFFSET]
    inward = -math.copysign(1.0, aside) * now[DRIFT]
    return (
        now[S] == now[S]
        and abs(aside) > 0.5 * params.width
        and params.standstill < inward < now[SPEED]
    )


@inlined
def _first_in_line(params: EgoParameters, in_lane: float, boundaries: Array, start: int) -> int:
    for k in range(start, len(boundaries)):
        f = boundaries[k]
        aside = abs(f[D] - f[SHIFT] - in_lane) - f[FLAT_D]
        if aside < 0.5 * (params.width + params.margin) and f[S] == f[S]:
            return k
    return -1
