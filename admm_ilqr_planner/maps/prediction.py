"""Give the vehicles that follow a map's lanes a path along each branch that they may take."""

from __future__ import annotations

import cmath
import math
import weakref
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array, Flags
from ..common.inputs import MAX_OBSTACLES, Obstacle, PredictedPath, VehicleState
from ..road.route import Route
from ..settings import Settings
from .branches import FORKS, MODES, REACH, Lanes, Scratch, predict
from .conflicts import APPROACH, Conflicts
from .curves import Line
from .graph import LaneGraph
from .matching import even_points

_VEHICLES = "car", "truck", "motorcycle"
_SHORTEST = 2.5  # m, from which a track of no known kind counts as a vehicle
_MOVING = 1.0  # m/s: the course of a slower track says little
_STEP = 0.3  # s between waypoints
_ROUTE_STEP = 2.0  # m between the points of the car's route
_AROUND = 12  # samples in which a track's lanes are sought
_U_TURN, _RARE = math.radians(150.0), 0.05
_ROAD = 5.0  # m to either side, in which whoever is behind the car follows it or has gone by
_MARGIN = 30.0  # m beyond where a track and the car could meet, within which it is predicted


class LanePredictor:
    """Predicts along one map. Making one compiles its kernel, or loads that from the cache."""

    def __init__(self, graph: LaneGraph, conflicts: Conflicts) -> None:
        prior, (sources, targets) = _priors(graph, conflicts), graph.links
        is_likely = (prior[targets] >= prior[sources]) | (targets == graph.ahead[sources])
        sources, targets = sources[is_likely], targets[is_likely]
        onward = targets[np.lexsort((targets != graph.ahead[sources], sources))]
        rows = np.searchsorted(sources, np.arange(len(prior) + 1))
        shape = graph.centre, graph.direction, graph.half_width, graph.curvature
        self._lanes = Lanes(*shape, graph.speed, graph.owner, prior, _halts(graph), rows, onward)
        self._tree, self._around = graph.tree, [*range(1, min(_AROUND, len(prior)) + 1)]
        self._routes: weakref.WeakKeyDictionary[Route, Line] = weakref.WeakKeyDictionary()
        self._modes(np.empty((0, 8)), np.empty(0, complex), 1.0)

    def __call__(
        self,
        time: float,
        ego: VehicleState,
        route: Route | None,
        obstacles: Sequence[Obstacle],
        settings: Settings,
    ) -> Sequence[Obstacle]:
        """Return the obstacles. Those that have paths, or follow no lane, stay as they are."""
        chosen, rows, horizon = [], [], settings.horizon.steps * settings.horizon.step
        for index, o in enumerate(obstacles if len(obstacles) <= MAX_OBSTACLES else ()):
            try:
                is_vehicle = o.kind in _VEHICLES or (o.kind == "unknown" and o.length > _SHORTEST)
                if o.paths or not is_vehicle or (speed := math.hypot(o.vx, o.vy)) < _MOVING:
                    continue
                stamp = time if o.stamp is None else o.stamp
                row = o.x, o.y, o.vx, o.vy, o.yaw_rate, o.acceleration, 0.5 * o.length, stamp
                reach = _MARGIN + horizon * (speed + abs(ego.vx))
                seen = complex(o.x - ego.x, o.y - ego.y) * cmath.rect(1.0, -ego.yaw)
                is_near = abs(seen) < reach < 1e6 and not (
                    seen.real < 0.0 and abs(seen.imag) < _ROAD
                )
                if is_near and math.isfinite(sum(row)) and abs(stamp - time) < horizon:
                    chosen.append(index)
                    rows.append(row)
            except (TypeError, ValueError, OverflowError):  # the planner says what is wrong with it
                continue
        if not rows or route is None or len(route.points) < 2:
            return obstacles
        reach = _MARGIN + horizon * (abs(ego.vx) + 0.25 * horizon * settings.limits.acceleration)
        ahead = self._near_the_car(route, ego, reach)
        modes, odds = self._modes(np.array(rows, float), ahead, horizon)
        predicted = list(obstacles)
        for index, own, its_odds in zip(chosen, modes, odds.tolist(), strict=True):
            if total := sum(its_odds):
                paths = [
                    PredictedPath(own[i], odd / total) for i, odd in enumerate(its_odds) if odd
                ]
                predicted[index] = replace(obstacles[index], paths=tuple(paths))
        return tuple(predicted)

    def _near_the_car(self, route: Route, ego: VehicleState, reach: float) -> Line:
        if (line := self._routes.get(route)) is None:
            line = self._routes[route] = even_points(route, _ROUTE_STEP)
        return line[np.abs(line - complex(ego.x, ego.y)) < reach]

    def _modes(self, tracks: Array, route: Line, horizon: float) -> tuple[Array, Array]:
        near = np.ascontiguousarray(self._tree.query(tracks[:, :2], self._around)[1])
        waypoints = 3 + int(horizon / _STEP)
        out = np.empty((len(tracks), MODES, waypoints, 4)), np.zeros((len(tracks), MODES))
        way = np.empty(REACH, np.int64), np.empty((2, REACH))
        taken, options = np.empty((2, FORKS), np.int64)
        scratch = Scratch(*way, taken, options, np.empty((MODES, waypoints), bool))
        predict(self._lanes, tracks, near, route, _STEP, scratch, out)
        return out


def _priors(graph: LaneGraph, conflicts: Conflicts) -> Array:
    """Return how likely each sample's lane is to be taken. Few drivers turn round."""
    prior = np.ones(len(graph.lanelets))
    for number in range(len(prior)):
        if conflicts.is_inside(number) and graph.length[number] < APPROACH:
            prior[number] = 1.0 if abs(conflicts.movement(number).turn) < _U_TURN else _RARE
    return prior[graph.owner]


def _halts(graph: LaneGraph) -> Flags:
    """Mark the samples at which there is the line of a stop sign, and no light."""
    halts = np.zeros(len(graph.owner), bool)
    for lanelet, first, end in zip(graph.lanelets, graph.first, graph.first[1:], strict=False):
        places = {control.kind: control.place for control in lanelet.controls}
        for kind in places.keys() & {"stop", "all_way_stop"} if "light" not in places else ():
            halts[first + np.abs(graph.centre[first:end] - places[kind]).argmin()] = True
    return halts
