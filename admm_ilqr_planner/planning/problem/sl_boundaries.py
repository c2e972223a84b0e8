"""Where each obstacle is in the road's frame.

A boundary is the set of stations and offsets that the car's centre must avoid at one step: a
rectangle with elliptical corners. It only guides the search; the solver has the exact regions.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.vehicle import EgoParameters
from ...solver.constraints import into_frame
from ...solver.jit import inlined
from ...solver.problem import (
    AXIS_X,
    AXIS_Y,
    HALF_LENGTH,
    HALF_WIDTH,
    MOVE_X,
    MOVE_Y,
    SEMI_ACROSS,
    SEMI_ALONG,
)
from ...solver.road import Place

# Station and offset; half the flat sides; the corners' semi-axes; speed along and across the road.
# SHIFT is that of the lanes at its station.
# S is NaN while the obstacle is absent or far from the road.
S, D, FLAT_S, FLAT_D, ROUND_S, ROUND_D, SPEED, DRIFT, SHIFT = range(9)
BOUNDARY_COLUMNS = 9


@inlined
def is_level(boundary: Array, station: float) -> bool:
    """Say whether a station lies between a boundary's ends."""
    return abs(station - boundary[S]) < boundary[FLAT_S] + boundary[ROUND_S]


@inlined
def half_width_at(boundary: Array, station: float) -> float:
    """Return half a boundary's width at a station, or 0 beyond its ends."""
    if not is_level(boundary, station):
        return 0.0
    beyond = abs(station - boundary[S]) - boundary[FLAT_S]
    if beyond <= 0.0:
        return boundary[FLAT_D] + boundary[ROUND_D]
    share = min(beyond / boundary[ROUND_S], 1.0)
    return boundary[FLAT_D] + boundary[ROUND_D] * math.sqrt(1.0 - share * share)


@inlined
def resize(region: Array, boundary: Array, along: float, across: float) -> None:
    """Give a region new semi-axes, and scale its boundary to match."""
    boundary[ROUND_S] *= along / region[SEMI_ALONG]
    boundary[ROUND_D] *= across / region[SEMI_ACROSS]
    region[SEMI_ALONG], region[SEMI_ACROSS] = along, across


@inlined
def _bulges(params: EgoParameters, place: Place, half_length: float) -> tuple[float, float]:
    """Return what a bend adds to a boundary on its outer side, and on its inner one.

    Both bodies are straight. On the outer side the obstacle's ends jut out, and the car's rear axle
    cuts in. On the inner side the car's nose swings out.
    """
    bend = params.extent * abs(place.curvature) / max(1.0 - place.curvature * place.offset, 0.5)
    nose = params.rear_axle + abs(params.body_offset) + 0.5 * params.length
    outward, inward = half_length**2 + params.rear_axle**2, nose**2 - params.rear_axle**2
    return min(0.5 * bend * outward, 0.5 * params.width), min(
        0.5 * bend * inward, 0.5 * params.width
    )


@inlined
def write_boundary(
    params: EgoParameters, region: Array, place: Place, own_speed: float, out: Array
) -> None:
    """Write the boundary of one step of a region, whose centre is at `place`."""
    cos, sin = into_frame(region[AXIS_X], region[AXIS_Y], place.cos, place.sin)
    cos, sin = abs(cos), abs(sin)
    length, width = params.extent * region[HALF_LENGTH], params.extent * region[HALF_WIDTH]
    a, b = region[SEMI_ALONG], region[SEMI_ACROSS]
    half = cos * length + sin * width
    outward, inward = _bulges(params, place, half)
    out[S], out[FLAT_S] = place.station - params.body_offset, half + params.disc_span
    out[D] = place.offset + math.copysign(0.5, place.curvature) * (inward - outward)
    out[FLAT_D] = sin * length + cos * width + 0.5 * (inward + outward)
    out[ROUND_S] = math.sqrt((cos * a) ** 2 + (sin * b) ** 2)
    out[ROUND_D] = math.sqrt((sin * a) ** 2 + (cos * b) ** 2)
    speed, drift = into_frame(region[MOVE_X], region[MOVE_Y], place.cos, place.sin)
    out[SPEED] = speed / (params.dt * max(1.0 - place.curvature * place.offset, 0.5))
    out[DRIFT] = drift / params.dt
    jump = params.extent * params.dt * abs(own_speed - out[SPEED])  # no step may pass over it
    out[ROUND_S] = max(out[ROUND_S], jump - out[FLAT_S])
