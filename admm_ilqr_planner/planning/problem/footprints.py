"""Where each obstacle is in the road's frame, and which obstacles can matter.

A footprint is the set of stations and offsets that the car's centre must avoid at one step: a
rectangle with elliptical corners. It only guides the search; the solver has the exact regions.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...common.vehicle import EgoParameters
from ...road.projection import nearest_stretch
from ...solver.constraints import into_frame
from ...solver.jit import inlined, kernel
from ...solver.problem import (
    AXIS_X,
    AXIS_Y,
    HALF_LENGTH,
    HALF_WIDTH,
    MOVE_X,
    MOVE_Y,
    OFFSET,
    SEMI_ACROSS,
    SEMI_ALONG,
    STATION,
    TANGENT_X,
    TANGENT_Y,
    VX,
    Road,
    X,
    Y,
)
from ...solver.road import Place, locate
from .reach import enters, reach_across, reachable_strip

# Station and offset; half the flat sides; the corners' semi-axes; speed along and across the road.
# S is NaN while the obstacle is absent or far from the road.
S, D, FLAT_S, FLAT_D, ROUND_S, ROUND_D, SPEED, DRIFT = range(8)
FOOTPRINT_COLUMNS = 8

_STEPS_A_SEARCH = 6


@inlined
def is_level(footprint: Array, station: float) -> bool:
    """Say whether a station lies between a footprint's ends."""
    return abs(station - footprint[S]) < footprint[FLAT_S] + footprint[ROUND_S]


@inlined
def half_width_at(footprint: Array, station: float) -> float:
    """Return half a footprint's width at a station, or 0 beyond its ends."""
    if not is_level(footprint, station):
        return 0.0
    beyond = abs(station - footprint[S]) - footprint[FLAT_S]
    if beyond <= 0.0:
        return footprint[FLAT_D] + footprint[ROUND_D]
    share = min(beyond / footprint[ROUND_S], 1.0)
    return footprint[FLAT_D] + footprint[ROUND_D] * math.sqrt(1.0 - share * share)


@kernel
def place_regions(
    params: EgoParameters,
    road: Road,
    first: Array,
    reach: Array,
    regions: Array,
    footprints: Array,
    rows: NDArray[np.int64],
    follows: NDArray[np.bool_],
) -> int:
    """Write the footprints of the regions that can matter, and their `rows`. Return how many.

    One matters if it ever touches the road between the car, at `first`, and its `reach`.
    `follows` gets whether it comes from directly behind.
    """
    station, count = first[STATION], 0
    strip = reachable_strip(params, road, first, reach[-1] if len(regions) else 0.0)
    for j in range(len(regions)):
        if not enters(strip, regions[j]):
            continue
        hint, matters, travelled = math.nan, False, 0.0
        for k in range(regions.shape[1]):
            region, out = regions[j, k], footprints[count, k]
            if region[X] != region[X]:
                out[S] = hint = math.nan
                continue
            may_jump = travelled > params.length and not strip.straight
            if hint != hint or (may_jump and k % _STEPS_A_SEARCH == 0):
                hint, travelled = nearest_stretch(road, station, reach[-1], region, hint), 0.0
            move_x, move_y = region[MOVE_X], region[MOVE_Y]
            travelled += abs(move_x) + abs(move_y)
            place = locate(road, region[X], region[Y], hint)
            _footprint(params, region, place, first[VX], out)
            tangent = road.table[place.sample]
            hint = place.station + move_x * tangent[TANGENT_X] + move_y * tangent[TANGENT_Y]
            right, left = reach_across(params, road, place.station, first)
            across = (
                out[FLAT_D] + out[ROUND_D] + 0.75 * params.width
            )  # its ends may jut into a bend
            along = out[FLAT_S] + out[ROUND_S] + params.length
            if not right - across < place.offset < left + across:
                out[S] = math.nan
            elif station - along < place.station < station + reach[k] + along:
                matters = True
        rows[count], follows[count] = j, _follows(params, footprints[count, 0], first)
        count += matters
    return count


@inlined
def _footprint(
    params: EgoParameters, region: Array, place: Place, own_speed: float, out: Array
) -> None:
    cos, sin = into_frame(region[AXIS_X], region[AXIS_Y], place.cos, place.sin)
    cos, sin = abs(cos), abs(sin)
    length, width = params.extent * region[HALF_LENGTH], params.extent * region[HALF_WIDTH]
    a, b = region[SEMI_ALONG], region[SEMI_ACROSS]
    out[S], out[D] = place.station - params.body_offset, place.offset
    out[FLAT_S] = cos * length + sin * width + params.disc_span
    out[FLAT_D] = sin * length + cos * width
    out[ROUND_S] = math.sqrt((cos * a) ** 2 + (sin * b) ** 2)
    out[ROUND_D] = math.sqrt((sin * a) ** 2 + (cos * b) ** 2)
    speed, drift = into_frame(region[MOVE_X], region[MOVE_Y], place.cos, place.sin)
    out[SPEED] = speed / (params.dt * max(1.0 - place.curvature * place.offset, 0.5))
    out[DRIFT] = drift / params.dt
    jump = params.extent * params.dt * abs(own_speed - out[SPEED])  # no step may pass over it
    out[ROUND_S] = max(out[ROUND_S], jump - out[FLAT_S])


@inlined
def _follows(params: EgoParameters, footprint: Array, first: Array) -> bool:
    behind = footprint[S] + footprint[FLAT_S] < first[STATION]
    in_line = abs(footprint[D] - first[OFFSET]) < footprint[FLAT_D] + 0.5 * params.width
    return behind and in_line and footprint[SPEED] > abs(footprint[DRIFT])
