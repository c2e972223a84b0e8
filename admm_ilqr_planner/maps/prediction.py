"""Give the vehicles that follow a map's lanes a path along each branch that they may take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common.inputs import MAX_OBSTACLES, Obstacle, PredictedPath, VehicleState
from ..settings import Settings
from .branches import FORKS, MODES, REACH, Lanes, Scratch, predict
from .graph import LaneGraph

_VEHICLES = "car", "truck", "motorcycle"
_SHORTEST = 2.5  # m, from which a track of no known kind counts as a vehicle
_MOVING = 1.0  # m/s: the course of a slower track says little
_STEP = 0.3  # s between waypoints
_AROUND = 12  # samples in which a track's lanes are sought
_MARGIN = 30.0  # m beyond where a track and the car could meet, within which it is predicted


class LanePredictor:
    """Predicts along one map. Making one compiles its kernel, or loads that from the cache."""

    def __init__(self, graph: LaneGraph) -> None:
        halts = np.zeros(len(graph.owner), bool)
        for number, lanelet in enumerate(graph.lanelets):
            kinds = {control.kind: control.place for control in lanelet.controls}
            if "light" not in kinds:
                for kind in kinds.keys() & {"stop", "all_way_stop"}:
                    own = graph.centre[graph.first[number] : graph.first[number + 1]]
                    halts[graph.first[number] + np.abs(own - kinds[kind]).argmin()] = True
        sources, targets = graph.links
        rows = np.searchsorted(sources, np.arange(len(halts) + 1))
        shape = graph.centre, graph.direction, graph.half_width, graph.curvature
        self._lanes, self._tree = (
            Lanes(*shape, graph.speed, graph.owner, halts, rows, targets),
            graph.tree,
        )
        self._around = [*range(1, min(_AROUND, len(halts)) + 1)]
        self._modes(np.empty((0, 8)), 1.0)

    def __call__(
        self, time: float, ego: VehicleState, obstacles: Sequence[Obstacle], settings: Settings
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
                is_near = math.hypot(o.x - ego.x, o.y - ego.y) < reach < 1e6
                if is_near and math.isfinite(sum(row)) and abs(stamp - time) < horizon:
                    chosen.append(index)
                    rows.append(row)
            except (TypeError, OverflowError):  # the planner says what is wrong with it
                continue
        if not rows:
            return obstacles
        modes, odds = self._modes(np.array(rows, float), horizon)
        predicted = list(obstacles)
        for index, own, its_odds in zip(chosen, modes, odds.tolist(), strict=True):
            if total := sum(its_odds):
                paths = [
                    PredictedPath(own[i], odd / total) for i, odd in enumerate(its_odds) if odd
                ]
                predicted[index] = replace(obstacles[index], paths=tuple(paths))
        return tuple(predicted)

    def _modes(self, tracks: np.ndarray, horizon: float) -> tuple[np.ndarray, np.ndarray]:
        near = np.ascontiguousarray(self._tree.query(tracks[:, :2], self._around)[1])
        modes = np.empty((len(tracks), MODES, 3 + int(horizon / _STEP), 4))
        odds, forks = np.zeros((len(tracks), MODES)), np.empty((2, FORKS), np.int64)
        scratch = Scratch(np.empty(REACH, np.int64), np.empty((2, REACH)), *forks)
        predict(self._lanes, tracks, near, _STEP, scratch, modes, odds)
        return modes, odds
