"""A random street to put traffic on, in road coordinates: a station, and an offset.

Offsets count from the car's lane towards the other one. That is to the left, or in a street where
traffic keeps left, to the right.
"""

from __future__ import annotations

import itertools
import random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from admm_ilqr_planner.arrays import Array

TIMES = np.arange(0.0, 75.0, 0.25)
STATIONS = np.arange(-60.0, 420.0, 2.0)


class Body(NamedTuple):
    """What an obstacle is, and how large."""

    kind: str
    length: float
    width: float


PEDESTRIAN, CYCLIST = Body("pedestrian", 0.5, 0.5), Body("bicycle", 1.8, 0.6)


class Street:
    """A road of two lanes, with the car at station 0 of its own, and traffic to be added."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.speed = rng.uniform(6.0, 16.0)
        self.lane = rng.uniform(3.5, 4.0)
        self.lanes = 2
        self.two_way = rng.random() < 0.5
        self.curved = rng.random() < 0.5
        self.side = rng.choice((1.0, -1.0))  # -1 where traffic keeps left
        self.obstacles: list[dict[str, Any]] = []
        self.stop_lines: list[dict[str, Any]] = []
        # Bends to either side, gentle enough for the route's speed, after a straight start.
        sharpest = min(1.0 / 45.0, 1.8 / self.speed**2) * self.curved
        sharpest *= rng.choice((-1.0, 1.0)) * rng.uniform(0.5, 1.0)
        wave = np.sin(2.0 * np.pi * np.maximum(STATIONS - 5.0, 0.0) / rng.uniform(120.0, 240.0))
        self._heading = rng.uniform(-np.pi, np.pi) + np.cumsum(2.0 * sharpest * wave)
        line = np.cumsum(2.0 * np.exp(1j * self._heading))
        self._line = line - np.interp(0.0, STATIONS, line)

    def place(self, station: ArrayLike, offset: ArrayLike) -> tuple[np.ndarray, Array]:
        """Return x + iy and the road's heading. The road runs straight on past its ends."""
        station = np.asarray(station)
        heading = np.interp(station + 1.0, STATIONS, self._heading)
        beyond = station - np.clip(station, STATIONS[0], STATIONS[-1])
        aside = (beyond + 1j * self.side * np.asarray(offset)) * np.exp(1j * heading)
        return np.interp(station, STATIONS, self._line) + aside, heading

    def route(self, length: float, with_lanes: bool) -> dict[str, Any]:
        """Return a scenario file's route, from just behind the car for `length` metres or so."""
        stations = STATIONS[(STATIONS >= -20.0) & (length >= STATIONS)]
        line, _ = self.place(stations if self.curved else stations[[0, -1]], 0.0)
        half = round(0.5 * self.lane, 2)
        lines = [self.side * round(half * (2 * index - 1), 2) for index in range(self.lanes + 1)]
        route = {
            "points": np.column_stack([line.real, line.imag]).round(3).tolist(),
            "speed": round(self.speed, 2),
            "left": max(lines),
            "right": -min(lines),
        }
        lanes = [
            {"right": min(pair), "left": max(pair), "oncoming": self.two_way and index > 0}
            for index, pair in enumerate(itertools.pairwise(lines))
        ]
        return route | ({"lanes": lanes} if with_lanes else {})

    def add(
        self,
        role: str,
        body: Body,
        station: Any,
        offset: Any,
        reacts: bool = False,
        since: float = 0.0,
    ) -> None:
        """Add an obstacle, whose station and offset are numbers or given at each of `TIMES`.

        It is there only `since` a time.
        """
        station, offset = np.broadcast_arrays(np.atleast_1d(station), offset)
        point, yaw = self.place(station, offset)
        if len(point) > 1:  # it faces the way that it moves, or next will
            step = np.gradient(station) + 1j * self.side * np.gradient(offset)
            moving = np.flatnonzero(np.abs(step) > 1e-6)
            upcoming = np.searchsorted(moving, np.arange(len(step))).clip(max=len(moving) - 1)
            yaw = yaw + (np.angle(step[moving[upcoming]]) if len(moving) else 0.0)
        rows = np.column_stack([TIMES[: len(point)], point.real, point.imag, yaw])
        self.obstacles.append(
            {"id": f"{role}{len(self.obstacles)}", "kind": body.kind, "reacts": reacts}
            | {"length": round(body.length, 2), "width": round(body.width, 2)}
            | {"waypoints": rows[rows[:, 0] >= since].round(4).tolist(), "appears": since > 0.0}
        )

    def add_oncoming(self, meets: float, when: float) -> None:
        """Add a vehicle in the other lane that passes the station `meets` at the time `when`."""
        self.two_way, speed = True, self.rng.uniform(7.0, 14.0)
        self.add("oncoming", self.vehicle(), meets + speed * (when - TIMES), self.lane)

    def add_follower(self) -> None:
        """Add a vehicle behind the car, whose driver would like to go faster."""
        body = self.vehicle()
        start = -self.ahead(body, 4.0 + self.speed * self.rng.uniform(1.0, 1.8))
        station = start + self.speed * self.rng.uniform(1.0, 1.2) * TIMES
        self.add("follower", body, station, self.rng.uniform(-0.3, 0.3), reacts=True)

    def add_light(self, station: float, green_at: float) -> None:
        """Add a light that is red until a time."""
        point = complex(self.place(station, 0.0)[0])
        line = {"x": round(point.real, 2), "y": round(point.imag, 2), "rule": "red"}
        self.stop_lines.append(line | {"changes": [[round(green_at, 1), "green"]]})

    def add_line(self, station: float, rule: str, beyond: float) -> None:
        """Add a stop line whose rule does not change."""
        point = complex(self.place(station, 0.0)[0])
        line = {"x": round(point.real, 2), "y": round(point.imag, 2)}
        self.stop_lines.append(line | {"rule": rule, "beyond": beyond})

    def vehicle(self) -> Body:
        """Return a car or, now and then, a lorry."""
        if self.rng.random() < 0.2:
            return Body("truck", self.rng.uniform(7.0, 12.0), self.rng.uniform(2.3, 2.5))
        return Body("car", self.rng.uniform(3.5, 5.0), self.rng.uniform(1.6, 2.0))

    def ahead(self, body: Body, gap: float) -> float:
        """Return the station at which an obstacle is `gap` ahead of the car's front."""
        return gap + 0.5 * body.length + 1.5

    def stopping_distance(self) -> float:
        """Return the room that a gentle stop needs, and some more."""
        return 0.5 * self.speed + self.speed**2 / 5.0 + self.rng.uniform(6.0, 15.0)


def travel(knots: ArrayLike, speeds: ArrayLike) -> Array:
    """Return the distance covered by each of `TIMES`, at speeds that are linear between knots."""
    speed = np.interp(TIMES, knots, speeds)
    return np.concatenate([[0.0], np.cumsum(0.5 * (speed[1:] + speed[:-1]) * np.diff(TIMES))])
