"""Whether a track drives along the route's lanes, and how it moves across them."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..arrays import Array
from ..road.lanes import Lanes, lane_row
from ..solver.constraints import into_frame
from ..solver.jit import inlined
from ..solver.problem import YAW, Road
from ..solver.road import Place
from .track_table import LENGTH, MAP_VX, MAP_VY, TURN, VELOCITY_COV

ALONG_ROAD = 0.35  # tangent of the widest angle at which a track counts as driving along the road
_TURNING_OFF = 0.15  # rad/s beyond twice the road's own turn rate
_TOO_FAST_TO_TURN = 12.0  # m/s: a faster track that turns is changing lanes
_ESTIMATE_LAG = 0.3  # s by which a tracker's velocity trails a bend
_POINTING = 0.07  # rad to its lane from which a vehicle is taken to be leaving it
_CHANGING_LANES = 0.7  # m/s sideways


class InLane(NamedTuple):
    """A track's place, and its velocity in its lane. That is zero if it follows no lane."""

    place: Place
    along: float
    across: float
    slant: float  # the angle of its body to the lane, if that shows a change of lanes


@inlined
def match_lane(road: Road, lanes: Lanes, place: Place, is_vehicle: bool, track: Array) -> InLane:
    """Return how a track moves in the lanes at `place`.

    Sideways speed that noise or a lagging estimate explains is left out. An oncoming track's turn
    rate is not believed, since a wobble would look like a turn across the road. A slow vehicle
    shows a change of lanes by where it points, long before its velocity does.
    """
    here = lane_row(road, lanes, place.station)
    after = max(lane_row(road, lanes, place.station + road.spacing), here)
    slope = (lanes.shift[after] - lanes.shift[here]) / road.spacing
    along, across = into_frame(track[MAP_VX], track[MAP_VY], place.cos, place.sin)
    across, road_turn = across - along * slope, place.curvature * along
    turns_off = abs(track[TURN] - road_turn) > _TURNING_OFF + abs(road_turn)
    if abs(across) >= ALONG_ROAD * abs(along) or (turns_off and 0.0 < along < _TOO_FAST_TO_TURN):
        return InLane(place, 0.0, 0.0, 0.0)

    cos, sin = into_frame(math.cos(track[YAW]), math.sin(track[YAW]), place.cos, place.sin)
    slant, half = math.copysign(1.0, cos) * sin - slope, 0.5 * track[LENGTH]
    points_away = abs(slant) > _POINTING + half * abs(place.curvature) and slant * across > 0.0
    if is_vehicle and points_away and 0.0 < _POINTING * along < _CHANGING_LANES:
        changing = max(abs(across), min(_CHANGING_LANES, ALONG_ROAD * along))
        return InLane(place, along, math.copysign(changing, across), slant)

    xx, xy, yy = track[VELOCITY_COV], track[VELOCITY_COV + 1], track[VELOCITY_COV + 2]
    variance = place.sin**2 * xx - 2.0 * place.sin * place.cos * xy + place.cos**2 * yy
    doubt = 2.0 * math.sqrt(max(variance, 0.0)) + _ESTIMATE_LAG * abs(road_turn * along)
    if abs(across) < 2.0 * doubt:
        across = math.copysign(2.0 * max(abs(across) - doubt, 0.0), across)
    return InLane(place, along, across, 0.0)
