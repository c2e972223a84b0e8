"""A way is a table of evenly spaced nodes on the path of the rear axle.

The car is between the last two of the first `FIXED` nodes, which nothing moves.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...arrays import Array
from ...solver.jit import inlined, kernel
from ...solver.problem import CRUISE, LEFT, RIGHT, TANGENT_X, TANGENT_Y, Road, X, Y
from ...solver.road import Place, locate, nearest_sample
from .parameters import SMOOTHED, WayParameters, room_wanted

# After X and Y: the offset from where the axle is when the car drives on the route, the route's
# station, the heading, the curvature, the distance to the next node, the room to the nearest point,
# and the station of the centre of mass along the way.
ASIDE, ALONG, HEADING_X, HEADING_Y, BEND, CHORD, ROOM, DRIVEN = range(2, 10)
NODE_COLUMNS = 10
FIXED = 4
MAX_NODES = 512


class Stretch(NamedTuple):
    """The part of the route that the way has to cover, in stations of the rear axle."""

    road: Road
    start: float  # the car's
    end: float
    stop: float  # the next one
    easing: float  # the length over which the way leaves the route and returns to it
    room: float  # from the car to the nearest point
    stray: float  # how far the car is beyond the offsets that are open to it


@inlined
def aside_of(p: WayParameters, place: Place) -> float:
    """Return a rear axle's offset from its own path, which cuts inside the route's bends."""
    return place.offset - 0.5 * p.rear_axle**2 * place.curvature


@inlined
def open_offsets(p: WayParameters, stretch: Stretch, station: float) -> tuple[float, float]:
    """Return the offsets that the route's edges leave open. The route itself always is."""
    row = stretch.road.table[nearest_sample(stretch.road, station)[0]]
    right, left = max(row[RIGHT], -p.max_offset), min(row[LEFT], p.max_offset)
    return min(right, 0.0) - stretch.stray, max(left, 0.0) + stretch.stray


@inlined
def beyond_edges(
    p: WayParameters, stretch: Stretch, station: float, aside: float, slant: float
) -> float:
    """Return how far the rear axle or the front disc is beyond the open offsets, or 0."""
    arm = p.centre + p.disc_span
    right, left = open_offsets(p, stretch, station)
    front_right, front_left = open_offsets(p, stretch, station + arm)
    front = aside + arm * slant
    return max(aside - left, right - aside, front - front_left, front_right - front, 0.0)


@inlined
def room_at(p: WayParameters, stretch: Stretch, station: float) -> float:
    """Return the room wanted at a station. Near a stop, the route's own pose counts for more."""
    cruise = stretch.road.table[nearest_sample(stretch.road, station)[0], CRUISE]
    nearing = SMOOTHED * p.margin + 0.1 * max(stretch.stop - station - 2.0 * p.half_length, 0.0)
    return min(room_wanted(p, cruise), nearing)


@inlined
def pose_until_stop(
    stretch: Stretch, station: float, x: float, y: float, cos: float, sin: float
) -> tuple[float, float, float, float]:
    """Return a pose, moved back to the next stop if it is beyond it."""
    back = max(station - stretch.stop, 0.0)
    return x - back * cos, y - back * sin, cos, sin


@kernel
def put_on_route(p: WayParameters, road: Road, station: float, aside: float, node: Array) -> None:
    """Place a node at a station of the route, `aside` of the rear axle's own path."""
    sample, base = nearest_sample(road, station)
    row, along = road.table[sample], station - base
    x, y = row[X] + along * row[TANGENT_X], row[Y] + along * row[TANGENT_Y]
    place = locate(road, x, y, station)
    shift = aside - aside_of(p, place)
    node[X], node[Y] = x - shift * place.sin, y + shift * place.cos
    node[ALONG], node[ASIDE] = station, aside


@kernel
def describe(p: WayParameters, stretch: Stretch, nodes: Array, count: int) -> None:
    """Fill in what follows from the nodes' positions."""
    station, cos, sin, chord = stretch.start - (FIXED - 1.5) * p.pitch, 0.0, 0.0, 0.0
    for i in range(count):
        node, last_cos, last_sin, last_chord = nodes[i], cos, sin, chord
        if i + 1 < count:
            dx, dy = nodes[i + 1, X] - node[X], nodes[i + 1, Y] - node[Y]
            chord = max(math.sqrt(dx * dx + dy * dy), 1e-9)
            cos, sin = dx / chord, dy / chord
        norm = max(math.sqrt((cos + last_cos) ** 2 + (sin + last_sin) ** 2), 1e-9)
        node[HEADING_X], node[HEADING_Y] = (cos + last_cos) / norm, (sin + last_sin) / norm
        turn = (sin - last_sin) * node[HEADING_X] - (cos - last_cos) * node[HEADING_Y]
        node[BEND], node[CHORD] = 2.0 * turn / (chord + last_chord), chord
        place = locate(stretch.road, node[X], node[Y], station)
        node[ALONG], node[ASIDE] = place.station, aside_of(p, place)
        station = place.station + chord * (cos * place.cos + sin * place.sin)
    nodes[0, BEND], nodes[count - 1, BEND] = nodes[1, BEND], nodes[count - 2, BEND]


@inlined
def between(nodes: Array, i: int, share: float) -> tuple[float, float]:
    """Return the point `share` of the way from node i to the next, on a cubic spline."""
    a, b = nodes[i], nodes[i + 1]
    dx, dy = b[X] - a[X], b[Y] - a[Y]
    bend = ((2.0 - share) * a[BEND] + (1.0 + share) * b[BEND]) / 3.0
    sag = 0.5 * bend * share * (1.0 - share) * a[CHORD]
    return a[X] + share * dx + sag * dy, a[Y] + share * dy - sag * dx


@inlined
def tidy(p: WayParameters, stretch: Stretch, nodes: Array, count: int, spare: Array) -> int:
    """Space the nodes evenly, and add more along the route to the stretch's end. Count them."""
    describe(p, stretch, nodes, count)
    total, left, station, aside = FIXED, p.pitch, nodes[FIXED - 1, ALONG], nodes[FIXED - 1, ASIDE]
    for i in range(FIXED - 1, count - 1):
        a, b = nodes[i], nodes[i + 1]
        while left < 1.05 * a[CHORD] and total < len(nodes) and station < stretch.end + p.pitch:
            share = left / a[CHORD]
            spare[total, X], spare[total, Y] = between(nodes, i, share)
            station = a[ALONG] + share * (b[ALONG] - a[ALONG])
            aside = a[ASIDE] + share * (b[ASIDE] - a[ASIDE])
            total, left = total + 1, left + p.pitch
        left -= a[CHORD]
    for i in range(FIXED, total):
        nodes[i, X], nodes[i, Y] = spare[i, X], spare[i, Y]
    while total < len(nodes) and (station < stretch.end + p.pitch or total < FIXED + 2):
        station, aside = station + p.pitch, aside * (1.0 - 0.3 * p.pitch / stretch.easing)
        put_on_route(p, stretch.road, station, aside, nodes[total])
        total += 1
    describe(p, stretch, nodes, total)
    return total
