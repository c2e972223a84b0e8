"""Hybrid A*: search forwards from the car, along arcs that it can steer, for a way past the points.

The estimate of what is left is the route's own length, with a weight that makes the search greedy.
The result only has to be on the right side of everything, since it is smoothed afterwards.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Indices
from ...road.lanes import HOME, LEFT_LINE, ONCOMING, RIGHT_LINE, TRAFFIC, Lanes, lane_at, lane_row
from ...solver.constraints import into_frame
from ...solver.jit import inlined, kernel
from ...solver.problem import YAW, X, Y
from ...solver.road import locate
from ...traffic.track_table import LENGTH, WIDTH
from .grid import Grid, room_around, stands
from .nodes import (
    ALONG,
    ASIDE,
    BEND,
    FIXED,
    HEADING_X,
    HEADING_Y,
    MAX_NODES,
    ROOM,
    Stretch,
    aside_of,
    beyond_edges,
    pose_until_stop,
    room_at,
)
from .parameters import SEARCHED, WayParameters, room_needed
from .smoothing import USUAL_LOCK

_LOCKS = (0.0, 0.2, -0.2, 0.5, -0.5, 1.0, -1.0)  # shares of the usual lock
_MAX_STATES = 1 << 15
_GREED = 2.0
_BACKWARDS = -0.2  # the cosine of the largest angle to the route
_CELL_WIDTH, _CELL_ANGLE = 0.2, 0.12  # car widths and rad; twice as much where there is room
# What each metre costs beyond itself: for each car width from the route and from the last way, at
# the usual lock, for a change of lock by as much, and with no room at all.
_STRAYING, _CHANGING, _STEERING, _JERKING, _SQUEEZING = 0.05, 0.08, 0.3, 0.1, 4.0
_TRESPASSING, _PARKED = 0.5, 8.0  # and in an oncoming lane or none, and where a track stands

# A state is the second node of an arc, after X and Y: the direction in which it is reached, the
# arc's lock, the place of the last chord's middle, the angle to the route, the cost, the state
# before, and the distance driven.
_COS, _SIN, _LOCK, _ALONG, _ASIDE, _SLANT, _COST, _PARENT, _DRIVEN = range(2, 11)


class Traffic(NamedTuple):
    """What a detour should keep away from, though that is the behaviour planner's to decide."""

    lanes: Lanes
    tracks: Array  # the table of `read_tracks`


class Tree(NamedTuple):
    """The scratch space."""

    states: Array
    ranks: Array  # a binary heap of the open states' estimates
    opened: Indices  # and the states themselves
    closed: Indices  # a hash table of the cells that were reached
    last: Array  # the last way's offset, at each pitch along the route
    quarters: Array  # for `room_around`


def make_tree() -> Tree:
    """Allocate for the largest search."""
    opened, closed = np.empty(_MAX_STATES, np.int64), np.empty(_MAX_STATES // 2, np.int64)
    states, ranks = np.empty((_MAX_STATES, 11)), np.empty(_MAX_STATES)
    return Tree(states, ranks, opened, closed, np.empty(MAX_NODES), np.zeros((4, 3)))


@kernel
def search(
    p: WayParameters,
    stretch: Stretch,
    grid: Grid,
    traffic: Traffic,
    nodes: Array,
    count: int,
    tree: Tree,
) -> int:
    """Replace the way after its fixed nodes, and return its count.

    It keeps near the `count` nodes that it replaces. If nothing gets to the stretch's end, it is
    the one that gets far at little cost.
    """
    _recall(p, stretch, nodes, count, tree.last)
    for i in range(len(tree.closed)):
        tree.closed[i] = -1
    states, root = tree.states, tree.states[0]
    root[X], root[Y] = nodes[FIXED - 1, X], nodes[FIXED - 1, Y]
    dx, dy = root[X] - nodes[FIXED - 2, X], root[Y] - nodes[FIXED - 2, Y]
    root[_COS], root[_SIN] = dx / math.hypot(dx, dy), dy / math.hypot(dx, dy)
    root[_ALONG], root[_ASIDE], root[_SLANT] = stretch.start, nodes[FIXED - 1, ASIDE], 0.0
    root[_LOCK] = root[_COST] = root[_DRIVEN] = 0.0
    best, least, made, waiting = 0, math.inf, 1, _push(tree, 0, 0, 0.0)
    while waiting and made + len(_LOCKS) <= len(states):
        current, waiting = tree.opened[0], _pop(tree, waiting)
        state = states[current]
        if current and not _enter(p, stretch, grid, traffic, state, tree):
            continue
        if state[_ALONG] >= stretch.end:
            best = current
            break
        rank = state[_COST] - _GREED * state[_ALONG] + 2.0 * p.half_length * abs(state[_SLANT])
        if rank < least:
            best, least = current, rank
        for lock in _LOCKS:
            if _drive(p, stretch, state, lock, tree.last, states[made]):
                child = states[made]
                child[_PARENT] = current
                waiting = _push(tree, waiting, made, child[_COST] - _GREED * child[_ALONG])
                made += 1

    count = FIXED + int(states[best, _DRIVEN] / p.pitch + 0.5)
    for i in range(count - 1, FIXED, -2):
        state = states[best]
        nodes[i, X], nodes[i - 1, X] = state[X], state[X] - p.pitch * state[_COS]
        nodes[i, Y], nodes[i - 1, Y] = state[Y], state[Y] - p.pitch * state[_SIN]
        best = int(state[_PARENT])
    return count


@inlined
def _recall(p: WayParameters, stretch: Stretch, nodes: Array, count: int, last: Array) -> None:
    """Write the offsets of the way that is being replaced. Past its end, they are the route's."""
    i = 0
    for mark in range(len(last)):
        while i < count and nodes[i, ALONG] < stretch.start + mark * p.pitch:
            i += 1
        last[mark] = nodes[i, ASIDE] if i < count else 0.0


@inlined
def _drive(
    p: WayParameters, stretch: Stretch, state: Array, lock: float, last: Array, out: Array
) -> bool:
    """Write the state after an arc of two nodes. Say whether that keeps to the road."""
    half = 0.5 * lock * USUAL_LOCK * p.sharpest * p.pitch  # the sine of half a node's turn
    turn_cos, turn_sin = 1.0 - 2.0 * half * half, 2.0 * half * math.sqrt(1.0 - half * half)
    x, y, cos, sin, length = state[X], state[Y], state[_COS], state[_SIN], 2.0 * p.pitch
    for _ in range(2):
        cos, sin = into_frame(cos, sin, turn_cos, -turn_sin)
        x, y = x + p.pitch * cos, y + p.pitch * sin
    hint = state[_ALONG] + length * (1.0 - 0.4 * state[_SLANT] ** 2)
    place = locate(stretch.road, x - 0.5 * p.pitch * cos, y - 0.5 * p.pitch * sin, hint)
    facing, slant = into_frame(cos, sin, place.cos, place.sin)
    aside, mark = aside_of(p, place), int((place.station - stretch.start) / p.pitch)
    away = _STRAYING * abs(aside) + _CHANGING * abs(aside - last[min(max(mark, 0), len(last) - 1)])
    steering = _STEERING * lock * lock + _JERKING * abs(lock - state[_LOCK])
    cost = length * (1.0 + 0.5 * away / p.half_width + steering)
    cost += _GREED * max(place.station - state[_ALONG] - length, 0.0)  # a short cut gains nothing
    out[X], out[Y], out[_COS], out[_SIN], out[_LOCK] = x, y, cos, sin, lock
    out[_ALONG], out[_ASIDE] = place.station, aside
    out[_SLANT] = math.copysign(math.sqrt(max(2.0 - 2.0 * facing, 0.0)), slant)
    out[_COST], out[_DRIVEN] = state[_COST] + cost, state[_DRIVEN] + length
    misses = (
        place.station >= stretch.stop and max(abs(aside) / p.half_width, 3.0 * abs(slant)) > 1.0
    )
    turns_back = facing < _BACKWARDS and abs(out[_SLANT]) >= abs(state[_SLANT])
    too_long = out[_DRIVEN] > (MAX_NODES - FIXED - 1) * p.pitch
    return not (misses or turns_back or too_long) and (
        beyond_edges(p, stretch, place.station, aside, slant) == 0.0
    )


@inlined
def _enter(
    p: WayParameters, stretch: Stretch, grid: Grid, traffic: Traffic, state: Array, tree: Tree
) -> bool:
    """Say whether a state is free, and the first in its cell. If so, add the cost of its room."""
    along = math.floor(state[_ALONG] / (2.0 * p.pitch))
    aside = math.floor(state[_ASIDE] / (2.0 * _CELL_WIDTH * p.half_width))
    slant = math.floor(state[_SLANT] / _CELL_ANGLE + 0.5)
    fine, coarse = 2 * _cell(along, aside, slant), 2 * _cell(along, aside // 2, slant // 2) + 1
    if tree.closed[_slot(tree, fine)] == fine:
        return False
    cos, sin, wanted = state[_COS], state[_SIN], room_at(p, stretch, state[_ALONG])
    x, y = state[X] - 0.5 * p.pitch * cos, state[Y] - 0.5 * p.pitch * sin
    pose = pose_until_stop(stretch, state[_ALONG], x, y, cos, sin)
    room = room_around(p, grid, pose, 1.5 * wanted, tree.quarters)
    needed = room_needed(p, SEARCHED, stretch.room, state[_DRIVEN])
    if room < needed:
        return False
    if room < 1.4 * wanted:  # so near that a corner may graze it on the way here
        parent = tree.states[int(state[_PARENT])]
        cos, sin = x - 0.5 * p.pitch * cos - parent[X], y - 0.5 * p.pitch * sin - parent[Y]
        x, y = parent[X] + 0.5 * cos, parent[Y] + 0.5 * sin
        pose = pose_until_stop(stretch, state[_ALONG] - p.pitch, x, y, cos / p.pitch, sin / p.pitch)
        if room_around(p, grid, pose, wanted, tree.quarters) < 0.9 * needed:
            return False
    tree.closed[_slot(tree, fine)] = fine
    if room > wanted:
        if tree.closed[_slot(tree, coarse)] == coarse:
            return False
        tree.closed[_slot(tree, coarse)] = coarse
    place = state[_ALONG], state[_ASIDE], room
    state[_COST] += 2.0 * p.pitch * _toll(p, stretch, traffic, pose, place)
    return True


@kernel
def _toll(
    p: WayParameters,
    stretch: Stretch,
    traffic: Traffic,
    pose: tuple[float, float, float, float],
    place: tuple[float, float, float],
) -> float:
    """Return what a metre costs for where it is. `place` is its station, offset and room."""
    station, aside, room = place
    toll = _SQUEEZING * max(1.0 - room / room_at(p, stretch, station), 0.0) ** 2
    if abs(aside) < p.half_width:
        return toll
    row = traffic.lanes.table[lane_row(stretch.road, traffic.lanes, station)]
    lane = lane_at(row, aside)
    is_off = not row[lane, RIGHT_LINE] <= aside <= row[lane, LEFT_LINE] and abs(lane - HOME) < HOME
    toll += _TRESPASSING * (is_off or row[lane, TRAFFIC] == ONCOMING)
    x, y, near = pose[X] + p.centre * pose[2], pose[Y] + p.centre * pose[3], p.half_width + p.margin
    for j in range(len(traffic.tracks)):
        track = traffic.tracks[j]
        dx, dy = x - track[X], y - track[Y]
        if abs(dx) + abs(dy) < track[LENGTH] + track[WIDTH] + 2.0 * near and stands(p, track):
            along, across = into_frame(dx, dy, math.cos(track[YAW]), math.sin(track[YAW]))
            if max(abs(along) - 0.5 * track[LENGTH], abs(across) - 0.5 * track[WIDTH]) < near:
                return toll + _PARKED
    return toll


@kernel
def price(
    p: WayParameters, stretch: Stretch, traffic: Traffic, nodes: Array, count: int
) -> tuple[float, float]:
    """Return what a smoothed way costs beyond its length, and the most that a metre of it does."""
    total = dearest = 0.0
    for i in range(FIXED, count):
        node = nodes[i]
        pose = node[X], node[Y], node[HEADING_X], node[HEADING_Y]
        cost = _toll(p, stretch, traffic, pose, (node[ALONG], node[ASIDE], node[ROOM]))
        cost += _STEERING * (node[BEND] / (USUAL_LOCK * p.sharpest)) ** 2
        dearest = max(dearest, cost)
        total += p.pitch * (cost + 0.5 * _STRAYING * abs(node[ASIDE]) / p.half_width)
    return total, dearest


@inlined
def _cell(along: int, aside: int, slant: int) -> int:
    return (along & 0xFFF) << 18 | (aside & 0xFFF) << 6 | slant & 0x3F


@inlined
def _slot(tree: Tree, cell: int) -> int:
    """Hash a cell. One that shares its slot with a later one is merely searched again."""
    return (cell * 2654435761 >> 24) & (len(tree.closed) - 1)


@inlined
def _push(tree: Tree, size: int, state: int, rank: float) -> int:
    i = size
    while i and tree.ranks[(i - 1) // 2] > rank:
        tree.ranks[i], tree.opened[i] = tree.ranks[(i - 1) // 2], tree.opened[(i - 1) // 2]
        i = (i - 1) // 2
    tree.ranks[i], tree.opened[i] = rank, state
    return size + 1


@inlined
def _pop(tree: Tree, size: int) -> int:
    """Remove the heap's first state, and return its new size."""
    ranks, size, i = tree.ranks, size - 1, 0
    while 2 * i + 1 < size:
        child = 2 * i + 1 + (ranks[2 * i + 2] < ranks[2 * i + 1])
        if ranks[child] >= ranks[size]:
            break
        ranks[i], tree.opened[i] = ranks[child], tree.opened[child]
        i = child
    ranks[i], tree.opened[i] = ranks[size], tree.opened[size]
    return size
