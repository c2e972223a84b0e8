"""Ask the rules for their bounds, and put those into the scene."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from ...common.bounds import Bound, SpeedLimit, Stop
from ...common.plan import Status
from ...common.stopping import braking_to_stop_in
from ...solver.problem import CRUISE, LIMIT, STATION, VX
from ..problem.scene import Scene, StopDecision
from .approach import Approach, Seen
from .give_way import give_way
from .junction_in_use import junction_in_use
from .keep_clear import keep_clear
from .situation import Situation
from .stop_sign import stop_sign
from .traffic_light import traffic_light

# Of two stops at one place, the earlier rule's gives the reason.
_BUILT_IN = traffic_light, stop_sign, give_way, junction_in_use, keep_clear
_SHORT = 0.25  # car widths before a stop at which the nose comes to rest


def built_in_bounds(situation: Situation) -> list[Bound]:
    """Return what the stop lines ask."""
    return [bound for rule in _BUILT_IN for bound in rule(situation)] if situation.lines else []


def seen_lines(lines: Sequence[Approach], bounds: Sequence[Bound | None]) -> tuple[Seen, ...]:
    """Return what the next tick should know of the lines. The car waits at the nearest stop."""
    nearest = min([one.distance for one in bounds if isinstance(one, Stop)], default=None)
    return tuple([line.remembered(waits=line.distance == nearest) for line in lines])


def obeying(scene: Scene, bounds: Sequence[Bound]) -> Scene:
    """Return the scene with the speed limits, and with the nearest of the stops."""
    for bound in bounds:
        if isinstance(bound, SpeedLimit):
            scene = _limited(scene, bound)
        elif isinstance(bound, Stop) and bound.distance > -scene.car.params.length:
            scene = scene.stopping_at(stop_decision(scene, bound))
    return scene


def stop_decision(scene: Scene, stop: Stop) -> StopDecision:
    """Return where the car has to come to rest for a stop, and how hard it must brake."""
    params, speed = scene.car.params, scene.first.item(VX)
    station = scene.first.item(STATION) + stop.distance - _SHORT * params.width
    is_late = scene.calm_stop > stop.distance and speed > 2.0 * params.standstill
    braking = braking_to_stop_in(stop.distance, speed, scene.delays[1]) if is_late else 0.0
    return StopDecision(station, Status.AT_STOP_LINE, stop.cause, braking)


def _limited(scene: Scene, limit: SpeedLimit) -> Scene:
    """Return the scene with a road that is no faster than a limit, and slows down for it."""
    params, reference, road = scene.car.params, scene.reference, scene.reference.road
    ahead = road.spacing * (road.origin + np.arange(len(road.table))) - scene.first.item(STATION)
    if road.closed:
        ahead = (ahead + params.length) % reference.length - params.length
    # A plan rounds off the end of each slowing, so that comes a second early. And a limit that rose
    # in a step would give the solver no slope to follow.
    slowing = 2.0 * params.braking * (limit.start - limit.speed - ahead).clip(0.0)
    rising = 4.0 * scene.car.bounds.acceleration * (ahead - limit.end - params.length).clip(0.0)
    cruise = np.sqrt(limit.speed**2 + slowing + rising)
    firm = 2.0 * scene.car.bounds.deceleration * (limit.start - ahead).clip(0.0)
    fastest = np.sqrt(limit.speed**2 + firm + rising)
    table = road.table.copy()
    np.minimum(table[:, CRUISE], cruise, out=table[:, CRUISE])
    np.minimum(table[:, LIMIT], params.overspeed * fastest, out=table[:, LIMIT])
    here = reference.sample_at(scene.first.item(STATION))
    binds = table.item(here, CRUISE) < road.table.item(here, CRUISE)
    slower = dataclasses.replace(reference, road=road._replace(table=table))
    scene = scene.along(slower, scene.stop.station)
    return scene._replace(limited_by=limit.cause) if binds else scene
