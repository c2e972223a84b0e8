"""Where each obstacle is from the simulated driver: over the whole tick, and at one step."""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.behaviour import required_clearance
from ...road.lanes import lane_row
from ...solver.jit import inlined
from ...solver.model import clip
from ...solver.problem import LEFT, RIGHT, STATION, VX
from ...solver.road import nearest_sample
from ...traffic.forecast import ACCELERATION, PERSON, WANDERS
from ...traffic.long_range import distance_to_rest
from ..problem.sl_boundaries import DRIFT, FLAT_D, FLAT_S, ROUND_D, SHIFT, SPEED, D, S
from .state import CROSSING, IGNORED, Driver, Encounter, Encounters, Traffic, World

_ACROSS = 0.4  # sideways speed, as a share of that along the road, from which something crosses
_GENEROUS = 1.1  # the car aims for this much more room than is due, since it tracks imperfectly
_SWING = 0.7  # share of the room due to a vehicle, by which its nose may swing out as it stops
_KERB = 0.45  # m beyond an edge within which a person is on the road
_FORESIGHT = 3.0  # s ahead in which something that moves sideways counts as being there


@inlined
def survey(w: World, first: Array, traffic: Traffic, encounters: Encounters) -> None:
    """Write what holds of each obstacle for every option."""
    params, behaviour = w.params, w.behaviour
    for j in range(len(w.boundaries)):
        boundaries, e, traits = w.boundaries[j], encounters[j], traffic.traits[traffic.rows[j]]
        e.first, e.crosses, e.right, e.left = -1, False, math.inf, -math.inf
        uncertain, passed = 0.0, False
        for k in range(len(boundaries)):
            f = boundaries[k]
            if f[S] != f[S]:
                continue
            length, width = f[FLAT_S] + params.disc_reach, f[FLAT_D] + 0.5 * params.width
            if e.first < 0:
                e.first, e.gap, e.length = k, f[S] - length - first[STATION], 2.0 * length
                uncertain = f[ROUND_D] - 0.5 * params.width if k == 0 else 0.0
            e.pace = f[SPEED]
            e.crosses |= _moves_across(w, f)
            if not passed:
                e.right, e.left = min(e.right, f[D] - width), max(e.left, f[D] + width)
            passed |= first[STATION] + w.cruise * k * params.dt > f[S] + length
        e.follows, e.wanders = traffic.follows[j] or e.first < 0, traits[WANDERS] > 0.0
        e.person = (
            not e.follows
            and traits[PERSON] > 0.0
            and (e.crosses or _on_road(w, boundaries[e.first]))
        )
        traffic.people[j] = e.person
        e.least = max(behaviour.side_gap, required_clearance(behaviour, e.person, 0.0))
        e.room = _GENEROUS * max(
            required_clearance(behaviour, e.person, w.cruise), e.least, uncertain
        )
        if first[VX] < 1.5 * behaviour.creep and e.pace == 0.0 and not e.person:
            e.least -= behaviour.squeeze  # at a crawl, the car uses the room that there is
        e.swing = 0.0
        brakes = traits[ACCELERATION] < -params.braking
        if brakes and not e.follows and boundaries[e.first, SPEED] < -params.standstill:
            # Someone who slows to turn across may come to wait with their nose over the line.
            now = boundaries[e.first]
            nose = now[S] - now[FLAT_S] - distance_to_rest(now[SPEED], traits)
            e.swing = is_in_junction(w, nose, params.length) * _SWING * behaviour.room_to_vehicles
            e.room += e.swing


@inlined
def is_in_junction(w: World, station: float, before: float) -> bool:
    """Say whether a station is in a junction, or within a distance `before` one."""
    inside = False
    for i in range(len(w.junctions)):
        inside |= w.junctions[i, 0] - before < station < w.junctions[i, 1]
    return inside


@inlined
def _moves_across(w: World, boundary: Array) -> bool:
    return abs(boundary[DRIFT]) > max(w.params.standstill, _ACROSS * abs(boundary[SPEED]))


@inlined
def _on_road(w: World, boundary: Array) -> bool:
    """Someone who stands or walks on the pavement is due no more room than a parked car."""
    edges = w.road.table[nearest_sample(w.road, boundary[S])[0]]
    beyond = 0.5 * w.params.width + w.behaviour.edge_gap + _KERB * w.behaviour.scale
    return edges[RIGHT] - beyond < boundary[D] < edges[LEFT] + beyond


@inlined
def time_crossing(w: World, boundaries: Array, low: float, high: float, e: Encounter) -> None:
    """Write the steps between which an obstacle crosses the offsets from `low` to `high`."""
    e.enters = e.touches = len(boundaries)
    e.leaves = e.clears = 0
    for k in range(len(boundaries)):
        f = boundaries[k]
        aside = max(f[D] - high, low - f[D]) - f[FLAT_D] - 0.5 * w.params.width
        if f[S] == f[S] and aside < (e.room if _moves_across(w, f) else w.params.margin):
            e.enters, e.leaves = min(e.enters, k), k + 1
            if aside < w.params.margin:
                e.touches, e.clears = min(e.touches, k), k + 1
    e.role = CROSSING if e.leaves else IGNORED


@inlined
def observe(
    w: World, encounters: Encounters, me: Driver, k: int, seconds: float, preview: float
) -> None:
    """Place each obstacle from the driver at step k. Past the horizon it keeps its speed and lane.

    Offsets are those that the lanes have at the station `preview`, so that a route which changes
    lanes is compared with the traffic of the lane that it leads to.
    """
    params, last = w.params, w.boundaries.shape[1] - 1
    now, beyond = min(k, last), max(seconds - last * params.dt, 0.0)
    own_shift = w.lanes.shift[lane_row(w.road, w.lanes, me.station)]
    shift = w.lanes.shift[lane_row(w.road, w.lanes, preview)]
    foresight = _FORESIGHT * w.behaviour.time_scale
    for j in range(len(w.boundaries)):
        e = encounters[j]
        f = w.boundaries[j, min(max(now, e.enters), e.leaves - 1) if e.role == CROSSING else now]
        e.present = e.role != IGNORED and f[S] == f[S]
        if not e.present:
            continue
        length, width = f[FLAT_S] + params.disc_reach, f[FLAT_D] + 0.5 * params.width
        apart = f[S] + beyond * f[SPEED] - me.station
        e.ahead, e.behind, e.speed = apart - length, -apart - length, f[SPEED]

        # Beyond the preview, the car is taken to be wherever the route has gone.
        frame = shift if apart < preview - me.station or me.held else f[SHIFT]
        here = f[D] - f[SHIFT] + frame
        aside = me.offset + shift - own_shift - here
        # The car's side slants, so what counts is the part of it that is nearest.
        end = apart - math.copysign(length - 0.5 * params.length, aside * me.heading)
        slant = me.heading * clip(end, -0.5 * params.length, 0.5 * params.length)
        e.beside = abs(aside + slant) - width

        # What comes the other way matters only where it is as the two meet.
        until, since = max(e.ahead, 0.0) / max(me.speed - e.speed, params.standstill), 0.0
        if e.speed < -params.standstill:
            since = max(until - w.behaviour.follower_gap, 0.0)
        else:
            until = min(until, foresight)
        early = _drift(w.boundaries[j], now, min(now + int(since / params.dt), last))
        late = _drift(w.boundaries[j], now, min(now + int(until / params.dt) + 1, last))
        e.low, e.high = here + min(early, late) - width, here + max(early, late) + width


@inlined
def _drift(boundaries: Array, now: int, then: int) -> float:
    """Return how far an obstacle moves across the lanes between two steps."""
    first, last = boundaries[now], boundaries[then]
    return last[D] - last[SHIFT] - first[D] + first[SHIFT] if last[S] == last[S] else 0.0
