"""Turn a way into a road for one tick: its line, the edges that the points leave, and its speeds.

Its stations are the route's at the car, and differ ahead only by what a detour adds.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...arrays import Array, Indices
from ...solver.constraints import into_frame
from ...solver.jit import inlined, kernel
from ...solver.model import clip
from ...solver.problem import (
    CRUISE,
    CURVATURE,
    LEFT,
    LIMIT,
    RIGHT,
    ROAD_COLUMNS,
    STATION,
    STOP,
    TANGENT_X,
    TANGENT_Y,
    Road,
    X,
    Y,
)
from ...solver.road import locate, nearest_sample
from .grid import Grid, gap_across
from .nodes import ALONG, ASIDE, BEND, DRIVEN, FIXED, HEADING_X, HEADING_Y, ROOM, between
from .parameters import SOLVED, WayParameters, room_wanted, speed_in_room

_ON_ROUTE = 0.02  # car widths within which a way is the route itself
_FADING = 0.2  # m of offset that are shed in each metre before the way's start and after its end
_PLAY = 0.2  # margins that the edges leave on both sides of the way, if they can
_SLOW_EARLY = 0.8  # s by which the cruising speed falls early, since a plan rounds off its slowing
_ANY_SPEED = 1e3  # m/s


class Corridor(NamedTuple):
    """The road, and for each of its samples, the route's sample and the offset from that."""

    road: Road
    sources: Indices
    offsets: Array


@kernel
def lay_corridor(
    p: WayParameters,
    route: Road,
    grid: Grid,
    first: Array,
    nodes: Array,
    limits: tuple[float, float, float],
    out: Corridor,
) -> tuple[bool, float]:
    """Fill the corridor. Return whether it leaves the route, and its station of the next stop.

    `limits` are the route's station of that stop, the top speed, and how far to look sideways.
    """
    stop, fastest, reach = limits
    leaves = False
    for i in range(len(nodes)):
        leaves |= abs(nodes[i, ASIDE]) > 2.0 * _ON_ROUTE * p.half_width
        nodes[i, DRIVEN] = nodes[i, ALONG] + p.rear_axle
    if leaves:
        _measure_along(p, first, nodes)
    stop = _lay_line(p, route, nodes, len(nodes) if leaves else 0, stop, out)
    _narrow(p, grid, nodes, reach, out.road)
    _slow_down(p, nodes, leaves, fastest, stop, out.road)
    return leaves, stop


@inlined
def _centre(p: WayParameters, node: Array) -> tuple[float, float]:
    return node[X] + p.rear_axle * node[HEADING_X], node[Y] + p.rear_axle * node[HEADING_Y]


@inlined
def _measure_along(p: WayParameters, first: Array, nodes: Array) -> None:
    """Write the stations of the centre of mass along the way."""
    nodes[0, DRIVEN] = shift = 0.0
    for i in range(1, len(nodes)):
        (x, y), (next_x, next_y) = _centre(p, nodes[i - 1]), _centre(p, nodes[i])
        length = max(math.sqrt((next_x - x) ** 2 + (next_y - y) ** 2), 1e-9)
        nodes[i, DRIVEN] = nodes[i - 1, DRIVEN] + length
        if i == FIXED - 1:
            along = ((first[X] - x) * (next_x - x) + (first[Y] - y) * (next_y - y)) / length
            shift = first[STATION] - nodes[i - 1, DRIVEN] - along
    for i in range(len(nodes)):
        nodes[i, DRIVEN] += shift


@inlined
def _lay_line(
    p: WayParameters, route: Road, nodes: Array, count: int, stop: float, out: Corridor
) -> float:
    """Follow the first `count` nodes, and the route before and after. Return the stop's station."""
    table, spacing, i, own_stop = out.road.table, route.spacing, 0, stop
    source, offset = out.road.origin * spacing - spacing, 0.0
    for j in range(len(table)):
        row, station = table[j], (out.road.origin + j) * spacing
        on_way = count > 0 and nodes[0, DRIVEN] <= station < nodes[count - 1, DRIVEN]
        x = y = cos = sin = bend = 0.0
        source += spacing
        if on_way:
            while nodes[i + 1, DRIVEN] <= station:
                i += 1
            a, b = nodes[i], nodes[i + 1]
            share = (station - a[DRIVEN]) / (b[DRIVEN] - a[DRIVEN])
            x, y = between(nodes, i, share)
            cos = a[HEADING_X] + share * (b[HEADING_X] - a[HEADING_X])
            sin = a[HEADING_Y] + share * (b[HEADING_Y] - a[HEADING_Y])
            bend = clip(a[BEND] + share * (b[BEND] - a[BEND]), -p.sharpest, p.sharpest)
            arm = p.rear_axle / math.sqrt(cos * cos + sin * sin + 1e-12)
            x, y = x + arm * cos, y + arm * sin
            cos, sin = into_frame(cos, sin, 1.0, -p.rear_axle * bend)
            place = locate(route, x, y, a[ALONG] + p.rear_axle)
            source, offset = place.station, place.offset
        elif count and station < nodes[0, DRIVEN]:
            offset = _faded(nodes[0, ASIDE], nodes[0, DRIVEN] - station)
        else:
            offset = _faded(offset, spacing)
        sample, base = nearest_sample(route, source)
        for column in range(ROAD_COLUMNS):
            row[column] = route.table[sample, column]
        if on_way:
            norm = math.sqrt(cos * cos + sin * sin + 1e-12)
            row[X], row[Y], row[CURVATURE] = x, y, bend
            row[TANGENT_X], row[TANGENT_Y] = cos / norm, sin / norm
        else:
            row[X] += (source - base) * row[TANGENT_X] - offset * row[TANGENT_Y]
            row[Y] += (source - base) * row[TANGENT_Y] + offset * row[TANGENT_X]
        row[LEFT], row[RIGHT] = row[LEFT] - offset, row[RIGHT] - offset
        out.sources[j], out.offsets[j] = sample, offset
        if source <= stop and count:
            own_stop = station + stop - source
    return own_stop


@inlined
def _faded(offset: float, distance: float) -> float:
    return offset - clip(offset, -_FADING * distance, _FADING * distance)


@inlined
def _narrow(p: WayParameters, grid: Grid, nodes: Array, reach: float, road: Road) -> None:
    """Bring the edges in to the points, but no farther than the discs of a car on the way are."""
    if not len(nodes):
        return
    table, radius = road.table, p.disc_radius + p.margin
    begin = nearest_sample(road, nodes[0, DRIVEN])[0]
    end = nearest_sample(road, nodes[-1, DRIVEN] + 2.0 * p.half_length)[0] + 1
    front, right, left = p.centre + p.disc_span, 0.0, 0.0
    every = max(int(0.25 * p.pitch / road.spacing), 1)  # a very short route has very many samples
    for j in range(begin, end):
        row = table[j]
        if (j - begin) % every == 0:
            pose = row[X], row[Y], row[TANGENT_X], row[TANGENT_Y]
            right, left = gap_across(grid, pose, radius, reach)
        nose = -0.5 * row[CURVATURE] * (front * front - p.rear_axle**2)  # it swings wide
        row[LEFT] = min(row[LEFT], _edge(p, left, max(nose, 0.0)))
        row[RIGHT] = max(row[RIGHT], -_edge(p, -right, max(-nose, 0.0)))
    for column, sign in ((LEFT, 1.0), (RIGHT, -1.0)):  # a step would give the solver no slope
        for j in range(begin + 1, len(table)):
            most = sign * table[j - 1, column] + road.spacing
            table[j, column] = sign * min(sign * table[j, column], most)
        for j in range(end - 2, -1, -1):
            most = sign * table[j + 1, column] + road.spacing
            table[j, column] = sign * min(sign * table[j, column], most)


@inlined
def _edge(p: WayParameters, with_margin: float, needed: float) -> float:
    """Return the offset that keeps the margin, or gives up some of it for what the way needs."""
    squeezed = with_margin + (1.0 - SOLVED) * p.margin
    return max(with_margin, clip(squeezed, needed, needed + _PLAY * p.margin))


@inlined
def _slow_down(
    p: WayParameters, nodes: Array, leaves: bool, fastest: float, stop: float, road: Road
) -> None:
    """Lower the speeds to what the room and the way's own bends allow, and write the stop."""
    table, i, speed = road.table, len(nodes) - 2, fastest
    for j in range(len(table) - 1, -1, -1):  # the stop's column holds the speeds meanwhile
        station = (road.origin + j) * road.spacing
        speed = min(math.sqrt(speed * speed + 2.0 * p.braking * road.spacing), fastest)
        while i >= FIXED - 1 and nodes[i, DRIVEN] > station:
            if nodes[i, ROOM] < room_wanted(p, table[j, CRUISE]):
                speed = min(speed, speed_in_room(p, nodes[i, ROOM]))
            if leaves:
                bend = abs(nodes[i - 1, BEND] + nodes[i, BEND] + nodes[i + 1, BEND]) / 3.0
                change = 0.5 * abs(nodes[i + 1, BEND] - nodes[i - 1, BEND]) / p.pitch
                steerable = min(
                    math.sqrt(p.cornering / (bend + 1e-9)), p.turn_rate / (change + 1e-9)
                )
                speed = min(speed, max(steerable, p.creep))
            i -= 1
        table[j, STOP] = speed if speed < _ANY_SPEED else _ANY_SPEED
    for j in range(len(table)):
        early = min(
            j + int(_SLOW_EARLY * p.time_scale * table[j, STOP] / road.spacing), len(table) - 1
        )
        table[j, CRUISE] = min(table[j, CRUISE], table[j, STOP], table[early, STOP], 0.98 * fastest)
        table[j, LIMIT] = min(table[j, LIMIT], fastest)
        table[j, STOP] = stop - road.origin * road.spacing
