"""The closed loop in one process: sensors, tracker, planner, follower and car, as in the node."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..planning.follower import Follower
from ..planning.planner import Planner
from ..planning.tracking import Detection, Tracker
from ..settings import Settings
from .plant import Plant
from .run import PlanRecord, Referee, Run
from .scenario import Scenario
from .sensors import Sensors

# Time passes in beats, so that plans and commands interleave exactly.
BEAT = 0.01  # s
PLAN_BEATS = 5  # 20 Hz
COMMAND_BEATS = 2  # 50 Hz
JUDGE_BEATS = 50
WATCH_BEATS = 50  # the tracker has watched the traffic this long when the run starts


def drive(
    scenario: Scenario, settings: Settings, on_progress: Callable[[float], object] | None = None
) -> Run:
    """Drive until the scenario's duration or goal, or a collision, and return the record.

    The planner learns of obstacles only through the sensors' poses and sizes. `on_progress` is told
    the simulated time now and then.
    """
    sensors, tracker = Sensors(scenario), Tracker(settings)
    planner, follower = Planner(settings), Follower(settings)
    plant, referee = Plant(settings, scenario.ego, scenario.plant), Referee(scenario, settings)
    plans: list[PlanRecord] = []

    def track(time: float) -> None:
        stamp, seen = sensors.obstacles(time)
        tracker.update(stamp, [Detection(o.id, o.x, o.y, o.yaw, o.length, o.width) for o in seen])

    for beat in range(-WATCH_BEATS, 0, PLAN_BEATS):
        track(beat * BEAT)

    for beat in range(math.ceil(scenario.duration / BEAT - 1e-6) + 1):
        time = beat * BEAT
        if beat % COMMAND_BEATS == 0:
            odometry, measured = sensors.odometry(plant.state), time
        if beat % PLAN_BEATS == 0:
            track(time)
            ego = odometry.advanced(time - measured)
            plan = planner.plan(time, ego, scenario.route, tracker.obstacles())
            plans.append(PlanRecord.of(time, plan))
        if beat % COMMAND_BEATS == 0:
            command = follower.command(time, plan, odometry)
            referee.observe(time, plant.state, command.acceleration, command.steering)
            plant.advance(COMMAND_BEATS * BEAT, command.acceleration, command.steering)
        if beat % JUDGE_BEATS == 0:
            if referee.judge():
                break
            if on_progress is not None:
                on_progress(time)
    return referee.finish(plans)
