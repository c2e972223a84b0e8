"""A detour leaves the route's own lane, so it waits for whoever drives where it leads."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...common.behaviour import ONCOMING_GAP
from ...common.plan import Status
from ...common.stopping import stopping_distance
from ...solver.problem import STATION, VX
from ...traffic.long_range import Course
from ..problem.conflicts import PASSED, conflict_zone, first_conflict
from ..problem.scene import Scene, StopDecision
from ..problem.sl_boundaries import DRIFT, FLAT_D, ROUND_D, SPEED, D, S
from .nodes import ASIDE, DRIVEN, FIXED

_IN_LANE = 0.25  # car widths from the route within which it would rather wait


def giving_way(on_route: Scene, on_detour: Scene, nodes: Array) -> Scene:
    """Return the scene on the detour, with a stop before it if it meets traffic.

    A car that can no longer stop out of the way drives on.
    """
    car, scene, now = on_detour.car, on_detour, on_route.boundaries[:, 0]
    params, braking = car.params, scene.problem.bounds.deceleration
    halt = scene.first.item(STATION) + stopping_distance(scene.first.item(VX), braking, 0.0)
    drives = np.isfinite(now[:, S]) & (
        abs(now[:, SPEED]) > np.maximum(abs(now[:, DRIFT]), params.standstill)
    )
    for j in np.flatnonzero(
        drives & (abs(now[:, D]) > now[:, FLAT_D] + 0.5 * params.width)
    ).tolist():
        in_its_path = abs(nodes[:, ASIDE] - now[j, D]) <= now[j, FLAT_D] + now[j, ROUND_D]
        for enters, leaves in _runs(in_its_path):
            start, end = nodes.item(enters - 1, DRIVEN), nodes.item(leaves - 1, DRIVEN)
            if enters > FIXED and start > halt and _meets(scene, on_route, j, start, end):
                in_lane = np.flatnonzero(abs(nodes[:enters, ASIDE]) < _IN_LANE * params.width)
                station = min(
                    [start - params.length, *nodes[in_lane[in_lane >= FIXED - 1][-1:], DRIVEN]]
                )
                reason = f"waiting for obstacle {on_route.name_of(j)} before passing the points"
                scene = scene.stopping_at(StopDecision(float(station), Status.BLOCKED, reason))
    return scene


def _runs(flags: Array) -> list[list[int]]:
    """Return where each run of true flags begins and ends."""
    return list(np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist())


def _meets(scene: Scene, on_route: Scene, region: int, start: float, end: float) -> bool:
    car, mode = scene.car, on_route.problem.regions[region]
    zone = conflict_zone(scene, start, end + car.params.length)
    is_oncoming = on_route.boundaries.item(region, 0, SPEED) < 0.0
    owed = ONCOMING_GAP * car.behaviour.time_scale if is_oncoming else car.behaviour.follower_gap
    times = zone.item(-1, PASSED) + owed, owed
    return (
        first_conflict(car.params, car.behaviour, zone, len(zone), mode, Course(len(mode)), times)
        >= 0
    )
