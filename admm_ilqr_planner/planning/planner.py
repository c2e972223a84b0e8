"""The planner: predict, pose the problem, solve a few manoeuvres, check them, and choose."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from time import perf_counter

from numpy.typing import ArrayLike

from ..arrays import Array
from ..common.gear import Gear, settings_in
from ..common.inputs import Obstacle, VehicleState
from ..common.plan import Plan, Status
from ..common.vehicle import Car
from ..control.delay import anticipate, with_command, with_steering
from ..road.edges import with_edges
from ..road.projection import nearest_station
from ..road.reference_line import ReferenceLine, prepare_reference_line
from ..road.route import Route
from ..road.stop_line import StopLine
from ..settings import Settings
from ..solver.cost import place_on_road
from ..solver.model import steering_for
from ..solver.problem import ACCEL, COS, SIN, STATION, STEER
from ..traffic.prediction import Predictor
from ..traffic.track_table import Tracks, read_tracks
from .behaviour.decision import NO_HISTORY, BehaviourPlanner, Decision
from .behaviour.options import Intent
from .clutter.step import NO_WAY, Clutter, Way
from .manoeuvres.budget import Budget, CollectorPaused
from .manoeuvres.search import Search
from .problem.scene import Scene, empty_scene
from .report import View, feedback_gains, make_plan
from .reversing.clear_way import clears_points, overlook_what_is_cleared
from .reversing.itinerary import Itinerary
from .reversing.standstill import explain, hold, note_standstill
from .right_of_way.lines import (
    Placed,
    Ruling,
    claim_priority,
    fault_in,
    obey,
    place_lines,
    spans_of,
)
from .selection import Choice, choose, stop_for
from .start import (
    bounds_left,
    control_in_force,
    recall,
    resumed,
    row_at,
    stop_in_force,
    usable_state,
)
from .tick import Memory, Progress, Tick


class Planner:
    """Plans a trajectory each tick, starting from the last one. Not for two threads at once.

    With `trace`, each plan carries the solver's iterations.
    """

    def __init__(self, settings: Settings | None = None, *, trace: bool = False) -> None:
        self._trace = trace
        self._memory: Memory | None = None
        self._sweep_time = 0.0
        self._last: tuple[Tick, list[int]] | None = None
        self.configure(Settings() if settings is None else settings)

    @property
    def settings(self) -> Settings:
        """The settings in force."""
        return self._settings

    @property
    def last_tick(self) -> Tick | None:
        """All that the last plan was made from, for `recording.save_tick`."""
        return self._last and replace(self._last[0], iterations=self._last[1])

    def configure(self, settings: Settings) -> None:
        """Use other settings from the next plan on. Nothing is compiled again."""
        self._settings = settings
        self._gears: dict[Gear, tuple[Car, Predictor, Clutter, BehaviourPlanner, Search]] = {}
        self._shift(Gear.DRIVE)
        self._itinerary = Itinerary(self._car, self._rehearse)
        if (memory := self._memory) and memory.progress:  # its route was made for the old ones
            self._memory = replace(memory, progress=replace(memory.progress, route=None))
        self._references: list[tuple[Route, ReferenceLine | None]] = []

    def reset(self) -> None:
        """Forget the last plan, so that the next starts cold."""
        self._memory = None

    def compile(self) -> None:
        """Compile the kernels, or load them from the cache, so that no plan has to."""
        _load_kernels(self._settings.solver.method)

    def prepare(self, route: Route) -> None:
        """Do the work that a new route needs now, rather than in the first plan along it."""
        if len(self._itinerary.legs(route)) < 2:
            self._shift(Gear.DRIVE)
            self._reference_of(route)

    def plan(
        self,
        time: float,
        ego: VehicleState,
        route: Route | None,
        obstacles: Iterable[Obstacle] = (),
        steering: float | None = None,
        disturbance: float = 0.0,
        stop_lines: Iterable[StopLine] = (),
        points: ArrayLike | None = None,
        sensor_range: float = math.inf,
        free_behind: float = math.inf,
    ) -> Plan:
        """Return a plan that passed the check, or else the safest fallback and the reason.

        `steering` is the front wheels' measured angle, if the car reports it. `disturbance` is the
        acceleration that the slope adds, as `Follower.disturbance` estimates it. `points` are
        things that stand and have no box, as rows of x and y. The car keeps able to stop within
        `sensor_range`, and backs off by no more than the `free_behind` metres known to be free.
        """
        self.compile()  # outside the time budget
        inputs = time, ego, route, tuple(obstacles), self._settings, self._memory
        sensed = tuple(stop_lines), points, sensor_range, free_behind
        with CollectorPaused():
            return self._run(Tick(*inputs, None, steering, disturbance, *sensed))

    def _run(self, given: Tick) -> Plan:
        began, settings = perf_counter(), self._settings
        budget = Budget(settings.solver.time_budget, self._sweep_time, given.iterations)

        # Read the inputs. From the itinerary on, the tick sees one leg, and a car going forwards.
        time, ego, fault = usable_state(given)
        memory = recall(self._car, given, time, ego)
        progress, tick, ego, memory = self._itinerary(given, time, ego, memory)
        gear = self._shift(progress.gear if progress else Gear.DRIVE)
        tracks = read_tracks(time, tick.obstacles, settings.prediction.min_confidence)
        fault = fault or tracks.fault or fault_in(tick.stop_lines)

        # Pose the problem: the road, the traffic and the points.
        scene, route = self._pose(time, ego, tick, memory)
        lines = self._add_traffic(scene, time, tracks, () if fault else tick.stop_lines)
        overlook_what_is_cleared(route, scene)
        last_way, is_clear = memory.way if memory else NO_WAY, partial(clears_points, route)
        way, flaw = self._find_way(
            scene, time, ego, tick.points, tick.sensor_range, tracks.table, last_way, is_clear
        )

        # Decide what to do, and fit the ellipses to that.
        decision = self._decide(scene, lines, time, memory)
        warm = resumed(scene, time, memory, self._search.work.trial)
        scene.size_regions(decision.guide, decision.people, warm)

        # Solve and check, or stop.
        if fault or flaw:
            choice = stop_for(Status.BAD_INPUT, fault or flaw, scene, warm)
        elif route is None or route is not tick.route:
            reason = "no route" if tick.route is None else "the route has under two distinct points"
            choice = stop_for(Status.NO_ROUTE, reason, scene, warm)
        else:
            held = hold(progress, time, scene, warm)
            choice = held or choose(scene, decision, self._search, warm, memory, budget)

        # Remember, and answer.
        gains = feedback_gains(scene, self._search.work, choice.chosen.path)
        progress = note_standstill(progress, time, scene, decision, choice)
        self._remember(time, scene, decision, choice, gains, route, way, memory, progress)
        self._last, self._sweep_time = (given, budget.granted), budget.sweep_time
        rejected = () if budget.is_used_up else decision.rejected
        choice = explain(choice, progress, scene)
        view = View(gear, settings.vehicle.rear_axle)
        return make_plan(time + scene.car.latency, scene, choice, rejected, gains, began, view)

    def _rehearse(self, tick: Tick) -> tuple[Plan, Memory | None]:
        """Plan a tick that is only imagined, before the true one overwrites what that leaves."""
        return self._run(tick), self._memory

    def _shift(self, gear: Gear) -> Gear:
        """Take the car of a gear, and the parts of the tick that are made for it."""
        if gear not in self._gears:
            car = Car(settings_in(gear, self._settings))
            parts = Predictor(car), Clutter(car), BehaviourPlanner(car), Search(car, self._trace)
            self._gears[gear] = car, *parts
        self._car, self._predict, self._find_way, self._behave, self._search = self._gears[gear]
        return gear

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
        self, time: float, ego: VehicleState, tick: Tick, memory: Memory | None
    ) -> tuple[Scene, Route | None]:
        """Return the scene with no traffic, and its route: the last one if none is usable."""
        car, route, commanded = self._car, tick.route, memory.sent if memory else ()
        sent = with_steering(car, commanded, time, tick.steering)
        first = anticipate(car, sent, time, ego)
        reference = self._reference_of(route)
        if reference is None:
            route = memory.route if memory else None
            reference = self._reference_of(route)
        if reference is None:
            ahead = first[:2] + car.params.length * first[COS : SIN + 1]
            route, reference = None, prepare_reference_line(Route([first[:2], ahead], 0.0), car)
        assert reference is not None

        if memory and route is not None and memory.route is route:
            hint = row_at(memory, time).item(STATION)
        else:
            hint = nearest_station(reference.road, first, 2.0 * car.params.length)
        place_on_road(reference.road, hint, car.dt, first[None])
        bounds, emergency = bounds_left(car, tick.disturbance)
        control = control_in_force(car, bounds, memory, time, ego)
        if sent != commanded:  # the wheel is not where it was sent
            control = control[0], sent[-1][2], control[2]
        stop = stop_in_force(car, reference, memory, first)
        scene = empty_scene(
            car, reference, bounds, time + car.latency, first, stop, control, emergency
        )
        return scene, route

    def _add_traffic(
        self, scene: Scene, time: float, tracks: Tracks, stop_lines: Sequence[StopLine]
    ) -> list[Placed]:
        """Predict the tracks and add them to the scene. Return the stop lines within reach."""
        car, road, reach = self._car, scene.reference, scene.reach
        station = scene.first.item(STATION)
        lines = place_lines(road, stop_lines, station - car.params.length, station + reach.item(-1))
        where = road.road, road.lanes, spans_of(lines), scene.first, reach
        forecast = self._predict(time + car.latency, tracks, *where)
        claim_priority(scene, lines, forecast)
        scene.add_traffic(forecast)
        return lines

    def _decide(
        self, scene: Scene, lines: Sequence[Placed], time: float, memory: Memory | None
    ) -> Decision:
        """Obey the stop lines, and decide. The paper's problem leaves the rest to the search."""
        seen = memory.lines if memory else ()
        ruling = obey(scene, lines, time, seen) if lines else Ruling()
        scene.stop_at(ruling.stop)
        if not self._car.params.shaping:
            return Decision(None, scene.problem.targets, ruling)
        past = Intent(), NO_HISTORY, 0.0
        if memory is not None:
            past = memory.intent, memory.history, time - memory.time
        decision = self._behave(scene, lines, ruling, *past)

        # Only now is it known whether the car would get through the junctions.
        if decision.hold_up is not None:
            stricter = obey(scene, lines, time, seen, decision.hold_up)
            if stricter.stop < ruling.stop:
                scene.stop_at(stricter.stop)
                return self._behave(scene, lines, stricter, *past)
        return decision

    def _remember(
        self,
        time: float,
        scene: Scene,
        decision: Decision,
        choice: Choice,
        gains: Array,
        route: Route | None,
        way: Way,
        last: Memory | None,
        progress: Progress | None,
    ) -> None:
        car, path, stop = self._car, choice.chosen.path, None
        sent = with_command(
            car, last.sent if last else (), time, *path[0, ACCEL : STEER + 1].tolist()
        )
        if scene.stop < path.item(-1, STATION) + car.params.length:
            x, y = scene.reference.road.table[scene.reference.sample_at(scene.stop), :2].tolist()
            stop = x, y
        plan = time, car.dt, path, gains, choice.status, choice.stopping, sent
        self._memory = Memory(
            *plan,
            route,
            stop,
            decision.intent,
            decision.history,
            decision.ruling.seen,
            way,
            progress,
        )


def replay(tick: Tick, trace: bool = False) -> Plan:
    """Make the plan of a recorded tick again."""
    _load_kernels(tick.settings.solver.method)
    return Planner(tick.settings, trace=trace)._run(tick)


@cache
def _load_kernels(method: str) -> None:
    """Make a few plans that between them call every kernel."""
    changes = {"actuator.lag": 0.1, "solver.time_budget": 100.0, "solver.method": method}
    planner = Planner(Settings().updated(changes))
    route = Route([[0, 0], [30, 0], [60, 5]], left=6.0, right=2.0)
    lines = StopLine(20.0, 0.0, "green", 1.0), StopLine(50.0, 0.0, "give_way")
    for time, x in ((0.0, 30.0), (0.1, 30.0), (0.2, 5.0)):
        obstacles = [Obstacle("", x, 0.0, 0.0, 3.0, 2.0), Obstacle("", 20.0, 2.5, 0.0, 0.5, 0.5)]
        inputs = VehicleState(vx=5.0), route, obstacles
        plan = planner._run(
            Tick(time, *inputs, planner.settings, planner._memory, stop_lines=lines)
        )
        _ = plan.candidates
    planner._run(Tick(0.3, *inputs, planner.settings, points=[[15.0, 0.0]]))
    with_edges(route, route.points + 1.0, None, 1.0)  # as the node calls it
    steering_for(planner._car.model, 1.0, 0.0)  # as the follower calls it
