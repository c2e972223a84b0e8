"""The simulator node: a `World` on topics, driven by one kind of command and nothing else.

With `use_sim_time` this node is the source of `/clock`, which then never outruns the planner.
"""

from __future__ import annotations

import dataclasses
import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage
from std_srvs.srv import Trigger
from tqdm import tqdm

from ...road.route_edits import changed
from ...settings import Parameter, Settings
from ...sim.laser import Scanner
from ...sim.loading import Scenario
from ...sim.run import Run
from ..fields import set_time
from ..launch_parameters import COMMAND_WIRING, planner_section, settings_of
from ..outputs.diagnostics import ERROR, OK, diagnostic_array
from ..process import BAD_START
from ..route_table import RoutePublisher
from .commands import Received, subscribe
from .laser_and_map import ScanTopic, publish_map
from .plan_log import PlanLog
from .rviz import ScenarioMap, Tools
from .topics import SensorTopics
from .world import PLANNING_LEAD, STEP, World

_FRAME_RATE = 25.0  # Hz of obstacles and scans, unless the scenario says; odometry has every step
_STEPS_TO_THE_LINES = 5  # which gives lights 10 Hz
_STEPS_TO_A_VERDICT = 10  # which gives diagnostics the planner's 5 Hz
_GRACE = 0.3  # s of stop commands until the run begins anyway; a planner with a route drives sooner
_PAUSE = 3.0  # s between two runs of a loop, in which to read the outcome
_SILENCE = 5.0  # s on the wall clock without a command, after which the planner counts as gone
_IDLE = 0.5  # s likewise after a stop in free play, where Nav2's commands cease between its goals
_GIVE_UP = 600.0  # s on the wall clock without a command that end a batch run; no compile is longer
_PARAMETERS = {
    "scenario": ("street", "A shipped scenario's name, or a YAML, JSON or CommonRoad file."),
    "profile": ("", "The profile that describes the car. Empty: the scenario's, or the default."),
    "params_file": ("", "The planner's parameter file, laid over the profile."),
    "commands": ("cmd_vel", "The planner's output that drives the car."),
    "time_scale": (1.0, "With use_sim_time, the most simulated seconds in a real one."),
    "hold_route": (False, "Publish the route only once a tracker can know the traffic's speeds."),
    "loop": (False, "Start the scenario again when it ends, unless a person has changed it."),
    "free_play": (False, "Begin at once, and end only at a collision, as for Nav2's goals."),
    "batch": (False, "Show progress, print the outcome and exit: with 1 after a crash."),
    "animation": ("", "Where a batch run writes its animation. Empty: nowhere."),
    "metrics": ("", "Where a batch run writes its figures, as JSON. Empty: nowhere."),
}
_CHOICES = {"commands": tuple(COMMAND_WIRING)}


class SimulatorNode(Node):
    """Plays one scenario, and reports its outcome on `/diagnostics` and in the log."""

    def __init__(self) -> None:
        super().__init__("simulator")
        self.done = self.may_abort = False
        self._options = options = self._declare()
        self._scenario = Scenario.load(options["scenario"])
        self._settings = self._load_settings()
        self._world = World(self._scenario, self._settings)
        self._steps = self._runs = 0
        self._ended_at = math.inf  # on the node's clock
        self._shown: tuple[str, set[str]] = "", set()  # the caption, and what has left the map
        self._failed = False
        self._topic = subscribe(self, options["commands"], self._on_command)
        self._verdict = OK, f"waiting for commands on {self._topic}"
        self._commanded_until = math.inf  # on the node's clock
        self._heard_at, self._patience = time.monotonic(), _SILENCE
        self._connected_at = math.inf  # when a planner that hears the sensors first commanded
        self._route_due = math.inf if options["hold_route"] else -math.inf  # when to publish it
        self._plans: PlanLog | None = None
        self._progress: tqdm | None = None

        self._topics = SensorTopics(self)
        self._laser: tuple[Scanner, ScanTopic] | None = None
        if (laser := self._scenario.laser) is not None:
            scanner = Scanner(self._scenario, laser)
            self._laser = scanner, ScanTopic(self, scanner, laser.rate or _FRAME_RATE)
        self._route = RoutePublisher(self, Settings())
        self._map = ScenarioMap(self, self._scenario, self._settings)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._ticks, self._period = None, STEP
        if self.get_parameter("use_sim_time").value:
            self._ticks = self.create_publisher(ClockMessage, "/clock", 1)
            self._period = max(STEP / options["time_scale"], 0.002)
        if not options["batch"]:
            Tools(self, self._scenario, lambda: self._world, self._restart)
            self.create_service(Trigger, "~/restart", self._on_restart)
        # It hurries only from the first command on, or it would slow a planner that compiles.
        wall_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = self.create_timer(max(self._period, STEP), self._on_timer, clock=wall_clock)

    def start(self) -> None:
        """Show the world at its start."""
        self._publish_route_if_due(self._now())
        self._map.publish()
        if self._scenario.map is not None:
            publish_map(self, self._scenario.map)
        self.get_logger().info(f"{self._scenario.name}: {self._verdict[1]}")
        if self._options["free_play"]:
            self._begin(self._world.begin(self._now()))

    def on_exception(self, error: Exception) -> None:
        """End, since a simulation with a gap in it proves nothing."""
        self.done = self._failed = True

    def finish(self) -> int:
        """Conclude a batch run, and return the exit code."""
        if self._progress is not None:
            self._progress.close()
        if self._failed:
            return BAD_START
        if self._world.result is None or self._plans is None:
            return 0
        record = dataclasses.replace(self._world.result, plans=self._plans.records)
        print(record.summary(), flush=True)
        files = (_save_metrics, self._options["metrics"]), (_animate, self._options["animation"])
        written = [self._write(write, record, path) for write, path in files if path]
        if record.collision or record.off_road or record.red_lights_run:
            return 1
        return 0 if all(written) else BAD_START

    def _write(self, write: Callable[[Run, Path], None], record: Run, path: str) -> bool:
        self.may_abort = True
        try:
            write(record, Path(path))
        except (OSError, ValueError) as error:
            print(f"error: cannot write {path}: {error}", file=sys.stderr)
            return False
        print(f"Wrote {path}", flush=True)
        return True

    def _declare(self) -> dict[str, Any]:
        options = {}
        for name, (default, text) in _PARAMETERS.items():
            descriptor = ParameterDescriptor(description=text, read_only=True, dynamic_typing=True)
            value = self.declare_parameter(name, default, descriptor).value
            declared = Parameter(default, "", text, 0.01, 1000.0, _CHOICES.get(name, ()))
            options[name] = declared.check(name, value)
        return options

    def _load_settings(self) -> Settings:
        values = {}
        if file := self._options["params_file"]:
            values = planner_section(Path(file), self.get_namespace())
        profile = self._options["profile"] or values.get("profile") or self._scenario.profile
        return settings_of({**values, "profile": profile})

    def _now(self) -> float:
        if self._ticks is not None:
            return 1.0 + STEP * self._steps  # ROS takes a time of 0 for no time
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def _on_command(self, command: Received) -> None:
        now, (stamp, speed, turn, acceleration) = self._now(), command
        if not math.isfinite(speed + turn + (acceleration or 0.0)):
            warning = f"{self._topic} is not finite: braking"
            self.get_logger().warning(warning, throttle_duration_sec=5.0)
            speed, turn, acceleration = 0.0, 0.0, None
        if self._commanded_until == math.inf:
            self._timer.timer_period_ns = round(1e9 * self._period)
        self._commanded_until = (stamp or now) + max(1.0 / self._settings.node.command_rate, STEP)
        self._heard_at = time.monotonic()
        self._patience = _IDLE if self._options["free_play"] and not speed else _SILENCE
        if acceleration is None:
            self._world.command(now, speed, turn)
        else:
            self._world.accelerate(now, acceleration, turn, speed)
        if self._world.start is None:
            if self._topics.heard:
                self._connected_at = min(self._connected_at, now)
            if speed or now - self._connected_at >= _GRACE:
                self._begin(self._world.begin(now))

    def _begin(self, start: float) -> None:
        self._verdict = OK, "running"
        if self._options["free_play"]:
            self._world.play_freely()
        if self._options["hold_route"] or self._runs:  # a goal pose may have replaced the route
            self._route_due = start - PLANNING_LEAD
        elif self._scenario.route.times is not None:
            self._route_due = -math.inf
        if self._options["batch"]:
            self._plans = PlanLog(self, start, bool(self._options["animation"]))
            self._progress = tqdm(
                desc=self._scenario.name,
                total=self._scenario.duration,
                bar_format="{desc}: {percentage:3.0f}%|{bar}| {n:.1f} of {total:.1f} s",
                mininterval=0.1 if sys.stderr.isatty() else 2.0,
            )
        self.get_logger().info(f"{self._scenario.name}: running")

    def _restart(self) -> None:
        """Play the scenario from its start, as it was before any change."""
        last = None if self._world.start is None else self._world
        self._world = World(self._scenario, self._settings, last)
        if last is not None:
            self._runs += 1
            self._begin(self._world.begin(self._now()))

    def _on_restart(self, _request: Trigger.Request, _empty: Trigger.Response) -> Trigger.Response:
        self._restart()
        return Trigger.Response(success=True, message=f"{self._scenario.name} starts again")

    def _on_timer(self) -> None:
        silence = time.monotonic() - self._heard_at
        ahead = self._now() > self._commanded_until + 0.5 * STEP
        if self._options["batch"] and silence > _GIVE_UP:
            self.get_logger().error(f"no command has come for {silence:.0f} s")
            self.done = self._failed = True
        elif self._ticks is None or not ahead or silence > self._patience:
            self._step()
        elif silence > STEP:
            self._publish_clock()  # it is best effort, and the planner may have missed it

    def _step(self) -> None:
        self._steps += 1
        now, world = self._now(), self._world
        world.advance(now)
        self._publish_route_if_due(now)
        self._topics.publish_ego(now, world.odometry(now), world.incline)
        if self._laser is not None and self._is_due(self._laser[0].laser.rate):
            self._laser[1].publish(now, world.scan(now, self._laser[0]))
        if self._is_due(self._scenario.detector.rate):
            run = None if world.start is None else self._runs
            self._topics.publish_obstacles(*world.traffic(now), world.names(), run)
        if self._scenario.signals and self._steps % _STEPS_TO_THE_LINES == 0:
            self._topics.publish_stop_lines(now, world.stop_lines())
        if (lights := self._scenario.lights) and self._steps % _STEPS_TO_THE_LINES == 0:
            self._topics.publish_lights({name: one.at(world.time) for name, one in lights.items()})
        self._publish_clock()  # last, so that the tick it sets off has this step's inputs
        if world.time_is_up or self._steps % _STEPS_TO_A_VERDICT == 0:
            self._judge()
        if self._loops and world.result is not None and now >= self._ended_at + _PAUSE:
            self._restart()

    def _is_due(self, rate: float | None) -> bool:
        frames = STEP * (rate or _FRAME_RATE)  # in one step
        return int(frames * self._steps) > int(frames * (self._steps - 1))

    @property
    def _loops(self) -> bool:
        return bool(self._options["loop"]) and not (self._world.free_play or self._options["batch"])

    def _judge(self) -> None:
        world = self._world
        if world.start is not None and world.result is None:
            world.judge()
            if (bar := self._progress) is not None:
                bar.update(min(world.time, bar.total) - bar.n)
            if world.result is not None:
                self._end(world.result)
            elif world.free_play:
                self._verdict = OK, "free play"
        self._show_outcome()
        values = {
            "scenario": self._scenario.name,
            "time": world.time,
            "progress": world.referee.progress,
            "collision": str(world.referee.collided_with is not None).lower(),
            "outcome": "" if world.result is None else world.result.outcome,
        }
        self._diagnostics.publish(diagnostic_array(self, "scenario", *self._verdict, values))

    def _show_outcome(self) -> None:
        caption = ""
        if (record := self._world.result) is not None:
            sequel = "Starting again..." if self._loops else "Publish Point on the car restarts."
            caption = f"{self._scenario.name}: {record.verdict()}\n{sequel}"
        undetected = {actor.id for actor in self._scenario.actors if not actor.detected}
        if (shown := (caption, undetected - self._world.names())) != self._shown:
            self._shown = shown
            self._map.publish(*shown)

    def _end(self, record: Run) -> None:
        self._ended_at = self._now()
        self._verdict = OK if record.outcome == "ok" else ERROR, record.summary()
        if self._options["batch"]:
            self.done = True
        elif record.outcome == "ok":
            self.get_logger().info(record.summary())
        else:
            self.get_logger().error(record.summary())

    def _publish_clock(self) -> None:
        if self._ticks is not None:
            message = ClockMessage()
            set_time(message.clock, self._now())
            self._ticks.publish(message)

    def _publish_route_if_due(self, now: float) -> None:
        if now < self._route_due:
            return
        self._route_due, route = math.inf, self._scenario.route
        start = now if self._world.start is None else self._world.start
        if route.times is not None:
            route = changed(route, times=route.times + start)
        self._route.publish(route)


def _save_metrics(record: Run, path: Path) -> None:
    figures = {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in record.metrics().items()
    }
    path.write_text(json.dumps(figures) + "\n", encoding="utf-8")


def _animate(record: Run, path: Path) -> None:
    from ...plots.animation import animate

    animate(record, path)
