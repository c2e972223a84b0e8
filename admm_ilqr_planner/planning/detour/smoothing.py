"""Smooth a way as an elastic band: the route pulls at it, and the points push it away.

Each round moves the nodes sideways by one Gauss-Newton step. A term of the cost is the square of a
value that is linear in the moves of a node and its two neighbours, so the system is pentadiagonal.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...solver.constraints import into_frame
from ...solver.jit import inlined, kernel
from ...solver.problem import TANGENT_X, TANGENT_Y, X, Y
from ...solver.road import nearest_sample
from .grid import Grid, room_around
from .nodes import (
    ALONG,
    ASIDE,
    BEND,
    FIXED,
    HEADING_X,
    HEADING_Y,
    MAX_NODES,
    NODE_COLUMNS,
    ROOM,
    Stretch,
    beyond_edges,
    open_offsets,
    pose_until_stop,
    room_at,
    tidy,
)
from .parameters import ACCEPTED, SMOOTHED, WayParameters, room_needed

USUAL_LOCK = 0.9  # share of full lock that the way may use, so that the car can correct
_MOST_LOCK = 1.05  # and beyond which it cannot be driven
_STRIDE = 0.4  # car widths that a node may move in one round
_SETTLED = 0.02  # car widths: a smaller move is not made, so that noise leaves the way alone
_SWITCHES = 8  # times that a round may change its mind on which terms act
# Weights, where that of the way's own curvature is 1.
_SOFT, _HARD, _LOCK, _ARRIVAL = 100.0, 3000.0, 300.0, 30.0

# A term: its node, its value, the factors on the three moves, and the weights while the value is
# below zero and above it.
_NODE, _VALUE, _BEFORE, _HERE, _AFTER, _BELOW, _ABOVE = range(7)
_TERMS = 17  # for each node, at most


class Band(NamedTuple):
    """The scratch space."""

    terms: Array
    system: Array  # rows: the diagonal, the two bands beside it, the right side, and the moves
    spare: Array  # nodes
    quarters: Array  # for `room_around`


def make_band() -> Band:
    """Allocate for the longest way."""
    terms, system = np.empty((_TERMS * MAX_NODES, 7)), np.empty((5, MAX_NODES + 2))
    return Band(terms, system, np.empty((MAX_NODES, NODE_COLUMNS)), np.zeros((4, 3)))


@kernel
def smooth(
    p: WayParameters,
    stretch: Stretch,
    grid: Grid,
    nodes: Array,
    count: int,
    rounds: int,
    band: Band,
) -> tuple[int, int]:
    """Improve the way in place. Return its count, and its first node that cannot be driven.

    That is the count itself if the way is open. Otherwise the way ends soon after that node.
    """
    while True:
        count = tidy(p, stretch, nodes, count, band.spare)
        count, blocked, terms = _measure(p, stretch, grid, nodes, count, band)
        rounds -= 1
        if rounds < 0:
            return count, blocked
        largest = _solve(band.terms, terms, count, band.system) / (2.0 * p.half_width)
        if largest < _SETTLED * (1.0 if blocked == count else 0.2):
            return count, blocked
        for i in range(FIXED, count):
            move = band.system[4, i] * min(_STRIDE / largest, 1.0)
            nodes[i, X] -= move * nodes[i, HEADING_Y]
            nodes[i, Y] += move * nodes[i, HEADING_X]


@inlined
def _measure(
    p: WayParameters, stretch: Stretch, grid: Grid, nodes: Array, count: int, band: Band
) -> tuple[int, int, int]:
    """Write each node's room and terms, until the way runs squarely into something.

    Return how many nodes that is, the first that cannot be driven, and the number of terms.
    """
    blocked, terms, at_start, stride = count, 0, stretch.room, 2.0 * _STRIDE * p.half_width
    curving, pulling = 1.0 / p.pitch**2, 1.0 / stretch.easing**4
    soft, hard = _SOFT * pulling * stretch.easing / p.half_length, _HARD * p.sharpest**4
    for i in range(count):
        node = nodes[i]
        station, aside, x, y = node[ALONG], node[ASIDE], node[HEADING_X], node[HEADING_Y]
        wanted, driven = room_at(p, stretch, station), max(i - FIXED, 0) * p.pitch
        pose = pose_until_stop(stretch, station, node[X], node[Y], x, y)
        room = node[ROOM] = room_around(p, grid, pose, wanted + stride, band.quarters)
        if i < FIXED:
            at_start = min(at_start, max(room, 0.5 * stretch.room)) if i > 1 else at_start
        route = stretch.road.table[nearest_sample(stretch.road, station)[0]]
        cos, sin = into_frame(x, y, route[TANGENT_X], route[TANGENT_Y])
        fails = room < room_needed(p, ACCEPTED, at_start, driven)
        fails |= abs(node[BEND]) > _MOST_LOCK * p.sharpest and i < count - 2
        fails |= beyond_edges(p, stretch, station, aside, sin) > 0.2 * p.half_width
        if fails and i >= FIXED - 1:
            blocked = min(blocked, i)
        if room < -0.5 * p.half_width and i > FIXED:
            _release(band.terms, terms, i - (p.half_length + wanted) / p.pitch - 1.0)
            return i + 1, min(blocked, i + 1), terms
        if not FIXED - 1 <= i < count - 1:
            continue

        cos = max(cos, 0.3)
        pull = pulling * (_ARRIVAL if station > stretch.stop - 2.0 * p.half_length else 1.0)
        slope = (nodes[i + 1, ASIDE] - nodes[i - 1, ASIDE]) / (2.0 * p.pitch * cos)
        level, tilts = pull * stretch.easing**2, (-0.5 / p.pitch, 0.0, 0.5 / p.pitch)
        terms = _add(band.terms, terms, i, slope, tilts, level, level)
        second = nodes[i - 1, ASIDE] - 2.0 * aside + nodes[i + 1, ASIDE]
        bends = (curving, -2.0 * curving, curving)
        terms = _add(band.terms, terms, i, aside / cos, (0.0, 1.0, 0.0), pull, pull)
        own = cos * cos * curving * second + (1.0 - cos * cos) * node[BEND]
        terms = _add(band.terms, terms, i, own, bends, 1.0, 1.0)
        terms = _add(band.terms, terms, i, node[BEND] + USUAL_LOCK * p.sharpest, bends, _LOCK, 0.0)
        terms = _add(band.terms, terms, i, node[BEND] - USUAL_LOCK * p.sharpest, bends, 0.0, _LOCK)
        for arm in (0.0, p.centre + p.disc_span):
            right, left = open_offsets(p, stretch, station + arm)
            offset, moves = aside + arm * sin, _sideways(p, arm, cos)
            if offset - right < stride:
                terms = _add(band.terms, terms, i, offset - right, moves, hard, 0.0)
            if left - offset < stride:
                terms = _add(band.terms, terms, i, offset - left, moves, 0.0, hard)
        least = room_needed(p, SMOOTHED, at_start, driven)
        for quarter in range(4):
            distance, gain = band.quarters[quarter, 0], band.quarters[quarter, 2]
            if gain != 0.0:
                moves = _sideways(p, band.quarters[quarter, 1], gain)
                terms = _add(band.terms, terms, i, distance - wanted, moves, soft, 0.0)
                terms = _add(band.terms, terms, i, distance - least, moves, hard, 0.0)
    return count, blocked, terms


@inlined
def _release(terms: Array, count: int, node: float) -> None:
    """Let nothing push the nodes from this one on, or the way would slide along what blocks it."""
    for t in range(count):
        if terms[t, _NODE] >= node and terms[t, _ABOVE] == 0.0 and terms[t, _BELOW] != _LOCK:
            terms[t, _BELOW] = 0.0


@inlined
def _sideways(p: WayParameters, arm: float, gain: float) -> tuple[float, float, float]:
    """Return how the three nodes move a point of the body that is `arm` ahead of the rear axle."""
    lever = 0.5 * gain * arm / p.pitch
    return -lever, gain, lever


@inlined
def _add(
    terms: Array,
    count: int,
    node: int,
    value: float,
    factors: tuple[float, float, float],
    below: float,
    above: float,
) -> int:
    term = terms[count]
    term[_NODE], term[_VALUE], term[_BELOW], term[_ABOVE] = node, value, below, above
    term[_BEFORE], term[_HERE], term[_AFTER] = factors
    return count + 1


@inlined
def _solve(terms: Array, count: int, nodes: int, system: Array) -> float:
    """Write the moves that minimise the terms into the system, and return the largest."""
    diagonal, first, second, right, moves = system[0], system[1], system[2], system[3], system[4]
    for i in range(nodes + 2):
        moves[i] = 0.0
    largest = 0.0
    for _ in range(_SWITCHES):
        for i in range(nodes + 2):
            diagonal[i], first[i], second[i], right[i] = 1e-12, 0.0, 0.0, 0.0
        for t in range(count):
            term = terms[t]
            i, value = int(term[_NODE]), term[_VALUE]
            a, b, c = term[_BEFORE], term[_HERE], term[_AFTER]
            moved = value + a * moves[i - 1] + b * moves[i] + c * moves[i + 1]
            weight = term[_BELOW if moved < 0.0 else _ABOVE]
            for row in range(i - 1, i + 2 if weight > 0.0 else 0):
                diagonal[row] += weight * a * a
                first[row] += weight * a * b
                second[row] += weight * a * c
                right[row] -= weight * a * value
                a, b, c = b, c, 0.0
        for i in range(FIXED, nodes):  # Gaussian elimination
            b, c = first[i] / diagonal[i], second[i] / diagonal[i]
            diagonal[i + 1] -= b * first[i]
            first[i + 1] -= b * second[i]
            right[i + 1] -= b * right[i]
            diagonal[i + 2] -= c * second[i]
            right[i + 2] -= c * right[i]
        largest = change = 0.0
        for i in range(nodes - 1, FIXED - 1, -1):
            move = (right[i] - first[i] * moves[i + 1] - second[i] * moves[i + 2]) / diagonal[i]
            largest, change = max(largest, abs(move)), max(change, abs(move - moves[i]))
            moves[i] = move
        if change <= 0.02 * largest:
            break
    return largest
