"""Put the speed limits that rules give into the road."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from ...common.bounds import SpeedLimit
from ...solver.problem import CRUISE, LIMIT, STATION, VX
from ..problem.scene import Scene


def limited_to(scene: Scene, limits: Sequence[SpeedLimit]) -> Scene:
    """Return the scene with a road that is no faster than the limits, and slows down for them."""
    car, road, station = scene.car, scene.reference.road, scene.first.item(STATION)
    table, cause = road.table.copy(), ""
    first = round((station - car.params.length) / road.spacing) - road.origin
    near = first + np.arange(min(int(scene.reach.item(-1) / road.spacing) + 2, len(table)))
    near = near if road.closed else np.unique(near.clip(0, len(table) - 1))
    ahead, rows = road.spacing * (near + road.origin) - station, near % len(table)
    here = scene.reference.sample_at(station + scene.first.item(VX))
    for limit in limits:
        # A plan rounds off the end of each slowing, so that comes a second early. And a limit that
        # rose in a step would give the solver no slope to follow.
        gentle = 2.0 * car.params.braking * (limit.start - min(limit.speed, 1e9) - ahead).clip(0.0)
        firm = 2.0 * car.bounds.deceleration * (limit.start - ahead).clip(0.0)
        rising = 2.0 * car.bounds.acceleration * (ahead - limit.end - car.params.length).clip(0.0)
        before, squared = table.item(here, CRUISE), limit.speed * limit.speed
        table[rows, CRUISE] = np.minimum(table[rows, CRUISE], np.sqrt(squared + gentle + rising))
        fastest = car.params.overspeed * np.sqrt(squared + firm + 2.0 * rising)
        table[rows, LIMIT] = np.minimum(table[rows, LIMIT], fastest)
        cause = limit.cause if table.item(here, CRUISE) < before else cause
    slower = dataclasses.replace(scene.reference, road=road._replace(table=table))
    return scene.along(slower, scene.stop.station)._replace(limited_by=cause)
