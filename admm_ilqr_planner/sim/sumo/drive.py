"""Drive a trip by the planner or by SUMO's own driver, and judge both alike."""

from __future__ import annotations

import cmath
import dataclasses
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...common.inputs import Obstacle, VehicleState
from ...settings import Settings
from ...traffic.detection import Detection
from .. import loop
from ..geometry import body_boxes, clearance
from ..run import Referee, Run
from ..scenario import Actor, Detector, Mismatch, Noise, Scenario
from .lights import lights_of
from .network import car_lanes
from .simulation import STEP, Simulation
from .trips import Trip

_PLANT = Mismatch(delay=0.05, lag=0.1)
_NOISE = Noise(position=0.02, yaw=0.003, speed=0.03, obstacle_position=0.05, obstacle_yaw=0.01)
_STANDS = 0.1  # m/s
_STUCK = 100.0  # s of standing, which is longer than a light's whole cycle
_NEAR = 5.0  # m between two bodies, beyond which their distance is not measured
_HARD, _HARD_STEPS = 4.0, 5  # m/s^2, as a mean over this many steps
_BEHIND, _HEADWAY = 15.0, 2.0  # m, and s at its speed, within which a driver brakes for the car


@dataclass(frozen=True)
class Result:
    """A finished trip. Contacts while the car stands in its lane are not `run`'s collisions."""

    run: Run
    touched_standing: Sequence[str]
    braked_hard: dict[str, float]  # who did with the car close ahead, and when

    def metrics(self) -> dict[str, Any]:
        """Return the run's figures, and those of the others."""
        others = {"touched_standing": list(self.touched_standing), "braked_hard": self.braked_hard}
        return self.run.metrics() | others

    def summary(self) -> str:
        """Return the outcome and the main figures in one line."""
        braked = [f"{name} braked hard at {time:.1f} s" for name, time in self.braked_hard.items()]
        touched = [f"{name} touched the standing car" for name in self.touched_standing]
        return ", ".join([self.run.summary(), *braked, *touched])


def drive_by_planner(trip: Trip, settings: Settings) -> Result:
    """Drive a trip with our own plant, until its goal, its deadline or a collision."""
    world = _Bridge(trip, settings)
    return world.result(loop.drive_in(world, settings))


def drive_by_sumo(trip: Trip, settings: Settings) -> Result:
    """Let SUMO's driver make the trip. It drives on through whatever it overlaps."""
    world = _Bridge(trip, settings)
    referee = Referee(world.scenario, settings)
    referee.observe(0.0, world.scenario.ego)
    while world.time < trip.deadline and not world.is_stuck:
        car = world.step()
        referee.observe(world.time, car)
        if round(world.time / STEP) % 5 == 0 and referee.judge():  # as often as in our own loop
            break
    return world.result(referee.finish())


class _Bridge(loop.World):
    """SUMO's traffic around the car. Its `scenario` has no actors, as it judges contacts itself."""

    def __init__(self, trip: Trip, settings: Settings) -> None:
        self._trip, self._body = trip, settings.vehicle
        self._sumo = Simulation(trip, settings)
        self._lights = lights_of(trip.street)
        scenario = Scenario(
            trip.name,
            trip.deadline,
            trip.street.route,
            self._sumo.car(),
            goal=trip.goal,
            plant=_PLANT,
            noise=dataclasses.replace(_NOISE, seed=trip.seed),
            signals=[light.signal for light in self._lights],
            detector=Detector(rate=1.0 / STEP),
        )
        super().__init__(scenario, settings)
        self._gaps, self._moved_at = [math.inf], 0.0
        self._contacts: dict[str, bool] = {}  # whether each was the car's fault
        self._braked: dict[str, float] = {}

    @property
    def time(self) -> float:
        return self._sumo.time

    @property
    def is_stuck(self) -> bool:
        return self.time - self._moved_at > _STUCK

    @property
    def is_over(self) -> bool:
        return self.is_stuck or any(self._contacts.values())

    def advance(self, time: float, car: VehicleState) -> None:
        if time >= self.time + STEP - 1e-6:
            self.step(car)

    def indicate(self, indicator: str) -> None:
        self._sumo.indicate(indicator)

    def detections(self, time: float) -> tuple[float, list[Detection]]:
        frame = self._sumo.frames[self._sumo.first + round(time / STEP)]
        return time, loop.as_detections(self.sensors.detect(time, frame))

    def step(self, car: VehicleState | None = None) -> VehicleState:
        """Make a step as `Simulation.step` does, and judge it."""
        car = self._sumo.step(car)
        for light in self._lights:
            light.update(self.time)
        if car.vx > _STANDS:
            self._moved_at = self.time
        self._note_contacts(car)
        self._note_braking(car)
        return car

    def result(self, run: Run) -> Result:
        """Complete a run's record with the traffic, the map and the contacts."""
        others = {"actors": self._actors(), "background": self._map()}
        steps = np.minimum(np.round(run.times / STEP).astype(int), len(self._gaps) - 1)
        run = dataclasses.replace(
            run,
            scenario=dataclasses.replace(run.scenario, **others),  # type: ignore[arg-type]
            clearances=np.array(self._gaps)[steps],
            collided_with=next((name for name, ours in self._contacts.items() if ours), None),
        )
        excused = [name for name, ours in self._contacts.items() if not ours]
        return Result(run, excused, self._braked)

    def _note_contacts(self, car: VehicleState) -> None:
        place, reach = complex(car.x, car.y), self._body.length + _NEAR
        frame = self._sumo.frames[-1]
        near = [o for o in frame if abs(complex(o.x, o.y) - place) < reach + 0.5 * o.length]
        gaps = []
        if near:
            boxes = [(o.x, o.y, o.yaw, o.length, o.width) for o in near]
            gaps = clearance(body_boxes(car.as_array(), self._body), boxes).tolist()
        self._gaps.append(min(gaps, default=math.inf))
        for other, gap in zip(near, gaps, strict=True):
            if gap <= 0.0 and other.id not in self._contacts:
                nose = place + cmath.rect(self._body.body_offset + 0.5 * self._body.length, car.yaw)
                in_place = all(map(self._trip.street.is_place_to_stand, (place, nose)))
                self._contacts[other.id] = car.vx > _STANDS or not in_place

    def _note_braking(self, car: VehicleState) -> None:
        before = {other.id: other for other in self._sumo.frames[-1 - _HARD_STEPS]}
        for other in self._sumo.frames[-1]:
            if other.id in before and other.kind != "pedestrian" and self.time > _HARD_STEPS * STEP:
                speed = _speed(before[other.id])
                if speed - _speed(other) > _HARD * _HARD_STEPS * STEP:
                    ahead = complex(car.x - other.x, car.y - other.y) * cmath.rect(1.0, -other.yaw)
                    if abs(ahead.imag) < ahead.real < _BEHIND + _HEADWAY * speed:
                        self._braked.setdefault(other.id, self.time)

    def _actors(self) -> list[Actor]:
        tracks: dict[str, list[tuple[float, Obstacle]]] = defaultdict(list)
        for step, frame in enumerate(self._sumo.frames[self._sumo.first :]):
            for other in frame:
                tracks[other.id].append((STEP * step, other))
        actors = []
        for name, track in tracks.items():
            rows, one = [(time, o.x, o.y, o.yaw) for time, o in track], track[0][1]
            body = name, one.length, one.width
            actors.append(Actor(*body, rows, appears=True, vanishes=True, kind=one.kind))
        return actors

    def _map(self) -> list[Array]:
        """Return the centre lines of the roads that meet the route."""
        nodes = [edge.getToNode() for edge in self._trip.street.edges]
        edges = [edge for node in nodes for edge in node.getIncoming() + node.getOutgoing()]
        lanes = [lane for edge in edges for lane in car_lanes(edge) if edge.getFunction() == ""]
        return [np.array(lane.getShape()) for lane in dict.fromkeys(lanes)]


def _speed(other: Obstacle) -> float:
    return math.hypot(other.vx, other.vy)
