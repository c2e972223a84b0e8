"""Seeded scenarios of six kinds, on straight and curved roads, each with a safe way out.

Traffic is laid out in road coordinates: a station along the route, and an offset to its left.
The way out is checked, not assumed: a car that keeps its lane, reacts `REACTION` after the hazard
shows, and brakes to a stop at `BRAKING`, must stay `ROOM` clear of everything, or the scenario is
drawn again. The goal lies past the hazard, and the way there clears in good time.
"""

from __future__ import annotations

import random
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from admm_ilqr_planner import Settings
from admm_ilqr_planner.arrays import Array
from admm_ilqr_planner.sim.geometry import body_boxes, clearance
from admm_ilqr_planner.sim.scenario_file import parse_scenario

REACTION = 0.8  # s, which has to cover sensing, tracking and the actuators
BRAKING = 5.0  # m/s^2
ROOM = 0.5  # m

TIMES = np.arange(0.0, 45.0, 0.2)
STATIONS = np.arange(-20.0, 420.0, 2.0)


class Hazard(NamedTuple):
    """What a kind of traffic means for the car."""

    shows: float  # when it can first be told from the traffic's motion
    goal: float  # the station by which the car is past it
    delay: float  # the most that waiting for it can cost


class Scene:
    """A road of two lanes, with the car at station 0 of the right one, and traffic to be added."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.speed = rng.uniform(6.0, 16.0)
        self.lane = rng.uniform(3.5, 4.0)
        self.lanes = 2
        self.curved = rng.random() < 0.5
        self.obstacles: list[dict[str, Any]] = []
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
        aside = (beyond + 1j * np.asarray(offset)) * np.exp(1j * heading)
        return np.interp(station, STATIONS, self._line) + aside, heading

    def add(self, kind: str, size: tuple[float, float], station: Any, offset: Any) -> None:
        """Add an obstacle, whose station and offset are numbers or given at each of `TIMES`."""
        station, offset = np.broadcast_arrays(np.atleast_1d(station), offset)
        point, yaw = self.place(station, offset)
        if len(point) > 1:  # it faces the way that it moves, or next will
            step = np.gradient(station) + 1j * np.gradient(offset)
            moving = np.flatnonzero(np.abs(step) > 1e-6)
            upcoming = np.searchsorted(moving, np.arange(len(step))).clip(max=len(moving) - 1)
            yaw = yaw + np.angle(step[moving[upcoming]])
        rows = np.column_stack([TIMES[: len(point)], point.real, point.imag, yaw])
        length, width = (round(side, 2) for side in size)
        self.obstacles.append(
            {"id": f"{kind}{len(self.obstacles)}", "length": length, "width": width}
            | {"waypoints": rows.round(4).tolist()}
        )

    def vehicle(self) -> tuple[float, float]:
        """Return the length and width of a car or, now and then, a lorry."""
        if self.rng.random() < 0.2:
            return self.rng.uniform(7.0, 12.0), self.rng.uniform(2.3, 2.5)
        return self.rng.uniform(3.5, 5.0), self.rng.uniform(1.6, 2.0)

    def ahead(self, size: tuple[float, float], gap: float) -> float:
        """Return the station at which an obstacle is `gap` ahead of the car's front."""
        return gap + 0.5 * size[0] + 1.5

    def stopping_distance(self) -> float:
        """Return the room that a gentle stop needs, and some more."""
        return 0.5 * self.speed + self.speed**2 / 5.0 + self.rng.uniform(6.0, 15.0)

    def add_oncoming(self, meets: float, when: float) -> None:
        """Add a vehicle in the left lane that passes the station `meets` at the time `when`."""
        speed = self.rng.uniform(7.0, 14.0)
        self.add("oncoming", self.vehicle(), meets + speed * (when - TIMES), self.lane)


def parked(scene: Scene) -> Hazard:
    """One to three vehicles stand in the lane, or partly in it."""
    rng, end = scene.rng, 1.5 + scene.stopping_distance()
    for index in range(rng.randint(1, 3)):
        size = scene.vehicle()
        end += size[0] + (rng.uniform(2.0, 20.0) if index else 0.0)
        scene.add("parked", size, end - 0.5 * size[0], rng.uniform(-1.6, 0.3))
    return Hazard(0.0, end + 15.0, 0.0)


def slow(scene: Scene) -> Hazard:
    """A slow vehicle is ahead, and perhaps a quicker one is in the passing lane."""
    rng, size = scene.rng, scene.vehicle()
    share = rng.uniform(0.15, 0.45)
    start = scene.ahead(size, (1.0 - share) * scene.stopping_distance())
    scene.add("slow", size, start + share * scene.speed * TIMES, rng.uniform(-0.4, 0.4))
    if rng.random() < 0.5:
        speed = scene.speed * rng.uniform(1.0, 1.2)
        scene.add("passing", scene.vehicle(), rng.uniform(-8.0, 15.0) + speed * TIMES, scene.lane)
    return Hazard(0.0, (start + 0.5 * size[0] + 12.0) / (1.0 - share), 4.0)


def oncoming(scene: Scene) -> Hazard:
    """A vehicle stands in the lane, and traffic comes the other way just as the car gets there."""
    rng, size = scene.rng, scene.vehicle()
    station = scene.ahead(size, scene.stopping_distance())
    scene.add("parked", size, station, rng.uniform(-1.0, 0.2))
    when = station / scene.speed + rng.uniform(-1.0, 2.0)
    scene.add_oncoming(station, when)
    if rng.random() < 0.4:
        when += rng.uniform(2.0, 3.0)
        scene.add_oncoming(station, when)
    return Hazard(0.0, station + 0.5 * size[0] + 15.0, when + 3.0)


def crossing(scene: Scene) -> Hazard:
    """A pedestrian, a cyclist or a car crosses where the car would be; a pedestrian may wait."""
    rng = scene.rng
    kind, size, speed = rng.choice(
        [
            ("pedestrian", (0.5, 0.5), rng.uniform(1.0, 2.0)),
            ("cyclist", (1.8, 0.6), rng.uniform(3.0, 6.0)),
            ("crossing", scene.vehicle(), rng.uniform(5.0, 10.0)),
        ]
    )
    station = 3.0 + scene.stopping_distance() + scene.speed * rng.uniform(0.0, 1.5)
    when = station / scene.speed + rng.uniform(-0.7, 0.7)
    starts = max(0.0, when - rng.uniform(3.0, 5.0) / speed) if kind == "pedestrian" else 0.0
    offset = rng.choice((-1.0, 1.0)) * speed * (np.maximum(TIMES, starts) - when)
    scene.add(kind, size, station, offset)
    return Hazard(starts, station + 12.0, when + (0.5 * size[0] + 6.0) / speed)


def cut_in(scene: Scene) -> Hazard:
    """A slower vehicle changes from the left lane into the car's, close ahead."""
    rng, size = scene.rng, scene.vehicle()
    closing = scene.speed * rng.uniform(0.15, 0.4)
    starts, takes = rng.uniform(0.5, 2.0), rng.uniform(2.0, 3.5)
    gap = closing * (starts + 1.2) + closing**2 / 6.0 + rng.uniform(2.0, 8.0)
    station = scene.ahead(size, gap) + (scene.speed - closing) * TIMES
    phase = np.pi * np.clip((TIMES - starts) / takes, 0.0, 1.0)
    scene.add("cutter", size, station, 0.5 * scene.lane * (1.0 + np.cos(phase)))
    goal = float(np.interp(starts + takes + 2.0, TIMES, station))
    return Hazard(starts + 0.25 * takes, goal, 2.0)


def braking(scene: Scene) -> Hazard:
    """The leader brakes hard, stands, and goes on. There may be one lane, or oncoming traffic."""
    rng, size = scene.rng, scene.vehicle()
    starts, stands = rng.uniform(0.5, 2.0), rng.uniform(0.5, 2.0)
    stops = starts + scene.speed / rng.uniform(3.0, 7.0)
    knots = [starts, stops, stops + stands, stops + stands + scene.speed / 2.0]
    speed = np.interp(TIMES, knots, [scene.speed, 0.0, 0.0, scene.speed])
    travelled = np.concatenate([[0.0], np.cumsum(0.5 * (speed[1:] + speed[:-1]) * np.diff(TIMES))])
    station = scene.ahead(size, 3.0 + scene.speed * rng.uniform(1.0, 1.8)) + travelled
    scene.add("leader", size, station, rng.uniform(-0.3, 0.3))
    stood = float(np.interp(stops, TIMES, station))
    if rng.random() < 0.4:
        scene.lanes = 1
    elif rng.random() < 0.6:
        scene.add_oncoming(stood, stops + rng.uniform(-1.0, 2.0))
    return Hazard(starts, stood + 10.0, stops + stands)


KINDS: list[Callable[[Scene], Hazard]] = [parked, slow, oncoming, crossing, cut_in, braking]


def random_scenario(seed: int) -> dict[str, Any]:
    """Return the data of a scenario file. Its name is its kind, its road and its seed."""
    rng, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    while True:
        scene = Scene(rng)
        hazard = kind(scene)
        document = _document(scene, hazard, f"{kind.__name__}-{_shape(scene)}-{seed}", seed)
        if _room_when_braking(scene, hazard, document) >= ROOM:
            return document


def _shape(scene: Scene) -> str:
    return "curved" if scene.curved else "straight"


def _document(scene: Scene, hazard: Hazard, name: str, seed: int) -> dict[str, Any]:
    rng = scene.rng
    line, _ = scene.place(STATIONS if scene.curved else STATIONS[[0, -1]], 0.0)
    start, heading = scene.place(0.0, rng.uniform(-0.2, 0.2))
    duration = min(1.3 * hazard.goal / scene.speed + hazard.delay + 8.0, TIMES[-1])
    return {
        "name": name,
        "duration": round(float(duration), 1),
        "goal": round(hazard.goal, 1),
        "route": {
            "points": np.column_stack([line.real, line.imag]).round(3).tolist(),
            "speed": round(scene.speed, 2),
            "left": round((scene.lanes - 0.5) * scene.lane, 2),
            "right": round(0.5 * scene.lane, 2),
        },
        "ego": {
            "x": round(float(start.real), 3),
            "y": round(float(start.imag), 3),
            "yaw": round(float(heading), 4),
            "speed": round(scene.speed, 2),
        },
        "obstacles": scene.obstacles,
        "plant": {
            "delay": round(rng.uniform(0.02, 0.1), 3),
            "lag": round(rng.uniform(0.05, 0.15), 3),
            "mass": rng.choice((0.8, 1.2)),
            "stiffness": rng.choice((0.8, 1.2)),
        },
        "noise": {
            "position": 0.02,
            "yaw": 0.003,
            "speed": 0.03,
            "obstacle_position": 0.05,
            "obstacle_yaw": 0.01,
            "latency": round(rng.uniform(0.0, 0.1), 3),
            "seed": seed,
        },
    }


def _room_when_braking(scene: Scene, hazard: Hazard, document: dict[str, Any]) -> float:
    """Return the least clearance of a car that takes the way out."""
    times = np.arange(0.0, document["duration"], 0.05)
    reacts = hazard.shows + REACTION
    slowing = np.clip(times - reacts, 0.0, scene.speed / BRAKING)
    station = scene.speed * (np.minimum(times, reacts) + slowing) - 0.5 * BRAKING * slowing**2
    point, heading = scene.place(station, 0.0)
    body = body_boxes(np.column_stack([point.real, point.imag, heading]), Settings().vehicle)
    return float(clearance(body, parse_scenario(document).boxes(times)).min())
