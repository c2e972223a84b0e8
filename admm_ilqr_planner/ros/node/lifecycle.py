"""The planner node, whose lifecycle transitions make, start, stop and remove its `DriveLoop`."""

from __future__ import annotations

import gc
import time
from concurrent.futures import ThreadPoolExecutor, wait

from lifecycle_msgs.srv import ChangeState, GetAvailableTransitions
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleState, TransitionCallbackReturn

from ...planning.planner import Planner
from ...settings import Settings, declarations
from ..outputs.diagnostics import Report, Reporter
from ..outputs.markers.publisher import Markers
from ..process import BAD_START
from ..signals import exit_at_once
from .loop import DriveLoop
from .parameters import SettingsNode

SUCCESS, FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE
_REPEAT = 0.1  # s on the wall clock; it is half the period of diagnostics, so that none is late


class PlannerNode(SettingsNode):
    """Compiles and connects when configured, drives when active, and stops the car on leaving."""

    def __init__(self) -> None:
        super().__init__("admm_ilqr_planner")
        self.done = False
        self.may_abort = False
        self.loop: DriveLoop | None = None
        self._exit_code = 0
        self._reporter = Reporter(self)
        self._markers: Markers | None = None  # from the start of configuring until cleanup
        # `markers` is silent or absent while the node is not active, so this says why in RViz.
        self._idle_markers = Markers(self, "lifecycle_markers")
        wall_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_REPEAT, self._repeat_report, clock=wall_clock)
        self._refuse_impossible_transitions()

    def start(self) -> None:
        """Activate, unless that is left to a lifecycle manager."""
        if not self.settings.node.autostart:
            self.get_logger().info("unconfigured: waiting for a lifecycle manager")
        elif self.trigger_configure() != SUCCESS or self.trigger_activate() != SUCCESS:
            self.done, self._exit_code = True, BAD_START

    def finish(self) -> int:
        """Stop the car, and return the exit code."""
        if self.loop is not None:
            self.loop.stop()
        return self._exit_code

    def on_exception(self, error: Exception) -> None:
        """Stop the car until a tick succeeds."""
        if self.loop is not None and self.loop.active:
            self.loop.fail(f"{type(error).__name__}: {error}")

    @property
    def configured(self) -> bool:
        return self.loop is not None

    def on_settings(self, settings: Settings) -> None:
        if self.loop is not None:
            self.loop.configure(settings)

    def unused_parameters(self) -> dict[str, str]:
        return {} if self.loop is None else self.loop.unused_parameters()

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        self._idle_markers.clear()
        self._markers = markers = Markers(self, "markers")
        try:
            self.loop = DriveLoop(self, self._compiled_planner(markers), self._reporter, markers)
        except Exception as error:  # rclpy would swallow it
            self._release(Report("error", f"cannot configure: {error}"))
            return FAILURE
        markers.clear()
        self._reporter.announce(Report("inactive"))
        return SUCCESS

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        assert self.loop is not None
        self._idle_markers.clear()
        self.loop.start()
        self.get_logger().info("active")
        return SUCCESS

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        assert self.loop is not None
        self.loop.stop()
        self._reporter.announce(Report("inactive"))
        return SUCCESS

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._release(Report("unconfigured"))

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._release(Report("finalized"))

    def on_error(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._release(Report("error", f"the transition from {state.label} failed"))

    def _release(self, report: Report) -> TransitionCallbackReturn:
        loop, self.loop = self.loop, None
        if loop is not None:
            loop.destroy()
        markers, self._markers = self._markers, None
        if markers is not None:
            markers.clear()
            markers.destroy()
        self._reporter.announce(report)
        return SUCCESS

    def _repeat_report(self) -> None:
        """Keep the diagnostics and RViz's text alive while no tick does."""
        self._reporter.repeat()
        report = self._reporter.latest
        if self._markers is not None and self.loop is not None and self.loop.active:
            self._markers.repeat(self.settings, report)
        else:
            waits = "" if report.state == "finalized" else "waiting for a lifecycle manager"
            self._idle_markers.repeat(self.settings, Report(report.state, report.reason or waits))

    def _compiled_planner(self, markers: Markers) -> Planner:
        reason = "a minute or two at first, then from a cache"
        started, self.may_abort = time.monotonic(), True
        if self.done:  # a signal came just before
            exit_at_once()
        try:
            self._reporter.announce(Report("compiling", reason))
            # Another thread compiles, because this one would handle no signal while inside LLVM.
            with ThreadPoolExecutor(1, "compiler") as compiler:
                compilation = compiler.submit(_compile)
                while wait([compilation], timeout=_REPEAT).not_done:
                    self._reporter.repeat()
                    so_far = f"{time.monotonic() - started:.0f} s so far; {reason}"
                    markers.repeat(self.settings, Report("compiling", so_far))
            compilation.result()
        finally:
            self.may_abort = False
        self.get_logger().info(f"compiled in {time.monotonic() - started:.1f} s")
        gc.unfreeze()
        gc.collect()
        gc.freeze()  # or a full collection would walk the compiler's objects during a tick
        return Planner(self.settings)

    def _refuse_impossible_transitions(self) -> None:
        """Refuse a transition that is not available. rclpy would raise, and never answer."""
        services = {service.srv_name.rpartition("/")[2]: service for service in self.services}
        change = services["change_state"].callback
        list_available = services["get_available_transitions"].callback

        def guarded(
            request: ChangeState.Request, response: ChangeState.Response
        ) -> ChangeState.Response:
            available = list_available(None, GetAvailableTransitions.Response())
            ids = [item.transition.id for item in available.available_transitions]
            possible = request.transition.label or request.transition.id in ids
            return change(request, response) if possible else response

        services["change_state"].callback = guarded


def _compile() -> None:
    """Compile every method, since `solver.method` can change while the car drives."""
    for method in declarations()["solver.method"].choices:
        Planner(Settings().updated({"solver.method": method})).compile()
