"""Seeded scenarios with an imperfect car and imperfect sensors, each with a safe way out.

The way out is checked, not assumed: a car that keeps its lane, reacts `REACTION` after the hazard
shows and is in sight, and brakes to a stop at `BRAKING`, must stay `ROOM` clear of everything, or
the scenario is drawn again. The goal lies past the hazard. The time allowed is enough to wait for
the hazard, and then to start again from rest on that slope.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from typing import Any

import numpy as np

from admm_ilqr_planner import Settings, VehicleState
from admm_ilqr_planner.sim.geometry import body_boxes, clearance
from admm_ilqr_planner.sim.plant import GRAVITY
from admm_ilqr_planner.sim.reacting import Traffic
from admm_ilqr_planner.sim.scenario import Scenario
from admm_ilqr_planner.sim.scenario_file import parse_scenario
from admm_ilqr_planner.sim.sensors import is_in_sight

from .random_hazards import KINDS, Hazard
from .random_streets import TIMES, Street

REACTION = 0.8  # s for sensing, tracking and the actuators. A dropout's time comes on top.
BRAKING = 5.0  # m/s^2, which the heaviest car still has on the steepest slope
ROOM = 0.5  # m

_DEFAULTS = Settings()
_WITHHELD = 0.35  # share of scenarios that give no kinds, and likewise no lanes
_STEP = 0.1  # s, of the check
_SETTLED = 10.0  # s after its stop for which the careful driver is watched


def random_scenario(seed: int, kind: Callable[[Street], Hazard] | None = None) -> dict[str, Any]:
    """Return the data of a scenario file. Its name is its kind, its road and its seed."""
    rng, kind = random.Random(seed), kind or KINDS[seed % len(KINDS)]
    while True:
        street = Street(rng)
        hazard = kind(street)
        if rng.random() < 0.4:
            street.add_follower()
        name = f"{kind.__name__}-{'curved' if street.curved else 'straight'}-{seed}"
        document = scenario_document(street, hazard, name, seed)
        if _room_when_braking(street, hazard, parse_scenario(document)) >= ROOM:
            return document


def scenario_document(street: Street, hazard: Hazard, name: str, seed: int) -> dict[str, Any]:
    """Return a street as the data of a scenario file, with a random car and random sensors."""
    rng, plant = street.rng, _plant(street.rng)
    start, heading = street.place(0.0, rng.uniform(-0.2, 0.2))
    climb = _DEFAULTS.limits.acceleration / plant["mass"] - GRAVITY * max(plant["slope"], 0.0)
    duration = 1.3 * hazard.goal / street.speed + hazard.delay + 0.5 * street.speed / climb + 10.0
    duration = min(duration, TIMES[-1])
    with_kinds, with_lanes = (rng.random() > _WITHHELD for _ in range(2))
    rows = int(np.searchsorted(TIMES, duration)) + 1
    obstacles = [
        one | {"waypoints": one["waypoints"][:rows]} | ({} if with_kinds else {"kind": "unknown"})
        for one in street.obstacles
    ]
    return {
        "name": name,
        "duration": round(float(duration), 1),
        "goal": round(hazard.goal, 1),
        "route": street.route(hazard.goal + 12.0 * street.speed, with_lanes),
        "ego": {
            "x": round(float(start.real), 3),
            "y": round(float(start.imag), 3),
            "yaw": round(float(heading), 4),
            "speed": round(street.speed, 2),
        },
        "obstacles": obstacles,
        "stop_lines": street.stop_lines,
        "plant": plant,
        "detector": {
            "rate": 10.0,
            "range": 150.0,
            "occlusion": True,
            "dropouts": round(rng.uniform(0.0, 0.3), 2),
            "dropout_time": round(rng.uniform(0.1, 0.4), 2),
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


def _plant(rng: random.Random) -> dict[str, float]:
    return {
        "delay": round(rng.uniform(0.02, 0.1), 3),
        "lag": round(rng.uniform(0.05, 0.15), 3),
        "mass": rng.choice((0.8, 1.2)),
        "stiffness": rng.choice((0.8, 1.2)),
        "slope": round(rng.uniform(-0.1, 0.06), 3),
        "steering_offset": round(math.radians(rng.uniform(-1.0, 1.0)), 4),
    }


def _room_when_braking(street: Street, hazard: Hazard, scenario: Scenario) -> float:
    """Return the least clearance of a car that takes the way out, among traffic that reacts."""
    reacts = _first_seen(street, hazard, scenario) + REACTION + scenario.detector.dropout_time
    times = np.arange(0.0, reacts + street.speed / BRAKING + _SETTLED, _STEP)
    slowing = np.clip(times - reacts, 0.0, street.speed / BRAKING)
    station = street.speed * (np.minimum(times, reacts) + slowing) - 0.5 * BRAKING * slowing**2
    point, heading = street.place(station, 0.0)
    states = np.column_stack([point.real, point.imag, heading, street.speed - BRAKING * slowing])
    traffic = Traffic(scenario, _DEFAULTS.vehicle)
    for time, state in zip(times.tolist(), states.tolist(), strict=True):
        traffic.advance(time, VehicleState(*state))
    body = body_boxes(states, _DEFAULTS.vehicle)
    return float(clearance(body, traffic.scenario.boxes(times)).min())


def _first_seen(street: Street, hazard: Hazard, scenario: Scenario) -> float:
    """Return when the hazard first shows to a car that keeps its speed."""
    for time in np.arange(hazard.shows, scenario.duration, _STEP).tolist():
        eye, everything = street.place(street.speed * time, 0.0)[0], scenario.obstacles_at(time)
        if is_in_sight(complex(eye), everything[0], everything):
            return time
    return scenario.duration
