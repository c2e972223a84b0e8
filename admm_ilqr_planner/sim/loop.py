"""Run the sensors, tracker, planner, follower and car in closed loop, in one process."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator

from ..control.follower import Follower
from ..planning.planner import Planner
from ..settings import Settings
from ..traffic.tracker import Detection, Tracker
from .plant import Plant
from .reacting import Traffic
from .run import PlanRecord, Referee, Run
from .scenario import Scenario
from .sensors import Sensors

ODOMETRY_RATE = 50.0  # Hz; the referee observes at this rate too
_JUDGE_RATE = 2.0  # Hz
_WATCHED = 10  # frames that the tracker has seen when the run starts
_MEASURE, _DETECT, _PLAN, _COMMAND, _OBSERVE, _JUDGE = range(6)  # in this order when simultaneous


def drive(
    scenario: Scenario, settings: Settings, on_progress: Callable[[float], object] | None = None
) -> Run:
    """Drive until the scenario's duration or goal, or a collision, and return the record.

    The planner learns of obstacles only through the sensors' poses and sizes. `on_progress` is told
    the simulated time now and then.
    """
    traffic = Traffic(scenario, settings.vehicle)
    scenario, frame_rate = traffic.scenario, scenario.detector.rate or settings.node.plan_rate
    sensors, tracker = Sensors(scenario), Tracker(settings)
    planner, follower = Planner(settings), Follower(settings)
    plant, referee = Plant(settings, scenario.ego, scenario.plant), Referee(scenario, settings)
    plans: list[PlanRecord] = []
    sent = 0.0, 0.0

    def track(time: float) -> None:
        stamp, seen = sensors.obstacles(time)
        tracker.update(
            stamp, [Detection(o.id, o.x, o.y, o.yaw, o.length, o.width, kind=o.kind) for o in seen]
        )

    planner.compile()  # which would otherwise use up the first tick's time budget
    planner.prepare(scenario.route)
    for frame in range(-_WATCHED, 0):
        track(frame / frame_rate)

    for time, event in _events(scenario.duration, frame_rate, settings):
        if event in (_MEASURE, _COMMAND) and time > plant.time + 1e-9:
            plant.advance(time - plant.time, *sent)
        if event == _MEASURE:
            odometry, measured = sensors.odometry(plant.state), time
            traffic.advance(time, plant.state)
        elif event == _DETECT:
            track(time)
        elif event == _PLAN:
            ego = odometry.advanced(time - measured)
            seen, slope = tracker.obstacles(), follower.disturbance
            lines = scenario.stop_lines_at(time)
            plan = planner.plan(time, ego, scenario.route, seen, None, slope, stop_lines=lines)
            plans.append(PlanRecord.of(time, plan))
        elif event == _COMMAND:
            command = follower.command(time, plan, odometry.advanced(time - measured))
            sent = command.acceleration, command.steering
        elif event == _OBSERVE:
            referee.observe(time, plant.state, *sent)
        elif referee.judge():
            break
        elif on_progress is not None:
            on_progress(time)
    return referee.finish(plans)


def _events(duration: float, frame_rate: float, settings: Settings) -> Iterator[tuple[float, int]]:
    """Yield the time and the kind of each event, in order."""

    def clock(event: int, rate: float) -> Iterator[tuple[float, int]]:
        return ((round(count / rate, 9), event) for count in itertools.count())

    node = settings.node
    rates = ODOMETRY_RATE, frame_rate, node.plan_rate, node.command_rate, ODOMETRY_RATE, _JUDGE_RATE
    events = heapq.merge(*itertools.starmap(clock, enumerate(rates)))
    return itertools.takewhile(lambda event: event[0] <= duration, events)
