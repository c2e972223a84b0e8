"""A road map in a simulation: its lights' programs, the car's trip, and the tours of others."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array
from ..common.inputs import VehicleState
from ..maps.colours import coloured
from ..maps.curves import Line, pairs, stations
from ..maps.road_map import RoadMap
from ..road.route import Route
from ..settings import Settings
from .scenario import Program, Scenario, Signal

_SLOWEST = 3.0  # m/s: a trip may take as long as it would at this speed, or at half the limit
_WAIT = 10.0  # s that it may take besides, and again for each line
_ARRIVED = 0.25  # m, beyond `speed.goal_tolerance`
_CORNERING, _SPEED_CHANGE = 2.5, 1.5  # m/s^2 of other drivers
_LAPPING = 1800.0  # s at least for which a tour goes round

Tour = tuple[Array, list[tuple[float, Signal]]]  # waypoints, and each line with its distance


class Town:
    """A map with programs for its lights. A light with none is dark."""

    def __init__(self, road_map: RoadMap, lights: Mapping[str, Program]) -> None:
        if unknown := lights.keys() - set(road_map.lights):
            known = ", ".join(road_map.lights[:12]) or "none"
            raise ValueError(f"the map has no light {min(unknown)!r}; it has {known}")
        self._map, self._lights = road_map, lights

    @classmethod
    def all_green(cls, road_map: RoadMap) -> Town:
        """Return the town in which every light is green for ever."""
        return cls(road_map, dict.fromkeys(road_map.lights, Program("green")))

    def around(self, scenario: Scenario) -> Scenario:
        """Return a scenario on this map, with the map's lines on its route."""
        return dataclasses.replace(
            scenario,
            background=[pairs(line) for line in self._map.outlines],
            signals=[*scenario.signals, *self._signals(scenario.route)],
            road_map=self._map,
            lights=self._lights,
        )

    def route(
        self, start: VehicleState, goal: Sequence[float], settings: Settings
    ) -> tuple[Route, float]:
        """Return the car's route, and the progress along it at which it has arrived."""
        route = self._map.route((start.x, start.y, start.yaw), goal, settings)
        length = float(np.hypot(*np.diff(route.points, axis=0).T).sum())
        return route, max(length - settings.speed.goal_tolerance - _ARRIVED, 0.0)

    def trip(
        self, name: str, start: VehicleState, goal: Sequence[float], settings: Settings
    ) -> Scenario:
        """Return a scenario with no traffic that ends at the goal, or raise a `ValueError`."""
        route, length = self.route(start, goal, settings)
        driving = length * np.mean(1.0 / np.minimum(0.5 * route.speed, _SLOWEST))
        duration = math.ceil(driving + _WAIT * (1 + len(self._map.lines_of(route))))
        return self.around(Scenario(name, duration, route, start, goal=length))

    def tour(self, via: Sequence[Sequence[float]]) -> Tour:
        """Return a drive through some poses. If the last is the first, it laps."""
        legs = [self._map.route(start, goal) for start, goal in itertools.pairwise(via)]
        line = np.concatenate([leg.points[:-1] for leg in legs]).view(complex).ravel()
        speed = np.concatenate([leg.speed[:-1] for leg in legs])
        if len(line) < 3 or not np.diff(line).all():
            raise ValueError("its poses are too near each other")
        lines, passed = [], 0
        for signal in self._signals(Route(pairs(line), closed=False)):
            apart = np.abs(line[passed:] - complex(signal.line.x, signal.line.y))
            passed += int(np.argmax(apart < apart.min() + 0.25))
            lines.append((float(stations(line)[passed]), signal))
        if list(via[0]) == list(via[-1]):
            lap = stations(np.append(line, line[0]))[-1]
            laps = math.ceil(_LAPPING * speed.max() / lap)
            lines = [(at + lap * count, signal) for count in range(laps) for at, signal in lines]
            line, speed = np.tile(line, laps), np.tile(speed, laps)
        return _timed(line, speed), lines

    def _signals(self, route: Route) -> list[Signal]:
        """Return a route's lines. Each follows the first of its lights that has a program."""
        signals = []
        for line in self._map.lines_of(route):
            if (name := next((one for one in line.lights if one in self._lights), None)) is None:
                signals.append(Signal(line.line))
            elif first := coloured([line], {name: (program := self._lights[name]).colour}):
                changes = [(at, coloured([line], {name: to})[0].rule) for at, to in program.changes]
                signals.append(Signal(first[0], changes, program.period))
        return signals


def _timed(line: Line, limit: Array) -> Array:
    """Return rows of t, x, y and yaw along a line, at the limit or as its bends allow."""
    along, yaw = stations(line), np.unwrap(np.angle(np.gradient(line)))
    bends = np.maximum(np.abs(np.gradient(yaw, along)), 1e-6)
    squared, ramp = np.minimum(limit**2, _CORNERING / bends), 2.0 * _SPEED_CHANGE * along
    squared = np.minimum.accumulate(squared - ramp) + ramp
    speed = np.sqrt(np.minimum.accumulate((squared + ramp)[::-1])[::-1] - ramp)
    times = np.append(0.0, np.cumsum(2.0 * np.diff(along) / (speed[1:] + speed[:-1])))
    return np.column_stack([times, line.real, line.imag, yaw])
