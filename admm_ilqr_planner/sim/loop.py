"""Run the sensors, tracker, planner, follower and car in closed loop, in one process."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ..common.inputs import Obstacle, VehicleState
from ..control.follower import Follower
from ..planning.planner import Planner
from ..sensing.grid import Grid
from ..sensing.scan import Scan
from ..sensing.surroundings import Surroundings
from ..settings import Settings
from ..traffic.tracker import Detection, Tracker
from .laser import Scanner
from .plant import Plant
from .reacting import Traffic
from .run import PlanRecord, Referee, Run
from .scenario import Scenario
from .sensors import Sensors

ODOMETRY_RATE = 50.0  # Hz; the referee observes at this rate too
_JUDGE_RATE = 2.0  # Hz
_WATCHED = 10  # frames that the tracker has seen when the run starts
# Events that are simultaneous come in this order.
_MEASURE, _DETECT, _SCAN, _PLAN, _COMMAND, _OBSERVE, _JUDGE = range(7)


class World:
    """What surrounds the car: a scenario's traffic, as its sensors see it.

    A simulator or a recording can take its place, by overriding these methods.
    """

    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self._traffic = Traffic(scenario, settings.vehicle)
        self.scenario = self._traffic.scenario
        self.sensors = Sensors(self.scenario)

    @property
    def is_over(self) -> bool:
        """Whether the drive ends for a reason that the referee does not know."""
        return False

    def advance(self, time: float, car: VehicleState) -> None:
        """Bring the traffic up to `time`, at which the car is in this true state."""
        self._traffic.advance(time, car)

    def indicate(self, indicator: str) -> None:
        """Show the traffic a plan's indicator. A scenario's own takes no notice of it."""

    def detections(self, time: float) -> tuple[float, list[Detection]]:
        """Return the stamp and the contents of the frame that arrives at `time`."""
        stamp, seen = self.sensors.obstacles(time)
        return stamp, as_detections(seen)


class Senses:
    """What the car knows of things with no box: its laser's scans or, with no laser, the map."""

    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self._scenario, self._surroundings = scenario, Surroundings(settings)
        self._scanner = None if scenario.laser is None else Scanner(scenario, scenario.laser)
        if scenario.laser is None and (grid := scenario.map) is not None:
            self._surroundings.grid = Grid(grid.cells, grid.resolution, grid.origin)

    def scan(
        self, time: float, car: VehicleState, ego: VehicleState, tracks: Iterable[Obstacle]
    ) -> None:
        """Scan from the true state, `car`, and place the hits by the measured one, `ego`."""
        if (scanner := self._scanner) is not None:
            ranges = scanner.ranges(car, self._scenario.boxes(np.array([time]))[:, 0])
            scan = Scan(ranges, scanner.angles, scanner.laser.min_range, scanner.laser.range)
            self._surroundings.add_scan(time, scan, scanner.pose(ego), ego, tracks)

    def view(self, time: float, ego: VehicleState) -> dict[str, Any]:
        """Return the arguments for `Planner.plan`."""
        if self._scanner is None and self._scenario.map is None:
            return {}
        return self._surroundings.view(time, ego)._asdict()


def as_detections(seen: Iterable[Obstacle]) -> list[Detection]:
    """Keep what a detector knows of obstacles: their poses, sizes and kinds."""
    return [Detection(o.id, o.x, o.y, o.yaw, o.length, o.width, kind=o.kind) for o in seen]


def drive(
    scenario: Scenario, settings: Settings, on_progress: Callable[[float], object] | None = None
) -> Run:
    """Drive until the scenario's duration or goal, or a collision, and return the record.

    The planner learns of obstacles only through the sensors' poses and sizes. `on_progress` is told
    the simulated time now and then.
    """
    return drive_in(World(scenario, settings), settings, on_progress)


def drive_in(
    world: World, settings: Settings, on_progress: Callable[[float], object] | None = None
) -> Run:
    """Drive a world's scenario, as `drive` does."""
    scenario, tracker = world.scenario, Tracker(settings)
    frame_rate = scenario.detector.rate or settings.node.plan_rate
    planner, follower = Planner(settings), Follower(settings)
    plant, referee = Plant(settings, scenario.ego, scenario.plant), Referee(scenario, settings)
    senses = Senses(scenario, settings)
    scan_rate = (scenario.laser.rate or settings.node.plan_rate) if scenario.laser else 0.0
    plans: list[PlanRecord] = []
    sent, reverse = (0.0, 0.0), scenario.ego.vx < 0.0

    planner.compile()  # which would otherwise use up the first tick's time budget
    planner.prepare(scenario.route)
    for frame in range(-_WATCHED, 0):
        tracker.update(*world.detections(frame / frame_rate))

    for time, event in _events(scenario.duration, frame_rate, scan_rate, settings):
        if event in (_MEASURE, _COMMAND) and time > plant.time + 1e-9:
            plant.advance(time - plant.time, *sent, reverse)
        if event == _MEASURE:
            odometry, measured = world.sensors.odometry(plant.state), time
            world.advance(time, plant.state)
        elif event == _DETECT:
            tracker.update(*world.detections(time))
        elif event == _SCAN:
            car = plant.state.advanced(time - plant.time)
            senses.scan(time, car, odometry.advanced(time - measured), tracker.obstacles())
        elif event == _PLAN:
            ego = odometry.advanced(time - measured)
            seen, slope = tracker.obstacles(), follower.disturbance
            lines, view = scenario.stop_lines_at(time), senses.view(time, ego)
            view["road_map"] = scenario.road_map
            plan = planner.plan(time, ego, scenario.route, seen, None, slope, lines, **view)
            plans.append(PlanRecord.of(time, plan))
            world.indicate(plan.indicator)
        elif event == _COMMAND:
            command = follower.command(time, plan, odometry.advanced(time - measured))
            sent, reverse = (command.acceleration, command.steering), command.reverse
        elif event == _OBSERVE:
            referee.observe(time, plant.state, *sent)
        elif referee.judge() or world.is_over:
            break
        elif on_progress is not None:
            on_progress(time)
    return referee.finish(plans)


def _events(
    duration: float, frame_rate: float, scan_rate: float, settings: Settings
) -> Iterator[tuple[float, int]]:
    """Yield the time and the kind of each event, in order."""

    def clock(event: int, rate: float) -> Iterator[tuple[float, int]]:
        return ((round(count / rate, 9), event) for count in itertools.count())

    node = settings.node
    sensing = ODOMETRY_RATE, frame_rate, scan_rate
    rates = *sensing, node.plan_rate, node.command_rate, ODOMETRY_RATE, _JUDGE_RATE
    events = heapq.merge(*(clock(event, rate) for event, rate in enumerate(rates) if rate))
    return itertools.takewhile(lambda event: event[0] <= duration, events)
