"""Keep the last tick's way while it can be driven, and search for another when it cannot."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...solver.constraints import into_frame
from ...solver.jit import inlined, kernel
from ...solver.problem import COS, SIN, STATION, VX, VY, YAW_RATE, Road, X, Y
from ...solver.road import locate
from .grid import Grid, gap_across, room_around
from .nodes import (
    ALONG,
    ASIDE,
    CHORD,
    FIXED,
    HEADING_X,
    HEADING_Y,
    MAX_NODES,
    NODE_COLUMNS,
    Stretch,
    aside_of,
    between,
    beyond_edges,
    describe,
    put_on_route,
)
from .parameters import WayParameters
from .search import Traffic, make_tree, price, search
from .smoothing import make_band, smooth

_EASING = 1.2  # car widths: the way eases off the route in the time that it takes to swerve so far
_ASTRAY = 0.2  # car widths from the way at which it starts afresh from the car
_DRIFT = 0.02  # s: and this much more for each m/s
_WARM_ROUNDS, _COLD_ROUNDS = 3, 10
_AWKWARD = 0.25  # the price of a metre from which another way is worth a look
_REVIEW = 4  # nodes that the car passes between such looks
_BETTER = 0.7  # the share of the price for which the way is changed


class Request(NamedTuple):
    """What a tick asks of the way."""

    ahead: float  # how far it must lead
    stop: float  # the station of the next stop
    speed: float  # that the car has, or would like
    bend: float  # the curvature that the wheel is turned to
    in_traffic: bool  # the car may have left the way on purpose
    may_search: bool


class WayFinder:
    """The buffers, which are kept from tick to tick."""

    def __init__(self, params: WayParameters) -> None:
        self._params, self._band, self._tree = params, make_band(), make_tree()
        self._nodes, self._other = np.empty((2, MAX_NODES, NODE_COLUMNS))
        self._at_car = np.empty((FIXED, 2))

    def __call__(
        self, road: Road, grid: Grid, traffic: Traffic, first: Array, request: Request, last: Array
    ) -> tuple[Array, int, bool]:
        """Find the way of a car at `first`. The `last` one is empty if it was the route.

        Return its nodes, the first of them that cannot be driven, and whether a search was made.
        """
        p, band, nodes, other = self._params, self._band, self._nodes, self._other
        out = nodes, self._at_car, band.quarters
        count, is_due, *span = _begin(p, road, grid, first, request, last, *out)
        stretch = Stretch(road, *span)
        count, blocked = smooth(p, stretch, grid, nodes, count, _WARM_ROUNDS, band)
        is_open, cost = blocked == count, math.inf
        if not request.may_search or (is_open and not is_due):
            return nodes[:count], blocked, False
        if is_open:
            cost, dearest = price(p, stretch, traffic, nodes, count)
            if dearest < _AWKWARD:
                return nodes[:count], blocked, False

        other[:count] = nodes[:count]
        if not (request.in_traffic or is_open):
            other[:FIXED, :2] = self._at_car
        found = search(p, stretch, grid, traffic, other, 0 if is_open else count, self._tree)
        found, ends = smooth(p, stretch, grid, other, found, _COLD_ROUNDS, band)
        if ends == found:
            is_better = price(p, stretch, traffic, other, found)[0] < _BETTER * cost - 0.1 * p.pitch
        else:  # it is not worth leaving the route for a nook
            gain = other[ends - 1, ALONG] - nodes[blocked - 1, ALONG]
            is_better = not is_open and gain > 2.0 * p.half_length
        return (other[:found], ends, True) if is_better else (nodes[:count], blocked, True)


@kernel
def _begin(
    p: WayParameters,
    road: Road,
    grid: Grid,
    first: Array,
    request: Request,
    last: Array,
    nodes: Array,
    at_car: Array,
    quarters: Array,
) -> tuple[int, bool, float, float, float, float, float, float]:
    """Write the `nodes` to go on from, and the fixed ones of a way that starts `at_car`.

    Return their count, whether a review is due, and the stretch without its road.
    """
    cos, sin = first[COS], first[SIN]
    axle = first[X] - p.rear_axle * cos, first[Y] - p.rear_axle * sin, cos, sin
    place = locate(road, axle[X], axle[Y], first[STATION] - p.rear_axle)
    start, stop = place.station, max(request.stop, first[STATION]) - p.rear_axle
    end = min(start + min(request.ahead, 0.8 * MAX_NODES * p.pitch), stop)
    seconds = math.sqrt(2.0 * _EASING * p.half_width / p.cornering)
    easing = max(request.speed * seconds, 0.9 / p.sharpest)
    room = max(room_around(p, grid, axle, p.margin, quarters), 0.0)
    stretch = Stretch(road, start, end, stop, easing, room, 0.0)
    stray = beyond_edges(p, stretch, start, aside_of(p, place), sin * place.cos - cos * place.sin)

    count, passed = _carry_over(p, stretch, axle, last, nodes)
    _start_at_car(p, first, request.bend, at_car)
    for i in range(FIXED if _is_astray(p, grid, first, axle, request.in_traffic, nodes) else 0):
        nodes[i, X], nodes[i, Y] = at_car[i, X], at_car[i, Y]
    is_due = passed > int(start / p.pitch) % _REVIEW or first[VX] < 0.1 * p.creep
    return count, is_due, start, end, stop, easing, room, 1.5 * stray


@inlined
def _carry_over(
    p: WayParameters,
    stretch: Stretch,
    axle: tuple[float, float, float, float],
    last: Array,
    nodes: Array,
) -> tuple[int, int]:
    """Copy what is left of the last way, as far as the route is the same, or else start on that.

    Return how many nodes there are, and how many the car has passed.
    """
    passed = 0
    while passed + FIXED < len(last):
        node, after = last[passed + FIXED - 1], last[passed + FIXED]
        dx, dy = after[X] - node[X], after[Y] - node[Y]
        if (axle[X] - node[X]) * dx + (axle[Y] - node[Y]) * dy <= 0.0:
            break
        passed += 1
    count = min(len(last) - passed, len(nodes))
    for i in range(count):
        nodes[i, X], nodes[i, Y] = last[passed + i, X], last[passed + i, Y]
    if count < FIXED:
        count = FIXED
        for i in range(count):
            put_on_route(
                p, stretch.road, stretch.start + (i - FIXED + 1.5) * p.pitch, 0.0, nodes[i]
            )
    describe(p, stretch, nodes, count)
    for i in range(FIXED, count):
        if abs(nodes[i, ASIDE] - last[passed + i, ASIDE]) > 2.0 * p.half_width:
            return i, passed
    return count, passed


@inlined
def _is_astray(
    p: WayParameters,
    grid: Grid,
    first: Array,
    axle: tuple[float, float, float, float],
    in_traffic: bool,
    nodes: Array,
) -> bool:
    """Say whether the car is too far from the way to be steered by it."""
    a, b = nodes[FIXED - 2], nodes[FIXED - 1]
    dx, dy = (b[X] - a[X]) / a[CHORD], (b[Y] - a[Y]) / a[CHORD]
    along = into_frame(axle[X] - a[X], axle[Y] - a[Y], dx, dy)[0]
    share = min(max(along / a[CHORD], 0.0), 1.0)
    x, y = between(nodes, FIXED - 2, share)
    cos = a[HEADING_X] + share * (b[HEADING_X] - a[HEADING_X])
    sin = a[HEADING_Y] + share * (b[HEADING_Y] - a[HEADING_Y])
    along, across = into_frame(axle[X] - x, axle[Y] - y, cos, sin)
    facing, slant = into_frame(axle[2], axle[3], cos, sin)
    if facing < 0.5 or abs(along) > p.pitch:
        return True
    if in_traffic:
        right, left = gap_across(grid, (x, y, cos, sin), p.half_width, abs(across) + p.half_width)
        return not min(right, -0.5 * p.margin) < across < max(left, 0.5 * p.margin)
    allowed = 2.0 * _ASTRAY * p.half_width + _DRIFT * first[VX]
    return max(abs(across), abs(across + 3.0 * p.half_length * slant)) > allowed


@inlined
def _start_at_car(p: WayParameters, first: Array, bend: float, nodes: Array) -> None:
    """Put the fixed nodes on the arc that the rear axle is driving."""
    x, y = first[X] - p.rear_axle * first[COS], first[Y] - p.rear_axle * first[SIN]
    slip = (first[VY] - p.rear_axle * first[YAW_RATE]) / max(first[VX], 4.0 * p.creep)
    cos, sin = into_frame(first[COS], first[SIN], 1.0 - 0.5 * slip * slip, -slip)
    for i in range(FIXED):
        along = (i - FIXED + 1.5) * p.pitch
        across = 0.5 * bend * (along * along - 0.25 * p.pitch**2)
        along *= 1.0 - (bend * along) ** 2 / 6.0
        nodes[i, X] = x + along * cos - across * sin
        nodes[i, Y] = y + along * sin + across * cos
