"""`simulator_node`: a scenario's traffic and a car that obeys `cmd_vel`, and nothing else.

The world stands at its start until the planner drives, however long that takes to compile. With
`use_sim_time` this node is the source of `/clock`, which then never outruns the planner.
"""

from __future__ import annotations

import math
import sys
import time
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage
from tqdm import tqdm

from ..planning.inputs import VehicleState
from ..planning.route import Route
from ..settings import Parameter, Settings, declarations
from ..settings.files import NODE_NAME, read_parameter_file
from ..sim.plant import Plant
from ..sim.run import Referee
from ..sim.scenario import Scenario
from ..sim.sensors import Sensors
from .adapters import RoutePublisher
from .diagnostics import ERROR, OK, diagnostic_array
from .fields import seconds, set_time
from .process import BAD_START, run
from .simulator_topics import PlanLog, SensorTopics, publish_map

_STEP = 0.02  # seconds between odometry messages; obstacles come with every second one
_STEPS_TO_A_VERDICT = 10
_GRACE = 2.0  # seconds after which a planner that only commands a stop is taken at its word
_SILENCE = 2.0  # wall seconds after which the clock no longer waits for a command
_GIVE_UP = 600.0  # wall seconds for which a batch run waits for a first command
_PARAMETERS = {
    "scenario": ("overtake", "A shipped scenario's name, or a YAML, JSON or CommonRoad file."),
    "profile": ("", "The profile that describes the car. Empty: the scenario's, or the default."),
    "params_file": ("", "The planner's parameter file, laid over the profile."),
    "time_scale": (1.0, "With use_sim_time, the most simulated seconds in a real one."),
    "batch": (False, "Show progress, print the outcome and exit: with 1 after a crash."),
    "animation": ("", "Where a batch run writes its animation. Empty: nowhere."),
}


class SimulatorNode(Node):
    """Plays one scenario. Afterwards the traffic is gone, and the car drives on unjudged."""

    def __init__(self) -> None:
        super().__init__("simulator")
        self.done = self.may_abort = False
        self._options = options = self._declare()
        self._scenario = scenario = Scenario.load(options["scenario"])
        self._settings = settings = self._load_settings()
        self._plant = Plant(settings, scenario.ego, scenario.plant)
        self._sensors = Sensors(scenario)
        self._referee = Referee(scenario, settings)
        self._referee.observe(0.0, scenario.ego)
        self._steps = 0
        self._start: float | None = None  # the stamp of the scenario's time 0
        self._over = False
        self._verdict = OK, "waiting for commands on cmd_vel"
        self._speed, self._steering = scenario.ego.vx, 0.0
        self._first_command = self._last_command = math.inf  # stamps
        self._heard_at = time.monotonic()
        self._plans: PlanLog | None = None
        self._progress: tqdm | None = None

        self._topics = SensorTopics(self)
        self._route = RoutePublisher(self, Settings())
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._ticks = None
        period = _STEP
        if self.get_parameter("use_sim_time").value:
            self._ticks = self.create_publisher(ClockMessage, "/clock", 1)
            period = max(_STEP / options["time_scale"], 0.002)
        self.create_subscription(TwistStamped, "cmd_vel", self._on_command, 1)
        self.create_timer(period, self._step, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def start(self) -> None:
        """Show the world at its start."""
        self._publish_route()
        publish_map(self, self._scenario.background)
        self.get_logger().info(f"{self._scenario.name}: {self._verdict[1]}")

    def on_exception(self, error: Exception) -> None:
        """End, since a simulation with a gap in it proves nothing."""
        self._verdict, self._over, self.done = (ERROR, f"failed: {error}"), False, True

    def finish(self) -> int:
        """Conclude a batch run, and return the exit code."""
        if self._progress is not None:
            self._progress.close()
        if not self._over:
            return BAD_START if self._verdict[0] == ERROR else 0
        if not self._options["batch"]:
            return 0
        record = self._referee.finish(self._plans.records if self._plans else ())
        print(record.summary(), flush=True)
        if path := self._options["animation"]:
            from ..sim.animation import animate

            self.may_abort = True
            try:
                animate(record, Path(path))
            except (OSError, ValueError) as error:
                print(f"error: cannot write {path}: {error}", file=sys.stderr)
                return BAD_START
            print(f"Wrote {path}", flush=True)
        return int(record.collision or record.off_road)

    def _declare(self) -> dict[str, Any]:
        options = {}
        for name, (default, text) in _PARAMETERS.items():
            descriptor = ParameterDescriptor(description=text, read_only=True, dynamic_typing=True)
            value = self.declare_parameter(name, default, descriptor).value
            declared = Parameter(default, "", text, 0.01, 1000.0)
            options[name] = declared.check(name, value)
        return options

    def _load_settings(self) -> Settings:
        values = {}
        if file := self._options["params_file"]:
            values = read_parameter_file(Path(file), f"{self.get_namespace()}/{NODE_NAME}")
        profile = self._options["profile"] or values.get("profile") or self._scenario.profile
        known = {name: value for name, value in values.items() if name in declarations()}
        return Settings.load(profile or "planner").updated(known)

    def _now(self) -> float:
        if self._ticks is not None:
            return 1.0 + _STEP * self._steps  # ROS takes a time of 0 for no time
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def _on_command(self, command: TwistStamped) -> None:
        now, speed, yaw_rate = self._now(), command.twist.linear.x, command.twist.angular.z
        if not math.isfinite(speed + yaw_rate):
            self.get_logger().warning("cmd_vel is not finite: braking", throttle_duration_sec=5.0)
            speed = 0.0
        self._advance(now)
        self._speed = speed
        if speed > 0.0:  # a stop carries no steering angle, so the wheel stays where it is
            limit = self._settings.limits.steering
            steering = math.atan(yaw_rate * self._settings.vehicle.wheelbase / speed)
            self._steering = min(max(steering, -limit), limit)
        self._first_command = min(self._first_command, now)
        self._last_command = seconds(command.header.stamp) or now
        self._heard_at = time.monotonic()
        if self._start is None and (speed > 0.0 or now - self._first_command >= _GRACE):
            self._begin(now)

    def _begin(self, now: float) -> None:
        self._start, self._verdict = now, (OK, "running")
        if self._scenario.route.times is not None:
            self._publish_route()
        if self._options["batch"]:
            self._plans = PlanLog(self, now)
            layout = "{desc}: {percentage:3.0f}%|{bar}| {n:.1f} of {total:.1f} s"
            self._progress = tqdm(
                desc=self._scenario.name, total=self._scenario.duration, bar_format=layout
            )
        self.get_logger().info(f"{self._scenario.name}: running")

    def _step(self) -> None:
        silence = time.monotonic() - self._heard_at
        if self._options["batch"] and silence > _GIVE_UP:
            self.get_logger().error(f"no command has come for {silence:.0f} s")
            return self.on_exception(TimeoutError("no commands"))
        ahead = self._now() - self._last_command > 1.5 / self._settings.node.command_rate
        if not (self._ticks is not None and ahead and silence < _SILENCE):
            self._steps += 1
            self._advance(self._now())
            self._publish_world(self._now())
            if self._steps % _STEPS_TO_A_VERDICT == 0:
                self._judge()
        elif silence > _STEP:
            self._publish_clock()  # it is best effort, and the planner may have missed it
        return None

    def _advance(self, now: float) -> None:
        """Bring the car up to `now`, under a speed controller that has `speed_lead` to get there."""
        plant, limits = self._plant, self._settings.limits
        while self._start is not None and (left := now - self._start - plant.time) > 1e-6:
            actuator = self._settings.actuator
            lead = max(self._settings.command.speed_lead + actuator.delay + actuator.lag, _STEP)
            braking = max(limits.deceleration, limits.emergency_deceleration)
            push = min(max((self._speed - plant.state.vx) / lead, -braking), limits.acceleration)
            plant.advance(min(left, _STEP), push, self._steering)
            if not self._over:
                self._referee.observe(plant.time, plant.state, push, self._steering)
            elif self._referee.collided_with is not None:
                plant.state = self._wreck

    def _judge(self) -> None:
        if self._start is not None and not self._over:
            ended = self._referee.judge() or self._plant.time >= self._scenario.duration
            if self._progress is not None:
                self._progress.update(
                    min(self._plant.time, self._progress.total) - self._progress.n
                )
            if ended:
                self._end()
        level, message = self._verdict
        values = {
            "scenario": self._scenario.name,
            "time": self._plant.time,
            "progress": self._referee.progress,
            "collision": str(self._referee.collided_with is not None).lower(),
        }
        self._diagnostics.publish(diagnostic_array(self, "scenario", level, message, values))

    def _end(self) -> None:
        record = self._referee.finish()
        self._over, self.done = True, self._options["batch"]
        self._wreck = VehicleState(*record.states[-1, :3].tolist())
        self._ended_at = float(record.times[-1])
        self._verdict = OK if record.outcome == "ok" else ERROR, record.summary()
        if record.outcome == "ok":
            self.get_logger().info(record.summary())
        else:
            self.get_logger().error(record.summary())

    def _publish_clock(self) -> None:
        if self._ticks is not None:
            message = ClockMessage()
            set_time(message.clock, self._now())
            self._ticks.publish(message)

    def _publish_world(self, now: float) -> None:
        self._publish_clock()
        self._topics.publish_ego(now, self._sensors.odometry(self._plant.state))
        if self._steps % 2:
            return
        if self._start is None:  # under other names, so that no tracker learns that they stand
            self._topics.publish_obstacles(now, self._scenario.obstacles_at(0.0), "waiting/")
        elif not self._over:
            stamp, obstacles = self._sensors.obstacles(now - self._start)
            self._topics.publish_obstacles(self._start + stamp, obstacles, "")
        else:
            crashed = self._referee.collided_with is not None
            obstacles = self._scenario.obstacles_at(self._ended_at) if crashed else []
            self._topics.publish_obstacles(now, obstacles, "")

    def _publish_route(self) -> None:
        route = self._scenario.route
        times = None if route.times is None else route.times + self._now()
        self._route.publish(
            Route(
                route.points, route.speed, route.left, route.right, times=times, closed=route.closed
            )
        )


def main() -> int:
    """Run the simulator node."""
    return run(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
