"""The planner: predict, pose the problem, solve a few manoeuvres, check them, and choose."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from time import perf_counter

import numpy as np

from ..arrays import Array
from ..common.inputs import Obstacle, VehicleState
from ..common.plan import Plan, Status
from ..common.vehicle import Car
from ..control.delay import anticipate, with_command, with_steering
from ..road.projection import nearest_station
from ..road.reference_line import ReferenceLine, prepare_reference_line
from ..road.route import Route
from ..settings import Settings
from ..solver.problem import ACCEL, STATION, STEER, VX, YAW_RATE
from ..traffic.prediction import Predictor
from ..traffic.track_table import read_tracks
from .manoeuvres.budget import Budget
from .manoeuvres.search import Search
from .problem.rollouts import resume
from .problem.scene import Scene, empty_scene
from .report import feedback_gains, make_plan
from .selection import Choice, choose, stop_for
from .tick import Memory, Tick

_LARGEST = (1e9, 1e9, 1e9, 200.0, 200.0, 100.0)  # of each state; more is a fault
_ROLLING_BACK = -1.0  # m/s
_RESERVE = 0.75
_TELEPORT_ANGLE = 0.8  # rad


class Planner:
    """Plans a trajectory each tick, starting from the last one. Not for two threads at once.

    With `trace`, each plan carries the solver's iterations.
    """

    def __init__(self, settings: Settings | None = None, *, trace: bool = False) -> None:
        self._trace = trace
        self._memory: Memory | None = None
        self._sweep_time = 0.0
        self.last_tick: Tick | None = None
        self.configure(Settings() if settings is None else settings)

    @property
    def settings(self) -> Settings:
        """The settings in force."""
        return self._car.settings

    def configure(self, settings: Settings) -> None:
        """Use other settings from the next plan on. Nothing is compiled again."""
        self._car = Car(settings)
        self._predict = Predictor(self._car)
        self._search = Search(self._car, self._trace)
        self._references: list[tuple[Route, ReferenceLine | None]] = []

    def reset(self) -> None:
        """Forget the last plan, so that the next starts cold."""
        self._memory = None

    def compile(self) -> None:
        """Compile the kernels, or load them from the cache, so that no plan has to."""
        _load_kernels(self.settings.solver.method)

    def prepare(self, route: Route) -> None:
        """Do the work that a new route needs now, rather than in the first plan along it."""
        self._reference_of(route)

    def plan(
        self,
        time: float,
        ego: VehicleState,
        route: Route | None,
        obstacles: Iterable[Obstacle] = (),
        steering: float | None = None,
    ) -> Plan:
        """Return a plan that passed the check, or else the safest fallback and the reason.

        `steering` is the front wheels' measured angle, if the car reports it.
        """
        self.compile()  # outside the time budget
        inputs = time, ego, route, tuple(obstacles), self.settings, self._memory
        return self._run(Tick(*inputs, steering=steering))

    def _run(self, tick: Tick) -> Plan:
        began, car = perf_counter(), self._car
        budget = Budget(car.settings.solver.time_budget, self._sweep_time, tick.iterations)
        time, ego, fault = _usable_state(tick)
        memory = _recall(car, tick.memory, time, ego)
        tracks = read_tracks(time, tick.obstacles, car.settings.prediction.min_confidence)

        scene, route = self._pose(time, ego, tick.route, memory, tick.steering)
        warm = self._resume(scene, time, memory)
        reach = scene.reach()
        forecast = self._predict(
            time + car.latency, tracks, scene.reference.road, scene.first, reach
        )
        scene = scene.with_traffic(forecast, reach, warm)

        if fault or tracks.fault:
            choice = stop_for(Status.BAD_INPUT, fault or tracks.fault, scene, warm)
        elif route is None or route is not tick.route:
            reason = "no route" if tick.route is None else "the route has under two distinct points"
            choice = stop_for(Status.NO_ROUTE, reason, scene, warm)
        else:
            choice = choose(scene, self._search, warm, memory, budget)

        gains = feedback_gains(scene, self._search.work, choice.chosen.path)
        self._remember(time, choice, gains, route, memory)
        self._sweep_time = budget.sweep_time
        self.last_tick = Tick(
            tick.time,
            tick.ego,
            tick.route,
            tick.obstacles,
            tick.settings,
            tick.memory,
            budget.granted,
            tick.steering,
        )
        return make_plan(time + car.latency, scene, choice, gains, began)

    def _reference_of(self, route: Route | None) -> ReferenceLine | None:
        if route is None:
            return None
        for known, reference in self._references:
            if known is route:
                return reference
        reference = prepare_reference_line(route, self._car)
        self._references = [(route, reference), *self._references[:1]]
        return reference

    def _pose(
        self,
        time: float,
        ego: VehicleState,
        route: Route | None,
        memory: Memory | None,
        steering: float | None,
    ) -> tuple[Scene, Route | None]:
        """Return the scene with no traffic, and its route: the last one if none is usable."""
        car = self._car
        sent = with_steering(car, memory.sent if memory else (), time, steering)
        first = anticipate(car, sent, time, ego)
        reference = self._reference_of(route)
        if reference is None:
            route = memory.route if memory else None
            reference = self._reference_of(route)
        if reference is None:
            ahead = car.params.length * np.array([math.cos(ego.yaw), math.sin(ego.yaw)])
            route, reference = (
                None,
                prepare_reference_line(Route([first[:2], first[:2] + ahead], 0.0), car),
            )
        assert reference is not None

        bounds, control = car.bounds, (0.0, car.steering_of(ego), car.dt)
        if memory:
            last = _row_at(memory, time, before=True)
            if last[ACCEL] < -bounds.deceleration:  # an emergency ends with braking to spare
                bounds = bounds._replace(deceleration=_RESERVE * bounds.deceleration)
            elapsed = min(max(time - memory.time, 0.1 * car.dt), car.dt)
            accel = min(max(float(last[ACCEL]), -bounds.deceleration), bounds.acceleration)
            control = (
                accel,
                min(max(float(last[STEER]), -bounds.steering), bounds.steering),
                elapsed,
            )
        if sent != (memory.sent if memory else ()):  # the wheel is not where it was sent
            control = control[0], sent[-1][2], control[2]
        if memory and route is not None and memory.route is route:
            hint = float(_row_at(memory, time)[STATION])
        else:
            hint = nearest_station(reference.road, first, 2.0 * car.params.length)
        return empty_scene(car, reference, bounds, time + car.latency, first, hint, control), route

    def _resume(self, scene: Scene, time: float, memory: Memory | None) -> Array | None:
        """Return the last plan, shifted to the present and rolled out from where the car is."""
        if memory is None or len(memory.gains) != self._car.steps or memory.step != self._car.dt:
            return None
        path, steps = scene.new_path(), (time - memory.time) / memory.step + 1e-9
        scratch = self._search.work.trial
        return (
            path if resume(scene.problem, memory.path, memory.gains, steps, path, scratch) else None
        )

    def _remember(
        self, time: float, choice: Choice, gains: Array, route: Route | None, last: Memory | None
    ) -> None:
        car, path = self._car, choice.chosen.path
        control = float(path[0, ACCEL]), float(path[0, STEER])
        sent = with_command(car, last.sent if last else (), time, *control)
        self._memory = Memory(
            time, car.dt, path, gains, choice.status, choice.stopping, sent, route
        )


def replay(tick: Tick, trace: bool = False) -> Plan:
    """Make the plan of a recorded tick again."""
    _load_kernels(tick.settings.solver.method)
    return Planner(tick.settings, trace=trace)._run(tick)


@functools.cache
def _load_kernels(method: str) -> None:
    """Make a few plans that between them call every kernel."""
    changes = {"actuator.lag": 0.1, "solver.time_budget": 100.0, "solver.method": method}
    planner = Planner(Settings().updated(changes))
    route = Route([[0, 0], [30, 0], [60, 5]], left=2.0, right=2.0)
    for time, x in ((0.0, 30.0), (0.1, 30.0), (0.2, 5.0)):
        inputs = VehicleState(vx=5.0), route, [Obstacle("", x, 0.0, 0.0, 3.0, 2.0)]
        planner._run(Tick(time, *inputs, planner.settings, planner._memory))


def _usable_state(tick: Tick) -> tuple[float, VehicleState, str]:
    """Return the tick's time and state or, with the fault in them, the best guess at both."""
    time, ego, memory, fault = tick.time, tick.ego, tick.memory, ""
    if not abs(time) < 1e12:
        time, fault = memory.time if memory else 0.0, f"the time is {time}"
    state = ego.x, ego.y, ego.yaw, ego.vx, ego.vy, ego.yaw_rate
    for name, value, largest in zip(vars(ego), state, _LARGEST, strict=True):
        if not abs(value) <= largest:
            guess = _row_at(memory, time)[: YAW_RATE + 1].tolist() if memory else ()
            return float(time), VehicleState(*guess), f"the car's {name} is {value:g}"
    if ego.vx < _ROLLING_BACK:
        fault = f"the car moves backwards at {-ego.vx:.1f} m/s"
    return float(time), ego, fault


def _row_at(memory: Memory, time: float, before: bool = False) -> Array:
    """Return the last plan's step that holds `time`, or held just `before` it."""
    step = (time - memory.time) / memory.step + (-1e-6 if before else 1e-6)
    return memory.path[int(min(max(step, 0.0), len(memory.path) - 2))]


def _recall(car: Car, memory: Memory | None, time: float, ego: VehicleState) -> Memory | None:
    """Return the memory, unless time has jumped or the car is not where the plan put it."""
    if memory is None or not 0.0 <= time - memory.time <= 0.5 * memory.step * len(memory.gains):
        return None
    x, y, yaw, speed = _row_at(memory, time)[: VX + 1].tolist()
    slack = car.params.width + max(speed, ego.vx) * (car.latency + memory.step)
    turned = abs(math.remainder(ego.yaw - yaw, math.tau))
    return (
        memory if math.hypot(ego.x - x, ego.y - y) <= slack and turned < _TELEPORT_ANGLE else None
    )
