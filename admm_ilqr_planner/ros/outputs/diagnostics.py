"""Say what the planner node is doing and why, on `/diagnostics` and in a throttled log."""

from __future__ import annotations

import math
import re
import threading
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ...common.plan import Plan, Status

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_LEVELS = {  # any other state is an error
    **dict.fromkeys([Status.OK, Status.ARRIVED, Status.AT_STOP_LINE], OK),
    **dict.fromkeys(["unconfigured", "compiling", "inactive", "finalized", "idle"], OK),
    **dict.fromkeys([Status.BLOCKED, Status.PREVIOUS_PLAN, Status.REAR_THREAT], WARN),
    Status.HARD_STOP: WARN,
    **dict.fromkeys([Status.RECOVERING, Status.NO_ROUTE, "waiting", "paused"], WARN),
}
_PERIOD = 0.2  # s between diagnostics while nothing changes; monitors time out after about 1 s
_LOG_GAP = 1.0  # s at least between two lines of the log, so that a person can read it
_LOG_REPEAT = 10.0  # s until a lasting problem is logged again, so that it stays on the screen
_LOG_SETTLE = 1.0  # s for which a reason to slow must hold to be logged; most pass sooner
_LOG_REASON = 5.0  # s at least from any line to one that only gives another such reason
_DEMO = "To see it drive: ros2 launch admm_ilqr_planner planner.launch.py scenario:=street"


class Report(NamedTuple):
    """The node's condition. `state` is a plan's status, or says why there is no plan."""

    state: str
    reason: str = ""
    plan: Plan | None = None
    ages: Mapping[str, float] = {}
    warnings: Sequence[str] = ()
    notice: str = ""  # a warning about the route, which has a status of its own

    @property
    def level(self) -> bytes:
        """The diagnostic level."""
        level: bytes = max(_LEVELS.get(self.state, ERROR), WARN if self.warnings else OK)
        return level

    @property
    def summary(self) -> str:
        """The state, with its reason and any warnings."""
        details = "; ".join(filter(None, [self.reason, *self.warnings]))
        return f"{self.state}: {details}" if details else self.state


def diagnostic_array(
    node: Node, task: str, level: bytes, message: str, values: Mapping[str, object]
) -> DiagnosticArray:
    """Return one status, named for the node so that namespaced nodes can be told apart."""
    name = node.get_fully_qualified_name()[1:]
    status = DiagnosticStatus(level=level, name=f"{name}: {task}", message=message)
    status.hardware_id = name
    status.values = [
        KeyValue(key=key, value=f"{value:.6g}" if isinstance(value, float) else str(value))
        for key, value in values.items()
    ]
    array = DiagnosticArray(status=[status])
    array.header.stamp = node.get_clock().now().to_msg()
    return array


class Reporter:
    """Publishes a report at once when it says something new, and otherwise at a steady rate."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._lock = threading.RLock()  # the watchdog reports too
        self.latest = Report("unconfigured")
        self._published = self._logged = _Sent("unconfigured", -math.inf, "unconfigured")
        self._worded_since = -math.inf  # when the latest report's wording first came
        self._notice = ""  # that the last report with a plan had
        self._has_noticed = False

    def report(self, report: Report) -> None:
        """Publish and log `report`, if it says something new or a repeat is due."""
        with self._lock:
            self.latest = report
            sent = _Sent(re.sub(r"[-\d.]+", "", report.summary), time.monotonic(), report.state)
            if report.plan and report.notice != self._notice:
                self._notice, self._has_noticed = report.notice, True
                if report.notice:
                    self._node.get_logger().warning(report.notice)
            if sent.wording != self._published.wording:
                self._worded_since = sent.at
            if sent.wording != self._published.wording or sent.at - self._published.at >= _PERIOD:
                self._published = sent
                self._publish(report)
            if sent.at - self._logged.at >= self._log_gap(report, sent):
                self._logged = sent
                self._log(report)

    def repeat(self) -> None:
        """Publish and log the latest report again, if a repeat is due."""
        with self._lock:
            self.report(self.latest)

    def announce(self, report: Report) -> None:
        """Take a report of a lifecycle transition, which is logged however soon it comes."""
        self._logged = _Sent("", -math.inf, "")
        self.report(report)

    def _log_gap(self, report: Report, sent: _Sent) -> float:
        """Return how long after the last line of the log this report may have one."""
        if sent.wording == self._logged.wording:
            return math.inf if report.level == OK else _LOG_REPEAT
        if report.level == OK and sent.state == self._logged.state:  # ordinary driving
            return _LOG_REASON if sent.at - self._worded_since >= _LOG_SETTLE else math.inf
        return _LOG_GAP

    def _publish(self, report: Report) -> None:
        if not self._publisher.get_subscription_count():
            return
        values: dict[str, object] = {"state": report.state, "reason": report.reason}
        if plan := report.plan:
            values.update(
                valid=str(plan.valid).lower(),
                manoeuvre=plan.manoeuvre,
                cost=plan.cost,
                solve_time=plan.solve_time,
                iterations=plan.iterations,
                primal_residual=plan.primal_residual,
                dual_residual=plan.dual_residual,
                clearance=plan.clearance,
            )
        values.update({f"{name}_age": age for name, age in report.ages.items()})
        array = diagnostic_array(self._node, "planner", report.level, report.summary, values)
        if self._has_noticed:  # a status that ceased would count as stale
            level, text = (WARN, self._notice) if self._notice else (OK, "ok")
            array.status += diagnostic_array(self._node, "route", level, text, {}).status
        self._publisher.publish(array)

    def _log(self, report: Report) -> None:
        logger = self._node.get_logger()
        if report.state == "waiting":
            alone = "no publisher" in report.reason
            logger.info(f"{report.summary}. {_DEMO}" if alone else report.summary)
        elif report.level == OK:
            logger.info(report.summary)
        elif report.level == WARN:
            logger.warning(report.summary)
        else:
            logger.error(report.summary)


class _Sent(NamedTuple):
    wording: str  # a summary without its numbers, which change every tick
    at: float  # on the wall clock
    state: str
