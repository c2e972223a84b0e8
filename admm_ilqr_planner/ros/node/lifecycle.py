"""The planner node: the lifecycle around the `Pilot`."""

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
from ..process import BAD_START
from .loop import Pilot
from .parameters import SettingsNode

SUCCESS, FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE


class PlannerNode(SettingsNode):
    """Configuring compiles and connects, activating drives, and each way out stops the car."""

    def __init__(self) -> None:
        super().__init__("admm_ilqr_planner")
        self.done = False
        self.may_abort = False
        self.pilot: Pilot | None = None
        self._exit_code = 0
        self._reporter = Reporter(self)
        self.create_timer(0.1, self._reporter.repeat, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._refuse_impossible_transitions()

    def start(self) -> None:
        """Activate, unless that is left to a lifecycle manager."""
        if not self.settings.node.autostart:
            self.get_logger().info("unconfigured: waiting for a lifecycle manager")
        elif self.trigger_configure() != SUCCESS or self.trigger_activate() != SUCCESS:
            self.done, self._exit_code = True, BAD_START

    def finish(self) -> int:
        """Stop the car, and return the exit code."""
        if self.pilot is not None:
            self.pilot.stop()
        return self._exit_code

    def on_exception(self, error: Exception) -> None:
        """Stop the car until a tick succeeds."""
        if self.pilot is not None and self.pilot.active:
            self.pilot.fail(f"{type(error).__name__}: {error}")

    @property
    def configured(self) -> bool:
        return self.pilot is not None

    def on_settings(self, settings: Settings) -> None:
        if self.pilot is not None:
            self.pilot.configure(settings)

    def unused_parameters(self) -> dict[str, str]:
        return {} if self.pilot is None else self.pilot.unused_parameters()

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        try:
            self.pilot = Pilot(self, self._compiled_planner(), self._reporter)
        except Exception as error:  # rclpy would swallow it
            self._reporter.announce(Report("error", f"cannot configure: {error}"))
            return FAILURE
        self._reporter.announce(Report("inactive"))
        return SUCCESS

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        assert self.pilot is not None
        self.pilot.start()
        self.get_logger().info("active")
        return SUCCESS

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        assert self.pilot is not None
        self.pilot.stop()
        self._reporter.announce(Report("inactive"))
        return SUCCESS

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._release(Report("unconfigured"))

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._release(Report("finalized"))

    def on_error(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._release(Report("error", f"the transition from {state.label} failed"))

    def _release(self, report: Report) -> TransitionCallbackReturn:
        pilot, self.pilot = self.pilot, None
        if pilot is not None:
            pilot.destroy()
        self._reporter.announce(report)
        return SUCCESS

    def _compiled_planner(self) -> Planner:
        self._reporter.announce(Report("compiling", "up to a minute at first, then from a cache"))
        started = time.monotonic()
        self.may_abort = True
        try:
            # In a thread, since this one hears no signal while it is inside LLVM.
            with ThreadPoolExecutor(1, "compiler") as compiler:
                compilation = compiler.submit(_compile, self.settings)
                while wait([compilation], timeout=0.1).not_done:
                    self._reporter.repeat()
            compilation.result()
        finally:
            self.may_abort = False
        self.get_logger().info(f"compiled in {time.monotonic() - started:.1f} s")
        gc.unfreeze()
        gc.collect()
        gc.freeze()  # else a full collection walks the compiler's objects, in the middle of a tick
        return Planner(self.settings)

    def _refuse_impossible_transitions(self) -> None:
        """Answer no where rclpy raises and never answers, as on activating an active node."""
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


def _compile(settings: Settings) -> None:
    """Compile every method, since `solver.method` can change while the car drives."""
    for method in declarations()["solver.method"].choices:
        Planner(settings.updated({"solver.method": method})).compile()
