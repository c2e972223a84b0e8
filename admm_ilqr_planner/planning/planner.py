"""The planner: predict, obey the rules, decide, solve, check, and choose."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from operator import attrgetter
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common.gear import Gear, settings_in
from ..common.inputs import Obstacle, VehicleState
from ..common.plan import Plan, Status
from ..common.vehicle import Car
from ..road.edges import with_edges
from ..road.legs import Leg
from ..road.reference_line import ReferenceLine, prepare_reference_line
from ..road.route import Route
from ..road.stop_line import StopLine
from ..settings import Settings, SettingsError
from ..settings.planner import Plugins
from ..solver.model import steering_for
from ..traffic.forecast import OCCLUDES
from ..traffic.out_of_sight import OutOfSight
from ..traffic.prediction import Predictor
from ..traffic.track_table import read_tracks
from ..traffic.visibility import Sight, is_behind
from .alternatives import Alternatives
from .behaviour.decision import NO_HISTORY, BehaviourPlanner
from .behaviour.options import Intent
from .detour.inputs import read_points, read_range
from .detour.step import NO_WAY, DetourPlanner
from .manoeuvres.budget import Budget, CollectorPaused
from .manoeuvres.search import Search
from .plugins import PathPredictor, load_plugins, predicted_by, with_answers
from .problem.keep_out import fitted_to
from .problem.placement import with_traffic
from .problem.scene import Scene
from .report import View, feedback_gains, make_plan, remembered
from .reversing.clear_way import clears_points, without_what_is_cleared
from .reversing.itinerary import Itinerary
from .reversing.standstill import explain, hold, note_standstill
from .rules.approach import Approach
from .rules.lines import fault_in, place_lines, spans_of
from .rules.obey import Demands, demands_of, obeying
from .rules.priority import with_priority_claimed
from .rules.situation import Rule, Situation
from .selection import choose, stop_for
from .start import open_road, recall, resumed, usable_state
from .tick import Memory, Tick

if TYPE_CHECKING:
    from ..maps.road_map import RoadMap

_ROUTE_SETTINGS = attrgetter("vehicle", "limits", "speed", "clearance", "search.max_offset")
_NO_PAST, _NO_DEMANDS = (Intent(), NO_HISTORY, 0.0), Demands()


class _Stages(NamedTuple):
    """The car of one gear, and the stages that keep buffers for it."""

    car: Car
    predict: Predictor
    find_way: DetourPlanner
    decide: BehaviourPlanner
    search: Search


class Planner:
    """Plans a trajectory each tick, starting from the last one. Not for two threads at once.

    With `trace`, each plan carries the solver's iterations. A `predictor` gives obstacles their
    paths, in place of `plugins.predictor`. `rules` give bounds, beside those of `plugins.rules`.
    """

    def __init__(
        self,
        settings: Settings | None = None,
        *,
        trace: bool = False,
        predictor: PathPredictor | None = None,
        rules: Iterable[Rule] = (),
    ) -> None:
        self._trace, self._given = trace, (predictor, tuple(rules))
        self._plugins: Plugins | None = None
        self._memory: Memory | None = None
        self._out_of_sight, self._sweep_time = OutOfSight(), 0.0
        self._last: tuple[Tick, list[int]] | None = None
        self._references: list[tuple[Route, ReferenceLine | None]] = []  # of the last two routes
        self._legs: list[tuple[Route, list[Leg]]] = []
        self._settings = Settings() if settings is None else settings
        self.configure(self._settings)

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
        if settings.plugins != self._plugins:
            self._load(settings.plugins)
        if _ROUTE_SETTINGS(settings) != _ROUTE_SETTINGS(self._settings):  # else spare a long route
            self._references.clear()
            self._legs.clear()
            if (memory := self._memory) and memory.progress:  # its route was made for the old ones
                self._memory = replace(memory, progress=replace(memory.progress, route=None))
        self._settings = settings
        self._gears: dict[Gear, _Stages] = {}
        self._car = self._stages(Gear.DRIVE).car
        self._itinerary = Itinerary(self._car, self._run, self._legs)

    def reset(self) -> None:
        """Forget the last plan, so that the next starts cold."""
        self._memory, self._out_of_sight = None, OutOfSight()

    def compile(self) -> None:
        """Compile the kernels, or load them from the cache, so that no plan has to."""
        _load_kernels(self._settings.solver.method)

    def prepare(self, route: Route) -> None:
        """Do the work that a new route needs now, rather than in the first plan along it."""
        if len(self._itinerary.legs(route)) < 2:
            self._reference_of(self._car, route)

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
        road_map: RoadMap | None = None,
    ) -> Plan:
        """Return a plan that passed the check, or else the safest fallback and the reason.

        `steering` is the front wheels' measured angle, if the car reports it. `disturbance` is the
        acceleration that the slope adds, as `Follower.disturbance` estimates it. `points` are
        things that stand and have no box, as rows of x and y. The car keeps able to stop within
        `sensor_range`, and backs off by no more than the `free_behind` metres known to be free.
        With a `road_map`, others are predicted along its lanes. If no `stop_lines` are given
        either, its signs and its priority hold.
        """
        self.compile()  # outside the time budget
        with CollectorPaused():
            behaviour, fault = self._car.behaviour, ""
            tracks: Sequence[Obstacle] = self._out_of_sight(behaviour, time, ego, tuple(obstacles))
            if self._predictor is not None:
                tracks, fault = predicted_by(self._predictor, time, ego, tracks)
            if road_map is not None:
                tracks = road_map.predictor(time, ego, route, tracks, self._settings)
                stop_lines = tuple(stop_lines) or road_map.unlit_lines(route)
            inputs = time, ego, route, tracks, self._settings, self._memory, None, steering
            sensed = disturbance, tuple(stop_lines), points, sensor_range, free_behind
            plan, self._memory = self._run(Tick(*inputs, *sensed, (), fault), self._rules)
        return plan

    def _run(self, given: Tick, rules: Sequence[Rule] = ()) -> tuple[Plan, Memory]:
        """Return a tick's plan, and what it leaves for the next."""
        began, settings = perf_counter(), self._settings
        budget = Budget(settings.solver.time_budget, self._sweep_time, given.iterations)

        # Read the inputs. From the itinerary on, the tick sees one leg, and a car going forwards.
        time, true_ego, fault = usable_state(given)
        memory = recall(self._car, given, time, true_ego)
        progress, tick, ego, memory = self._itinerary(given, time, true_ego, memory)
        gear = progress.gear if progress else Gear.DRIVE
        car, predict, find_way, decide, search = self._stages(gear)
        tracks = read_tracks(time, tick.obstacles, settings.prediction.min_confidence)
        reach, bad_range = read_range(tick.sensor_range)
        fault = fault or tracks.fault or fault_in(tick.stop_lines) or bad_range
        scene, route = open_road(car, partial(self._reference_of, car), tick, time, ego, memory)

        # Predict, and tag those who are assumed to yield.
        lines = place_lines(scene, () if fault else tick.stop_lines)
        where = scene.reference.road, scene.reference.lanes, spans_of(lines), scene.first
        forecast = predict(time + car.latency, tracks, *where, scene.reach)
        scene = with_traffic(scene, with_priority_claimed(scene, lines, forecast))

        # Ask the rules for their bounds.
        demands = _NO_DEMANDS
        if lines or rules or given.bounds:
            seen = memory.lines if memory else (), partial(_sight, scene, ego, reach, tick.points)
            approaches = [Approach(scene, one, time, *seen) for one in lines]
            situation = Situation(time, true_ego, given.route, tick.obstacles, approaches, scene)
            given = with_answers(given, rules, situation)
            demands = demands_of(situation, given.bounds)

        # Lead the road round the points, and decide what to do within the bounds.
        sensed = tick.points, reach, tracks.table, memory.way if memory else NO_WAY
        scene = without_what_is_cleared(route, scene)
        scene, way, flaw = find_way(scene, time, ego, *sensed, partial(clears_points, route))
        scene = obeying(scene, demands.bounds) if demands.bounds else scene
        past = (memory.intent, memory.history, time - memory.time) if memory else _NO_PAST
        decision = decide(scene, lines, demands.keep_clear, reach, *past)
        scene = obeying(scene, [decision.wait]) if decision.wait else scene

        # Solve, check and choose. A fault gives a stop that names it.
        warm = resumed(scene, time, memory, search.work.trial)
        scene = fitted_to(scene, decision.proposal, decision.people, warm)
        solve = partial(search, decision, warm, memory is not None and not memory.stopping, budget)
        options = Alternatives(scene, decision, solve, warm, memory)
        if fault := fault or flaw or given.fault:
            choice = stop_for(options, Status.BAD_INPUT, fault)
        elif route is None or route is not tick.route:
            reason = "no route" if tick.route is None else "the route has under two distinct points"
            choice = stop_for(options, Status.NO_ROUTE, reason)
        else:
            choice = hold(progress, time, options) or choose(options)

        # Remember, and answer.
        gains = feedback_gains(scene, search.work, choice.chosen.path)
        progress = note_standstill(progress, time, scene, decision, choice)
        kept = route, demands.seen(decision.wait), way, progress
        memory = remembered(time, scene, decision, choice, gains, memory, *kept)
        self._last, self._sweep_time = (given, budget.granted), budget.sweep_time
        choice, view = explain(choice, progress, scene), View(gear, settings.vehicle.rear_axle)
        decision = decision._replace(rejected=()) if budget.is_used_up else decision
        answer = scene, decision, demands.lines, choice, gains
        return make_plan(time + car.latency, *answer, began, view), memory

    def _load(self, plugins: Plugins) -> None:
        predictor, rules = self._given
        predictors = (
            [predictor] if predictor else load_plugins("plugins.predictor", plugins.predictor)
        )
        if len(predictors) > 1:
            raise SettingsError(
                f"plugins.predictor names {len(predictors)} functions, and takes one"
            )
        self._rules: Sequence[Rule] = (*rules, *load_plugins("plugins.rules", plugins.rules))
        self._predictor: PathPredictor | None = predictors[0] if predictors else None
        self._plugins = plugins

    def _stages(self, gear: Gear) -> _Stages:
        if (stages := self._gears.get(gear)) is None:
            car = Car(settings_in(gear, self._settings))
            parts = (
                Predictor(car),
                DetourPlanner(car),
                BehaviourPlanner(car),
                Search(car, self._trace),
            )
            stages = self._gears[gear] = _Stages(car, *parts)
        return stages

    def _reference_of(self, car: Car, route: Route | None) -> ReferenceLine | None:
        if route is None:
            return None
        for known, reference in self._references:
            if known is route:
                return reference
        reference = prepare_reference_line(route, car)
        self._references = [(route, reference), *self._references[:1]]
        return reference


def _sight(scene: Scene, ego: VehicleState, reach: float, points: ArrayLike | None) -> Sight:
    regions, _, traits = scene.forecast
    large = regions[traits[:, OCCLUDES] > 0.0, 0]
    return Sight(complex(ego.x, ego.y), reach, large, read_points(points)[0])


def replay(tick: Tick, trace: bool = False) -> Plan:
    """Make the plan of a recorded tick again. It holds what the user's plug-ins answered."""
    _load_kernels(tick.settings.solver.method)
    return Planner(replace(tick.settings, plugins=Plugins()), trace=trace)._run(tick)[0]


@cache
def _load_kernels(method: str) -> None:
    """Make a few plans that between them call every kernel."""
    changes = {"actuator.lag": 0.1, "solver.time_budget": 100.0, "solver.method": method}
    planner, memory = Planner(Settings().updated(changes)), None
    route = Route([[0, 0], [30, 0], [60, 5]], left=6.0, right=2.0)
    lines = StopLine(20.0, 0.0, "green", 1.0), StopLine(50.0, 0.0, "give_way")
    for time, x in ((0.0, 30.0), (0.1, 30.0), (0.2, 5.0), (0.3, 3.5)):
        obstacles = [Obstacle("", x, 0.0, 0.0, 3.0, 2.0), Obstacle("", 20.0, 2.5, 0.0, 0.5, 0.5)]
        inputs = VehicleState(vx=5.0), route, obstacles, planner.settings
        plan, memory = planner._run(Tick(time, *inputs, memory, stop_lines=lines))
        _ = plan.candidates
    planner._run(Tick(0.4, *inputs, points=[[15.0, 0.0]]))
    passing = [Obstacle("", 40.0, 4.0, math.pi, 3.0, 2.0, vx=-5.0)]
    planner._run(Tick(0.5, VehicleState(), route, passing, planner.settings, points=[[15.0, 0.0]]))
    rules = [StopLine(9.0, 0.0, rule) for rule in ("crosswalk", "all_way_stop")]
    planner._run(Tick(0.6, *inputs, stop_lines=rules, sensor_range=50.0))
    is_behind(0j, 1j, np.empty((0, 5)))
    with_edges(route, route.points + 1.0, None, 1.0)  # as the node calls it
    steering_for(Car(planner.settings).model, 1.0, 0.0)  # as the follower calls it
