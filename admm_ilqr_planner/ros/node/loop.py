"""The planner node's loop. It plans at one rate, commands at another, and does both on news."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer

from ...arrays import Array
from ...common.inputs import Obstacle, VehicleState
from ...common.plan import Plan, Status
from ...control.follower import Command, Follower
from ...planning.planner import Planner
from ...settings import Settings
from ..faults import InputFault
from ..inputs.readers import Inputs
from ..nav2.progress import Outcome
from ..nav2.server import ControllerServer
from ..outputs.diagnostics import Report, Reporter
from ..outputs.markers.publisher import Markers
from ..outputs.markers.road_map import MapPicture
from ..outputs.markers.scene import Scene
from ..outputs.plan_topics import PlanTopics
from ..outputs.publishers import Outputs
from .news import hits_surprise, tracks_surprise
from .recorder import Recorder
from .watchdog import Watchdog

T = TypeVar("T")

_HEARTBEAT = 0.1  # s on the wall clock between checks of a node clock that may be paused
_PAUSED = 0.5  # s on the wall clock; a slow simulator steps its clock more often than this
_OVERDUE = 1.25  # periods after a command, from which another thread sends the next
# DDS loses what is in flight when its publisher goes, so the last stop is repeated.
_LAST_STOPS = 10
_LAST_STOP_GAP = 0.02  # s on the wall clock, which is the usual period of commands


class DriveLoop:
    """Drives the car from `start` until `stop`.

    It follows every fresh plan, since one that is not valid is the planner's safest fallback.
    Without a fresh plan or odometry it commands a stop, and steers along the plan that it had.
    """

    def __init__(self, node: Node, planner: Planner, reporter: Reporter, markers: Markers) -> None:
        self._node = node
        self._planner = planner
        self._reporter = reporter
        self._markers = markers
        self._settings = settings = planner.settings
        self._follower = Follower(settings)
        with contextlib.ExitStack() as made:  # undone if a later part cannot be made
            picture = MapPicture(node, settings)
            made.callback(picture.destroy)
            self._inputs = Inputs(node, settings, picture.publish)
            made.callback(self._inputs.destroy)
            self._outputs = Outputs(node, settings)
            made.callback(self._outputs.destroy)
            self._plan_topics = PlanTopics(node, settings.frames.map, settings.frames.base)
            made.callback(self._plan_topics.destroy)
            self._recorder = Recorder(node, planner)
            made.callback(self._recorder.destroy)
            self._nav2: ControllerServer | None = None
            if settings.topics.follow_path:
                self._nav2 = ControllerServer(node, settings, self._inputs, self._on_goal)
                made.callback(self._nav2.destroy)
            self._parts = made.pop_all()
        self._timers: list[Timer] = []
        self._watchdog: Watchdog | None = None
        self._stand_in: Watchdog | None = None
        self._commanding = threading.RLock()  # the threads of those two send commands too
        self._plan: Plan | None = None  # the plan being followed
        self._last_plan: Plan | None = None  # the plan to steer along while stopping
        self._ego: VehicleState | None = None
        self._planned_at = self._ego_at = self._sent_at = 0.0
        self._wheel: float | None = None  # the steering that was measured with `_ego`
        self._tracks: Sequence[Obstacle] = ()  # that the last tick knew of
        self._has_news = self._in_tick = False
        self._hurried_at = -math.inf  # when news last set off a plan
        # Between Nav2's goals the commands cease, since its recoveries use the same topic.
        self._silent_from = math.inf
        self._inputs.notify(self._on_tracks, self._on_hits)
        self._time = 0.0  # the node's clock when it was last read
        self._time_moved = time.monotonic()  # the wall clock when `_time` last changed

    @property
    def active(self) -> bool:
        """Whether it is between `start` and `stop`."""
        return self._watchdog is not None

    @property
    def report(self) -> Report:
        """The latest report of its state."""
        return self._reporter.latest

    def unused_parameters(self) -> dict[str, str]:
        """Return the parameters that the present inputs override, each with the reason."""
        return self._inputs.unused_parameters()

    def start(self) -> None:
        """Begin to plan and to command, from a cold start."""
        self._planner.reset()
        self._follower.reset()
        self._last_plan = self._ego = None
        self._time, self._time_moved = self._read_clock(), time.monotonic()
        rates = self._settings.node
        self._watchdog = Watchdog(_HEARTBEAT + rates.timeout, self._on_stall)
        self._stand_in = Watchdog(_OVERDUE / rates.command_rate, self._on_overdue)
        self._timers = [
            self._node.create_timer(1.0 / rates.plan_rate, self.replan),
            self._node.create_timer(1.0 / rates.command_rate, self.command),
            self._node.create_timer(
                _HEARTBEAT, self._heartbeat, clock=Clock(clock_type=ClockType.STEADY_TIME)
            ),
        ]
        if self._nav2 is not None:
            self._silent_from = -math.inf
            self._nav2.start()

    def stop(self) -> None:
        """Send a last stop command, and then nothing more."""
        if self._watchdog is None or self._stand_in is None:
            return
        self._watchdog.close()
        self._stand_in.close()
        self._watchdog = self._stand_in = None
        while self._timers:
            self._node.destroy_timer(self._timers.pop())
        if self._nav2 is not None:
            self._nav2.stop()
        self._silent_from = math.inf
        self._markers.clear()
        for _ in range(_LAST_STOPS):
            self._halt(Report("inactive"), unattended=True)
            time.sleep(_LAST_STOP_GAP)

    def destroy(self) -> None:
        """Stop, and withdraw every topic."""
        self.stop()
        self._parts.close()

    def configure(self, settings: Settings) -> None:
        """Change the settings between two ticks."""
        with self._commanding:
            for part in (self._inputs, self._outputs, self._planner, self._follower):
                part.configure(settings)
            if self._nav2 is not None:
                self._nav2.configure(settings)
            self._settings = settings
        if self._watchdog is not None and self._stand_in is not None:
            self._watchdog.patience = _HEARTBEAT + settings.node.timeout
            self._stand_in.patience = _OVERDUE / settings.node.command_rate
            rates = (settings.node.plan_rate, settings.node.command_rate)
            for timer, rate in zip(self._timers, rates, strict=False):
                timer.timer_period_ns = round(1e9 / rate)

    def replan(self) -> None:
        """Read the inputs, plan, and publish the plan or the reason to stop. This is one tick."""
        self._in_tick = True
        try:
            self._tick()
        finally:
            self._has_news = self._in_tick = False

    def _tick(self) -> None:
        now, started = self._now(), time.monotonic()
        faults: list[InputFault] = []
        ego = self._read_ego(now, faults)
        obstacles = _read(lambda: self._inputs.obstacles(now), faults)
        view = _read(lambda: self._inputs.view(now, ego), faults)
        idle = self._nav2 is not None and not self._nav2.busy
        route = None if idle else _read(self._inputs.route, faults)
        lines = _read(lambda: self._inputs.stop_lines(now, route), faults)
        self._observe(now, ego)
        if ego is None or obstacles is None or view is None or route is None or lines is None:
            self._halt_for(faults, now)
        else:
            wheel, slope = self._wheel, self._follower.disturbance
            known = now, ego, route, obstacles, wheel, slope, lines, *view
            plan = self._planner.plan(*known, road_map=self._inputs.map.road_map)
            self._inputs.map.watch(now, ego, plan.status, obstacles)
            self._tracks = obstacles
            if (took := time.monotonic() - started) > self._settings.node.timeout:
                self._halt(self._overrun(f"the solve took {took:.2f} s"))
            else:
                self._adopt(plan, now)
            self._recorder.observe(plan)
        if self._nav2 is not None:
            self._nav2.observe(now, ego, self._plan, faults)
        seen = ego, route, obstacles or [], self._plan, self._inputs.height, lines or []
        scene = Scene(self._settings, self.report, now, *seen)
        self._markers.publish(scene if view is None else scene._replace(points=view.points))

    def command(self) -> None:
        """Send one command. It is a stop unless both the plan and the odometry are fresh."""
        now = self._now()
        if self._has_news and self._hurry(now):
            return
        faults: list[InputFault] = []
        ego = self._read_ego(now, faults)
        self._observe(now, ego)
        with self._commanding:
            if self._plan is not None and ego is None:
                self._halt_for(faults, now)
            else:
                self._follow()

    def fail(self, reason: str) -> None:
        """Stop the car after an exception, trusting nothing that may have caused it."""
        with self._commanding:
            self._plan = self._last_plan = self._ego = None
            self._planner.reset()
            self._halt(Report("error", reason), unattended=True)
        if self._nav2 is not None:
            self._nav2.end(Outcome("UNKNOWN", reason))

    def _on_goal(self) -> None:
        """Plan for Nav2's new goal with the next command, or brake to a halt and fall silent."""
        if self._nav2 is not None and self._nav2.busy:
            if self._silent_from < math.inf:
                self._planner.reset()
            self._silent_from, self._has_news = math.inf, True
        elif self._silent_from == math.inf:
            braking = abs(self._ego.vx) / self._settings.limits.deceleration if self._ego else 0.0
            self._silent_from = self._read_clock() + braking + _LAST_STOPS * _LAST_STOP_GAP
            self._halt(Report("idle"))

    def _on_tracks(self) -> None:
        if self._plan is not None:
            now = self._read_clock()
            tracks = _read(lambda: self._inputs.obstacles(now), [])
            self._on_news(tracks is None or tracks_surprise(tracks, self._tracks, self._settings))

    def _on_hits(self, hits: Array) -> None:
        if self._plan is not None:
            self._on_news(hits_surprise(hits, self._plan, self._settings))

    def _on_news(self, is_news: bool) -> None:
        if is_news and self._settings.node.news_interval:
            self._has_news = True
            if not self._in_tick:
                self._hurry(self._now())

    def _hurry(self, now: float) -> bool:
        """Plan and command now, unless news has just had them do so. Return whether they did."""
        if 0.0 <= now - self._hurried_at < self._settings.node.news_interval:
            return False
        self._hurried_at = now
        for timer in self._timers[:2]:  # this plan and command take the place of the next
            timer.reset()
        self.replan()
        if self._plan is None:
            self.command()
        return True

    def _read_ego(self, now: float, faults: list[InputFault]) -> VehicleState | None:
        ego, wheel = _read(lambda: self._inputs.ego(now), faults), self._inputs.steering(now)
        with self._commanding:
            self._ego, self._ego_at, self._wheel = ego, now, wheel
        return ego

    def _follow(self) -> None:
        """Send the command that is due, by the plan and the odometry that were last read."""
        now, rates = self._read_clock(), self._settings.node
        late, age = now - self._planned_at - 1.0 / rates.plan_rate, now - self._ego_at
        is_fresh = 0.0 <= age <= self._settings.inputs.odom_timeout
        ego = self._ego.advanced(age) if self._ego and is_fresh else None
        if self._plan is None or ego is None:
            self._send(now, self._follower.stop(now, self._plan or self._last_plan, ego))
        elif late > rates.timeout:
            self._halt(self._overrun(f"the next plan is {late:.2f} s late"))
        else:
            self._send(now, self._follower.command(now, self._plan, ego, self._wheel))

    def _on_overdue(self, _: float) -> None:
        """Stand in for the executor, while a solve, a large message or a goal keeps it busy."""
        if self._node.get_clock().ros_time_is_active:
            return  # a simulated clock stands while the executor does, so nothing falls due
        with self._commanding:
            if self._read_clock() - self._sent_at >= _OVERDUE / self._settings.node.command_rate:
                self._follow()

    def _send(self, now: float, command: Command) -> None:
        self._sent_at = now
        if stand_in := self._stand_in:
            stand_in.feed()
        if now < self._silent_from:
            self._outputs.publish_command(now, command)
        else:
            self._silent_from = -math.inf  # whatever the clock does next

    def _observe(self, now: float, ego: VehicleState | None) -> None:
        """Tell the outputs how the car moves. Nothing is learned from a car that does not obey."""
        in_control = self._outputs.heard and not self._inputs.overridden
        if not in_control:
            with self._commanding:
                self._follower.forget_disturbances()
        feedback, disturbance = self._inputs.feedback(ego), self._follower.disturbance
        feedback = feedback._replace(in_control=in_control, disturbance=disturbance)
        self._outputs.observe(now, feedback)

    def _halt(self, report: Report, *, unattended: bool = False) -> None:
        """Drop the plan, tell everything that follows it to stop, and say why.

        `unattended` means that no call of `command` can be counted on to follow.
        """
        with self._commanding:
            now = self._read_clock()
            plan, self._plan = self._plan, None
            self._last_plan = plan or self._last_plan
            if plan is not None or unattended:
                ego = None if unattended else self._ego  # the odometry would go stale
                self._send(now, self._follower.stop(now, self._last_plan, ego))
            self._outputs.publish_stop(now, self._ego)
            self._plan_topics.withdraw(now)
        self._reporter.report(report)

    def _adopt(self, plan: Plan, now: float) -> None:
        with self._commanding:
            self._plan, self._planned_at = plan, now
            if self._has_news:
                self._follow()
            self._outputs.publish_plan(plan, self._ego)
            self._plan_topics.publish(plan)
        self._reporter.report(self._report(plan.status.value, plan.reason, now, plan))

    def _halt_for(self, faults: list[InputFault], now: float) -> None:
        state = "waiting" if all(fault.waiting for fault in faults) else Status.BAD_INPUT.value
        self._halt(self._report(state if faults else "idle", "; ".join(map(str, faults)), now))

    def _report(self, state: str, reason: str, now: float, plan: Plan | None = None) -> Report:
        inputs, notice = self._inputs, self._inputs.notice if plan else ""
        return Report(state, reason, plan, inputs.ages(now), tuple(inputs.warnings), notice)

    def _overrun(self, cause: str) -> Report:
        return Report("overrun", f"{cause}, and node.timeout is {self._settings.node.timeout:g} s")

    def _on_stall(self, seconds: float) -> None:
        cause = f"a solve or a message has held the node for {seconds:.2f} s"
        self._halt(self._overrun(cause), unattended=True)

    def _heartbeat(self) -> None:
        """Report a node clock that stands still, since no other timer runs then."""
        if self._now() == 0.0:
            report = Report("waiting", "use_sim_time is set, and /clock has not begun")
            self._halt(report, unattended=True)
        elif time.monotonic() - self._time_moved > _PAUSED:
            # If the sensors go on, it is no pause: the clock's publisher has died.
            if ahead := [warning for warning in self._inputs.warnings if "future" in warning]:
                reason = f"/clock stands still, and {ahead[0]}"
                self._halt(Report(Status.BAD_INPUT.value, reason), unattended=True)
            else:
                self._reporter.report(Report("paused", "/clock stands still"))

    def _now(self) -> float:
        """Read the node's clock, and start afresh if it has jumped back, as when a bag loops."""
        if self._watchdog is not None:
            self._watchdog.feed()
        if (now := self._read_clock()) < self._time:
            with self._commanding:
                for part in (self._inputs, self._planner, self._follower):
                    part.reset()
                for timer in self._timers:
                    timer.reset()
                self._plan = self._last_plan = self._ego = None
                reason = f"the clock jumped back by {self._time - now:.3g} s"
                self._halt(Report("waiting", reason), unattended=True)
        if now != self._time:
            self._time, self._time_moved = now, time.monotonic()
        return now

    def _read_clock(self) -> float:
        return float(self._node.get_clock().now().nanoseconds * 1e-9)


def _read(source: Callable[[], T], faults: list[InputFault]) -> T | None:
    try:
        return source()
    except InputFault as fault:
        faults.append(fault)
        return None
