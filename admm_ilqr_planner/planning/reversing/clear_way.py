"""Keep to a manoeuvre's line where that passes the check, however near things stand to it.

The behaviour planner and the solver keep margins that suit a road, and would never enter a bay.
So they are not shown what stands, or the edges, as long as the line clears them. The check still
sees both.
"""

from __future__ import annotations

import copy
import dataclasses

import numpy as np

from ...arrays import Array, Flags
from ...common.plan import Status
from ...road.fitted_route import FittedRoute
from ...road.route import Route
from ...solver.problem import COS, LEFT, NO_EDGE, RIGHT, SIN, STATION, YAW, X, Y
from ...traffic.forecast import PERSON, Forecast
from ..problem.scene import Scene
from ..safety.verdict import Verdict, judge

_CLEAR = 0.4  # share of the margin that the line must keep: a little more than the check asks for
_CLEAR_OF_EDGE = 1.3  # likewise, as a factor on what the check asks for


def without_what_is_cleared(route: Route | None, scene: Scene) -> Scene:
    """Return the scene whose problem lacks the edges and the standing tracks that are cleared."""
    if not isinstance(route, FittedRoute):
        return scene
    # The solver's discs stand out beyond the body, most of all at the end that swings wide.
    has_edges = min(route.left.min(), route.right.min()) < NO_EDGE
    if has_edges and _judge_line(route, scene, _no_tracks(scene)).status is not Status.OFF_ROAD:
        table = scene.reference.road.table.copy()
        table[:, LEFT], table[:, RIGHT] = NO_EDGE, -NO_EDGE
        road = scene.reference.road._replace(table=table)
        reference = dataclasses.replace(scene.reference, road=road)
        scene = scene._replace(reference=reference, problem=scene.problem._replace(road=road))
    if len(scene.rows):
        regions, _, traits = scene.forecast
        moves = np.abs(regions[:, -1, : Y + 1] - regions[:, 0, : Y + 1]).sum(axis=1)
        stands = (moves < scene.car.params.width) & (traits[:, PERSON] == 0.0)
        if _judge_line(route, scene, stands).step < 0:
            scene = scene.posing(~stands[scene.rows])
    return scene


def clears_points(route: Route | None, scene: Scene) -> bool:
    """Say whether the route is a manoeuvre's, and its line clears the scene's points."""
    return isinstance(route, FittedRoute) and _judge_line(route, scene, _no_tracks(scene)).step < 0


def _no_tracks(scene: Scene) -> Flags:
    return np.zeros(len(scene.forecast.ids), dtype=bool)


def _judge_line(route: FittedRoute, scene: Scene, tracks: Flags) -> Verdict:
    """Check the rest of the line against the edges, the points, and these tracks as they stand."""
    car, (regions, ids, traits) = copy.copy(scene.car), scene.forecast
    car.shape = car.shape._replace(gap=_CLEAR * car.params.margin)
    clearance = car.settings.clearance
    clearance = dataclasses.replace(clearance, edge=_CLEAR_OF_EDGE * clearance.edge)
    car.settings = dataclasses.replace(car.settings, clearance=clearance)
    standing = regions[tracks, :1].repeat(car.steps + 1, axis=1)
    names = [name for name, chosen in zip(ids, tracks, strict=True) if chosen]
    still = scene._replace(car=car, forecast=Forecast(standing, names, traits[tracks]))
    return judge(still, _rest_of_line(route, scene))


def _rest_of_line(route: FittedRoute, scene: Scene) -> Array:
    """Return a trajectory with only its poses, from the car to where it has to stop."""
    path, known, here = scene.new_path(), route.stations, scene.first.item(STATION)
    at = path[1:, STATION] = np.linspace(
        here, max(min(scene.stop.station, known[-1]), here), len(path)
    )[1:]
    for column in (X, Y, YAW):
        path[1:, column] = np.interp(at, known, route.poses[:, column])
    path[:, YAW] = np.unwrap(path[:, YAW])
    path[:, COS], path[:, SIN] = np.cos(path[:, YAW]), np.sin(path[:, YAW])
    return path
