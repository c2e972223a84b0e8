"""Which modes can matter to the plan, and where each of those is on the road."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array, Flags, Indices
from ...common.behaviour import BehaviourParameters
from ...common.vehicle import EgoParameters
from ...road.lanes import Lanes, lane_row
from ...road.projection import nearest_stretch
from ...solver.jit import inlined, kernel
from ...solver.problem import (
    MOVE_X,
    MOVE_Y,
    OFFSET,
    STATION,
    TANGENT_X,
    TANGENT_Y,
    VX,
    Problem,
    Road,
    X,
    Y,
)
from ...solver.road import locate
from ...traffic.forecast import CUTS_IN, YIELDS_FROM, Forecast
from .followers import cuts_in, tag_follower
from .reach import enters, reach_across, reachable_strip
from .scene import Scene
from .sl_boundaries import (
    BOUNDARY_COLUMNS,
    FLAT_D,
    FLAT_S,
    ROUND_D,
    ROUND_S,
    SHIFT,
    SPEED,
    S,
    write_boundary,
)

_STEPS_A_SEARCH = 6  # between looks for a nearer stretch, on a road that may come near itself
_LONG_PASS = 15.0  # s past the horizon for which the car may stay in the next lane


def with_traffic(scene: Scene, forecast: Forecast) -> Scene:
    """Return the scene with a forecast, in which those who come from behind are tagged.

    The problem gets a copy of each mode that can matter, up to where it is assumed to yield.
    """
    car, road, (regions, ids, traits) = scene.car, scene.reference, forecast
    boundaries, heeded = np.empty((*regions.shape[:2], BOUNDARY_COLUMNS)), np.empty(regions.shape)
    rows, follows, traits = np.empty(len(ids), np.int64), np.empty(len(ids), bool), traits.copy()
    where = road.road, road.lanes, scene.first, scene.reach
    out = heeded, boundaries, rows, follows
    count = _place(car.params, car.behaviour, *where, regions, traits, out)
    return scene._replace(
        problem=Problem(*scene.problem[:7], heeded[:count]),
        forecast=Forecast(regions, ids, traits),
        rows=rows[:count],
        boundaries=boundaries[:count],
        follows=follows[:count],
    )


@kernel
def _place(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    road: Road,
    lanes: Lanes,
    first: Array,
    reach: Array,
    regions: Array,
    traits: Array,
    out: tuple[Array, Array, Indices, Flags],
) -> int:
    """Write the region, boundaries, row and `tag_follower` of each mode that matters. Count."""
    (heeded, boundaries, rows, follows), count = out, 0
    strip = reachable_strip(params, road, first, reach[-1] if len(regions) else 0.0)
    in_lane = first[OFFSET] - lanes.shift[lane_row(road, lanes, first[STATION])]
    for j in range(len(regions)):
        if not enters(strip, regions[j]):
            continue
        own, around = boundaries[count], (first, reach, strip.straight)
        matters = _project(params, behaviour, road, lanes, around, regions[j], traits[j], own)
        follows[count] = tag_follower(params, behaviour, first, in_lane, own, regions[j], traits[j])
        traits[j, CUTS_IN] = cuts_in(params, first, own[0])
        if matters and traits[j, YIELDS_FROM] > 0.0:
            for k in range(len(own)):
                for column in range(regions.shape[2]):
                    heeded[count, k, column] = regions[j, k, column]
                if k >= traits[j, YIELDS_FROM]:
                    own[k, S] = heeded[count, k, X] = math.nan
            rows[count], count = j, count + 1
    return count


@inlined
def _project(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    road: Road,
    lanes: Lanes,
    around: tuple[Array, Array, bool],
    regions: Array,
    traits: Array,
    boundaries: Array,
) -> bool:
    """Write a mode's boundaries. Say whether it ever touches the road within the car's reach."""
    first, reach, is_straight = around
    station, hint, matters, travelled = first[STATION], math.nan, False, 0.0
    beside = max(0.75 * params.width, behaviour.room_to_people)  # its ends may jut into a bend
    for k in range(len(regions)):
        region, out = regions[k], boundaries[k]
        if region[X] != region[X] or k >= traits[YIELDS_FROM]:
            out[S] = hint = math.nan
            continue
        may_jump = travelled > params.length and not is_straight
        if hint != hint or (may_jump and k % _STEPS_A_SEARCH == 0):
            hint, travelled = nearest_stretch(road, station, reach[-1], region, hint), 0.0
        move_x, move_y = region[MOVE_X], region[MOVE_Y]
        travelled += abs(move_x) + abs(move_y)
        place = locate(road, region[X], region[Y], hint)
        write_boundary(params, region, place, first[VX], out)
        out[SHIFT] = lanes.shift[lane_row(road, lanes, place.station)]
        tangent = road.table[place.sample]
        hint = place.station + move_x * tangent[TANGENT_X] + move_y * tangent[TANGENT_Y]
        right, left = reach_across(params, road, place.station, first)
        across = out[FLAT_D] + out[ROUND_D] + beside
        along = out[FLAT_S] + out[ROUND_S] + params.length
        if right - across < place.offset < left + across:
            behind = along + _catching_up(behaviour, out[SPEED], first[VX])
            matters |= -behind < place.station - station < reach[k] + along
        else:
            out[S] = math.nan
    return matters


@inlined
def _catching_up(behaviour: BehaviourParameters, its_speed: float, own_speed: float) -> float:
    """Return how far behind a vehicle matters, since the car may want to move in front of it."""
    return behaviour.follower_gap * max(2.0 * its_speed + _LONG_PASS * (its_speed - own_speed), 0.0)
