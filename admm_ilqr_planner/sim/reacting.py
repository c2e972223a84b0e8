"""Traffic that reacts: it keeps to its waypoints' path, and falls behind their times if it must.

A driver's speed is the lesser of the waypoints' own and Gipps's safe speed behind whatever is in
the way, be it the car or other traffic. Nobody swerves, and nobody makes up for lost time.
"""

from __future__ import annotations

import bisect
import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..common.inputs import Obstacle, VehicleState
from ..settings.planner import Vehicle
from .obeying import Obedience
from .scenario import Actor, Scenario

_STEP = 0.1  # s between a driver's decisions
_REACTION = 0.8  # s that a driver allows for
_ACCELERATION, _BRAKING, _HARDEST = 2.0, 3.5, 9.0  # m/s^2: to regain speed, as planned, and at most
_GAP, _BERTH = 1.0, 0.1  # of the driver's own width: kept at a standstill, and to either side
_SHORT = 0.75  # m before a line, where a driver stops
_SAMPLES = 4.0  # of the path ahead, for each of the driver's own widths


class Traffic:
    """One run's traffic. Give its `scenario` to the sensors and the referee, and `advance` it."""

    def __init__(self, scenario: Scenario, vehicle: Vehicle) -> None:
        actors = [  # one that already drives, in a scenario that was edited, keeps its clock
            _Driver(actor) if actor.reacts and not isinstance(actor, _Driver) else actor
            for actor in scenario.actors
        ]
        self.scenario = dataclasses.replace(scenario, actors=actors)
        self._drivers = [actor for actor in actors if isinstance(actor, _Driver)]
        self._vehicle, self._due = vehicle, 0.0

    def advance(self, time: float, car: VehicleState) -> None:
        """Let the drivers respond to the car's true state. Call it ten times a second or more."""
        if not self._drivers or time < self._due - 1e-6:
            return
        self._due = time + _STEP
        body, cos, sin = self._vehicle, math.cos(car.yaw), math.sin(car.yaw)
        pose = car.x + body.body_offset * cos, car.y + body.body_offset * sin, car.yaw
        ours = Obstacle("", *pose, body.length, body.width, car.vx * cos, car.vx * sin)
        everyone = {actor: now for actor in self.scenario.actors if (now := actor.at(time))}
        for driver in self._drivers:
            if driver in everyone:
                others = [now for actor, now in everyone.items() if actor is not driver]
                driver.decide(time, [ours, *others])


class _Driver(Actor):
    """An actor with a clock of its own, which runs slow while something is in its way."""

    def __init__(self, script: Actor) -> None:
        self.__dict__.update(vars(script))
        rows = self.path.waypoints
        self._points = rows[:, 1] + 1j * rows[:, 2]
        self._distances = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(self._points)))])
        self._onward = np.exp(1j * np.angle(complex(*self._pieces[-1, 4:6])))
        self._decided, self._clock, self._rates = [0.0], [0.0], [1.0]
        self._obedience = Obedience()

    def at(self, time: float, *, with_future: bool = False) -> Obstacle | None:
        own, rate = self._own_time(time)
        now = super().at(own)
        if now is None or rate == 1.0:
            return now
        motion = rate * now.vx, rate * now.vy, rate * now.yaw_rate
        return dataclasses.replace(now, vx=motion[0], vy=motion[1], yaw_rate=motion[2])

    def boxes(self, times: Array) -> Array:
        return super().boxes(np.array([self._own_time(time)[0] for time in times.tolist()]))

    def decide(self, time: float, others: Sequence[Obstacle]) -> None:
        """Set the clock's rate from `time` on."""
        own, rate = self._own_time(time)
        now = super().at(own)
        if now is None or (wanted := math.hypot(now.vx, now.vy)) == 0.0:
            rate = 1.0
        else:
            speed = rate * wanted
            safe = min(self._safe_speed(own, now, wanted, others), speed + _ACCELERATION * _STEP)
            safe = min(safe, self._lawful_speed(time, own, others))
            rate = min(max(safe, speed - _HARDEST * _STEP, 0.0) / wanted, 1.0)
        if rate != self._rates[-1]:
            self._decided.append(time)
            self._clock.append(own)
            self._rates.append(rate)

    def _own_time(self, time: float) -> tuple[float, float]:
        """Return the time of the waypoints that the driver has reached, and its rate."""
        last = max(bisect.bisect(self._decided, time) - 1, 0)
        rate = self._rates[last]
        return self._clock[last] + rate * (time - self._decided[last]), rate

    def _safe_speed(
        self, own: float, now: Obstacle, wanted: float, others: Sequence[Obstacle]
    ) -> float:
        nose, gap = 0.5 * (self.length - self.width), _GAP * self.width
        reach = 0.5 * self.length + gap + wanted * (_REACTION + 0.5 * wanted / _BRAKING)
        here = complex(now.x, now.y)
        near = [o for o in others if abs(complex(o.x, o.y) - here) < reach + o.length + o.width]
        if not near:
            return math.inf
        ahead = np.arange(nose, reach + self.width, self.width / _SAMPLES)
        path, safe = self._path_ahead(own, here, ahead), math.inf
        radius = (0.5 + _BERTH) * self.width  # of a disc that slides along the path from the nose
        for other in near:
            local = (path - complex(other.x, other.y)) * complex(
                math.cos(other.yaw), -math.sin(other.yaw)
            )
            inside = np.abs(local.real) < 0.5 * other.length + radius
            inside &= np.abs(local.imag) < 0.5 * other.width + radius
            if inside[first := int(inside[1:].argmax()) + 1]:
                tangent = (path[first] - path[first - 1]) * _SAMPLES / self.width
                leaves = max(other.vx * tangent.real + other.vy * tangent.imag, 0.0)
                room = max(ahead[first - 1] - nose - gap, 0.0)
                slack = _BRAKING * _REACTION
                safe = min(safe, math.sqrt(slack**2 + leaves**2 + 2.0 * _BRAKING * room) - slack)
        return safe

    def _lawful_speed(self, time: float, own: float, others: Sequence[Obstacle]) -> float:
        """Return the speed from which to stop at the next line, if the driver is to wait there."""
        if not self.lines or (me := self.at(time)) is None:
            return math.inf
        here = complex(me.x, me.y)
        nose = self._travelled(own, here) + 0.5 * self.length
        number = bisect.bisect(self.lines, nose, key=lambda line: line[0])
        if number == len(self.lines):
            return math.inf
        room, line = self.lines[number][0] - nose, self.lines[number][1].at(time)
        zone = self._path_ahead(own, here, 0.5 * self.length + room + np.arange(line.beyond + 1.0))
        if not self._obedience.waits(number, line, room, me, zone, others):
            return math.inf
        slack = 0.5 * _BRAKING * _REACTION
        return math.sqrt(slack**2 + 2.0 * _BRAKING * max(room - _SHORT, 0.0)) - slack

    def _travelled(self, own: float, here: complex) -> float:
        last = max(bisect.bisect(self._times, own) - 1, 0)
        return float(self._distances[last] + abs(here - self._points[last]))

    def _path_ahead(self, own: float, here: complex, ahead: Array) -> np.ndarray:
        """Return the points, as x + iy, at distances along the path from the present place."""
        distances = self._travelled(own, here) + ahead
        beyond = np.maximum(distances - self._distances[-1], 0.0)
        return np.interp(distances, self._distances, self._points) + beyond * self._onward
