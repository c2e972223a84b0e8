"""Carry tracks along the horizon, and wrap each in a keep-out region at every step."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices
from ..common.inputs import KINDS
from ..common.stopping import stopping_distance
from ..common.vehicle import Car
from ..road.lanes import HOME, LEFT_LINE, OPEN, RIGHT_LINE, TRAFFIC, Lanes, lane_at, lane_row
from ..road.projection import nearest_stretch
from ..solver.jit import inlined, kernel
from ..solver.problem import (
    AXIS_X,
    AXIS_Y,
    HALF_LENGTH,
    HALF_WIDTH,
    LEFT,
    MOVE_X,
    MOVE_Y,
    REGION_COLUMNS,
    RIGHT,
    SEMI_ACROSS,
    SEMI_ALONG,
    STATION,
    VX,
    Road,
    X,
    Y,
)
from ..solver.road import Place, locate
from .cones import find_rows
from .forecast import (
    ACCELERATION,
    ASSUMPTION,
    BEHIND,
    CONE,
    CUTS_IN,
    OCCLUDES,
    PERSON,
    RANK,
    REACTS,
    STOPS_BY,
    SUPPLIED,
    TRAIT_COLUMNS,
    WANDERS,
    YIELDS_FROM,
    Forecast,
)
from .going_round import go_round
from .lane_keeping import (
    can_keep_lane,
    can_stay_out,
    drift_ends,
    end_turn,
    keep_to_side,
    side_missed,
    stays_along,
)
from .lane_matching import InLane, match_lane
from .motion_models import (
    brake_along,
    extrapolate,
    follow_path,
    follow_road,
    go_straight_from,
)
from .roundabout import circle_after, follow_circle
from .track_table import (
    END,
    FIRST,
    KIND,
    LENGTH,
    MAP_VX,
    MAP_VY,
    POSITION_COV,
    SPEED_UP,
    STAMP,
    TURN,
    VELOCITY_COV,
    WIDTH,
    Tracks,
)
from .visibility import occludes

_DRIFTING_SPEED = 0.5  # m/s: a slower track drifts in proportion, so one that stands does not
_LANE = 1.6  # car widths that a change of lanes goes on open ground
_UNDECIDED = 1.5  # s for which a track may also hold its course
_FAR_OFF = 2.5  # s to meeting, before which an oncoming driver on open ground may still end a drift
_RIDING = 2.5  # m/s: a slower track may be on foot, and cross the road anywhere
_TAKING = 0.3  # share of the road's turn rate from which a track is seen to take that turn
_ROADSIDE = 4.0  # semi-axes beyond an edge within which a track may be in the next lane
_BRAKING = -1.0  # m/s^2 of measured acceleration, below which a supplied path is doubted
_PERSON_SIZE = 2.75  # m across its corners: a smaller track of no known kind counts as a person
_CONE_SIZE = 0.45  # m, or twice that for what is known to be static
_UNKNOWN, _STATIC = KINDS.index("unknown"), KINDS.index("static")
_PEOPLE = tuple(map(KINDS.index, ("motorcycle", "bicycle", "pedestrian")))


class _Rules(NamedTuple):
    dt: float
    turns: bool
    lane: float  # the farthest that a change of lanes goes
    road_width: float  # a track within this offset may follow the road; 0: none does
    along: float  # the semi-axes of a track that stands and is known exactly
    across: float
    headway: float
    sigmas: float
    drift_along: float
    drift_across: float
    most_along: float
    most_across: float
    scale: float  # of lengths
    reaction_time: float  # of other drivers
    braking: float  # that is expected of them


class Predictor:
    """Makes a `Forecast` of `Tracks` for one car."""

    def __init__(self, car: Car) -> None:
        collision, prediction = car.collision, car.settings.prediction
        self._car = car
        self._rules = _Rules(
            car.dt,
            prediction.model != "constant_velocity",
            _LANE * car.settings.vehicle.width,
            car.params.max_offset if prediction.model == "along_road" else 0.0,
            collision.along,
            collision.across,
            collision.headway,
            collision.sigmas,
            prediction.drift_along,
            prediction.drift_across,
            prediction.max_growth_along,
            prediction.max_growth_across,
            car.behaviour.scale,
            car.behaviour.reaction_time,
            car.behaviour.follower_braking,
        )

    def __call__(
        self,
        time: float,
        tracks: Tracks,
        road: Road,
        lanes: Lanes,
        junctions: Array,
        state: Array,
        reach: Array,
    ) -> Forecast:
        """Predict from `time`. `reach` is how far from `state` a track matters at each step.

        `junctions` has the stations at which each begins and ends.
        """
        regions = np.empty((2 * len(tracks.table), self._car.steps + 1, REGION_COLUMNS))
        rows, traits = np.empty(len(regions), np.int64), np.empty((len(regions), TRAIT_COLUMNS))
        given, out = (tracks.table, tracks.waypoints), (regions, rows, traits)
        count = _predict(self._rules, time, given, road, lanes, junctions, state, reach, out)
        ids = [*map(tracks.ids.__getitem__, rows[:count].tolist())]
        return Forecast(regions[:count], ids, traits[:count])


@kernel
def _predict(
    rules: _Rules,
    time: float,
    tracks: tuple[Array, Array],
    road: Road,
    lanes: Lanes,
    junctions: Array,
    ego: Array,
    reach: Array,
    out: tuple[Array, Indices, Array],
) -> int:
    """Write the modes that come within reach, their tracks and their traits. Count them."""
    (table, waypoints), (regions, rows, traits) = tracks, out
    count, horizon = 0, rules.dt * (len(reach) - 1)
    for j in range(len(table)):
        track, first = table[j], count
        speed, age = math.sqrt(track[MAP_VX] ** 2 + track[MAP_VY] ** 2), time - track[STAMP]
        radius = 0.5 * (track[LENGTH] + track[WIDTH]) + rules.along + rules.across
        radius += rules.most_along + rules.most_across + rules.headway * (speed + ego[VX])
        span, supplied = horizon + abs(age), track[END] > track[FIRST]
        farthest = reach[-1] + radius + span * (speed + 0.5 * span * max(track[SPEED_UP], 0.0))
        if not supplied and (track[X] - ego[X]) ** 2 + (track[Y] - ego[Y]) ** 2 > farthest**2:
            continue
        seen = _on_road(rules, road, lanes, (ego[STATION], reach[-1]), track)
        street, own = (road, lanes, junctions), (regions[first:], traits[first:])
        modes = _modes(rules, time, street, ego, seen, track, waypoints, own)
        for mode in range(first, first + modes):
            if _comes_near(regions[mode], ego, reach, radius + rules.dt * speed):
                count = mode + 1
        for mode in range(first, count):
            _wrap(rules, age, track, regions[mode])
            _describe(rules, track, regions[mode], traits[mode])
            rows[mode], traits[mode, RANK] = j, mode - first
    find_rows(rules.scale, regions[:count], traits)
    if rules.road_width > 0.0:
        go_round(rules.scale, regions[:count], traits)
    return count


@inlined
def _modes(
    rules: _Rules,
    time: float,
    street: tuple[Road, Lanes, Array],
    ego: Array,
    seen: InLane,
    track: Array,
    waypoints: Array,
    out: tuple[Array, Array],
) -> int:
    """Write the poses of a track's modes, and which were held out of the lane. Count them."""
    (road, lanes, junctions), (place, along, across, _), (regions, traits) = street, seen, out
    speed, age = math.sqrt(track[MAP_VX] ** 2 + track[MAP_VY] ** 2), time - track[STAMP]
    supplied, turns_in = track[END] > track[FIRST], False
    to_junction = _to_junction(junctions, place, along, track)
    circle = circle_after(road, junctions, ego[STATION], rules.scale * (rules.road_width > 0.0))
    may_circle = circle[1] != 0.0 and speed > _RIDING and (along <= 0.0 or across != 0.0)
    if supplied:
        modes = _supplied(rules, time, track, waypoints, regions)
    elif may_circle and follow_circle(circle, (rules.dt, age), rules.scale, track, regions[0]):
        traits[0, WANDERS] = 0.0
        return 1
    elif along == 0.0 or to_junction <= 0.0:
        modes = 1
        extrapolate(rules.dt, age, rules.turns, track, regions[0])
        if rules.road_width > 0.0 and track[TURN] != 0.0 and speed > _DRIFTING_SPEED:
            turns_in = end_turn(road, place, _ROADSIDE * rules.across, regions[0])
    else:
        modes = _along_road(rules, age, road, lanes, seen, track, regions)

    # Without lanes there is no line to say that a supplied path is on the wrong side, and a
    # driver who is far off still has time to end a drift.
    marked = lanes.table[lane_row(road, lanes, place.station), HOME, TRAFFIC] != OPEN
    has_time = not marked and place.station - ego[STATION] > _FAR_OFF * (ego[VX] - along)
    doubted = along < 0.0 and (marked if supplied else across != 0.0)
    doubted = doubted and (has_time or can_stay_out(road, lanes, place, track))
    for mode in range(modes):
        region, side = regions[mode], 0.0
        if 0.0 < to_junction < math.inf and not supplied:
            go_straight_from(to_junction, region)
        if turns_in or (doubted and stays_along(road, place, region)):
            side = math.copysign(1.0, place.offset)
        elif marked and not supplied and speed > _RIDING and rules.road_width > 0.0:
            notice = int(_FAR_OFF / rules.dt) if _is_person(rules, track) else 1
            side = side_missed(road, lanes, junctions, place, notice, track, region)
        held = side != 0.0 and keep_to_side(road, lanes, place, side, track, region)
        traits[mode, WANDERS] = held
    return modes


@inlined
def _describe(rules: _Rules, track: Array, region: Array, traits: Array) -> None:
    """Write the traits of a mode that follow from its track, and leave it untagged."""
    supplied, known = track[END] > track[FIRST], int(track[KIND]) not in (_UNKNOWN, _STATIC)
    traits[PERSON], traits[ACCELERATION] = _is_person(rules, track), track[SPEED_UP]
    traits[SUPPLIED], traits[REACTS] = supplied, known and not supplied
    traits[BEHIND] = traits[CUTS_IN] = traits[ASSUMPTION] = 0.0
    traits[YIELDS_FROM] = math.inf
    speed = math.hypot(region[0, MOVE_X], region[0, MOVE_Y]) / rules.dt
    traits[OCCLUDES] = occludes(track[LENGTH], track[WIDTH], rules.scale)
    size = max(track[LENGTH], track[WIDTH]) / (1.0 + (track[KIND] == _STATIC))
    traits[CONE] = not known and speed < _DRIFTING_SPEED and size < _CONE_SIZE * rules.scale
    traits[STOPS_BY] = math.inf
    if 0.0 < rules.braking < math.inf and speed > 0.0:
        distance = stopping_distance(speed, rules.braking, rules.reaction_time)
        traits[STOPS_BY] = distance / (speed * rules.dt)


@inlined
def _is_person(rules: _Rules, track: Array) -> bool:
    small = track[LENGTH] ** 2 + track[WIDTH] ** 2 < (_PERSON_SIZE * rules.scale) ** 2
    return bool(small) if track[KIND] == _UNKNOWN else int(track[KIND]) in _PEOPLE


@inlined
def _to_junction(junctions: Array, place: Place, along: float, track: Array) -> float:
    """Return how far an oncoming track is from a junction in which it may go another way."""
    distance = math.inf
    for i in range(len(junctions) if along < 0.0 else 0):
        if place.station > junctions[i, 0]:
            distance = place.station - junctions[i, 1]
    road_turn = place.curvature * along
    takes_the_turn = track[TURN] * road_turn > _TAKING * road_turn**2 and distance <= 0.0
    return math.inf if takes_the_turn else distance


@inlined
def _comes_near(region: Array, ego: Array, reach: Array, radius: float) -> bool:
    for k in range(len(region)):
        if (region[k, X] - ego[X]) ** 2 + (region[k, Y] - ego[Y]) ** 2 <= (reach[k] + radius) ** 2:
            return True
    return False


@inlined
def _on_road(
    rules: _Rules, road: Road, lanes: Lanes, window: tuple[float, float], track: Array
) -> InLane:
    """Return a track's place, and how it moves in its lane if it is in one."""
    if rules.road_width == 0.0 or abs(track[MAP_VX]) + abs(track[MAP_VY]) <= _DRIFTING_SPEED:
        return InLane(Place(window[0], 0.0, 1.0, 0.0, 0.0, 0), 0.0, 0.0, 0.0)
    hint = nearest_stretch(road, window[0], window[1], track, math.nan)
    place, beside = locate(road, track[X], track[Y], hint), _ROADSIDE * rules.across
    left = min(road.table[place.sample, LEFT] + beside, rules.road_width)
    right = max(road.table[place.sample, RIGHT] - beside, -rules.road_width)
    if not (right < place.offset < left and place.offset * place.curvature < 0.5):
        return InLane(place, 0.0, 0.0, 0.0)
    seen = match_lane(road, lanes, place, not _is_person(rules, track), track)
    row = lanes.table[lane_row(road, lanes, place.station)]
    lane = row[lane_at(row, place.offset)]
    in_a_lane = lane[TRAFFIC] == OPEN or lane[RIGHT_LINE] < place.offset < lane[LEFT_LINE]
    if seen.across != 0.0 and not in_a_lane:  # it is on a road that joins this one, or leaves it
        return InLane(place, 0.0, 0.0, 0.0)
    return seen


@inlined
def _supplied(rules: _Rules, time: float, track: Array, waypoints: Array, out: Array) -> int:
    """Write a supplied path and, if the track brakes more than that says, where it would stop."""
    follow_path(time, rules.dt, track, waypoints, out[0])
    if track[SPEED_UP] > _BRAKING:
        return 1
    start = track[X], track[Y], math.sqrt(track[MAP_VX] ** 2 + track[MAP_VY] ** 2)
    behind = brake_along(rules.dt, time - track[STAMP], start, track[SPEED_UP], out[0], out[1])
    return 2 if behind > rules.along else 1


@inlined
def _along_road(
    rules: _Rules,
    age: float,
    road: Road,
    lanes: Lanes,
    seen: InLane,
    track: Array,
    out: Array,
) -> int:
    """Write one or two modes of a track that drives along the road, and return how many."""
    last, times, place = out.shape[1] - 1, (rules.dt, age), seen.place
    band = drift_ends(road, lanes, seen, track[LENGTH], rules.lane)
    settles = follow_road(times, band, road, lanes, seen, track, out[0])
    marked = lanes.table[lane_row(road, lanes, place.station), HOME, TRAFFIC] != OPEN
    keeps_out = can_keep_lane(road, lanes, seen, track) or can_stay_out(road, lanes, place, track)
    if settles and not marked:
        anywhere = (-math.inf, math.inf)  # with no lanes to settle in, it may drift on
        follow_road(times, anywhere, road, lanes, seen, track, out[1])
    elif seen.along > 0.0 and not (marked and keeps_out):
        last = min(int(_UNDECIDED / rules.dt), last)  # it may not take the bend
        extrapolate(rules.dt, age, True, track, out[1, : last + 1])
        for k in range(last + 1, out.shape[1]):
            for column in range(REGION_COLUMNS):
                out[1, k, column] = out[1, last, column]
            out[1, k, X] = math.nan
    else:
        return 1
    apart = math.hypot(out[1, last, X] - out[0, last, X], out[1, last, Y] - out[0, last, Y])
    return 2 if apart > 0.3 * rules.across else 1


@inlined
def _wrap(rules: _Rules, age: float, track: Array, region: Array) -> None:
    """Give each pose its rectangle, its motion, and an ellipse of margin and uncertainty."""
    last, p, v = len(region) - 1, POSITION_COV, VELOCITY_COV
    for k in range(last + 1):
        i = k if k < last and region[k + 1, X] == region[k + 1, X] else max(k - 1, 0)
        move_x, move_y = region[i + 1, X] - region[i, X], region[i + 1, Y] - region[i, Y]
        if move_x != move_x:
            move_x = move_y = 0.0
        ax, ay = region[k, AXIS_X], region[k, AXIS_Y]
        speed_along = abs(move_x * ax + move_y * ay) / rules.dt
        speed_across = abs(move_y * ax - move_x * ay) / rules.dt
        moving = min((speed_along + speed_across) / _DRIFTING_SPEED, 1.0)

        squared = (age + k * rules.dt) ** 2
        xx, xy = track[p] + squared * track[v], track[p + 1] + squared * track[v + 1]
        yy = track[p + 2] + squared * track[v + 2]
        along = ax * ax * xx + 2.0 * ax * ay * xy + ay * ay * yy
        across = xx + yy - along
        skew = abs(ax * ay * (yy - xx) + (ax * ax - ay * ay) * xy)  # covers a tilted covariance
        along = max(along, 0.0) + skew + squared * (moving * rules.drift_along) ** 2
        across = max(across, 0.0) + skew + squared * (moving * rules.drift_across) ** 2
        along = min(rules.sigmas * math.sqrt(along), rules.most_along)
        across = min(rules.sigmas * math.sqrt(across), rules.most_across)

        region[k, HALF_LENGTH], region[k, HALF_WIDTH] = 0.5 * track[LENGTH], 0.5 * track[WIDTH]
        region[k, SEMI_ALONG] = rules.along + along + rules.headway * speed_along
        # Only a track that moves mainly sideways has its headway there: noise must not close gaps.
        sideways = max(speed_across - speed_along, 0.0)
        region[k, SEMI_ACROSS] = rules.across + across + rules.headway * sideways
        region[k, MOVE_X], region[k, MOVE_Y] = move_x, move_y
