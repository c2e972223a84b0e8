"""The action `follow_path`, served as Nav2's controller server does: one goal at a time."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node
from rclpy.serialization import serialize_message
from rclpy.task import Future

from ...common.inputs import VehicleState
from ...common.plan import Plan
from ...settings import Settings
from ..faults import InputFault, message_class
from ..inputs.formats.navigation import read_path
from ..inputs.frames import NoTransform
from ..inputs.readers import Inputs
from .base_frame import base_behind, publish_axle_frame
from .bond import Bond
from .drive import Drive, Path
from .messages import feedback_values, filled
from .progress import Outcome

_RESULT_LIFE = 10  # s, as in Nav2; rclpy would keep the goal of every second for 15 minutes


class ControllerServer:
    """Gives each goal's path to the `inputs`, and calls `on_change` when the path changes."""

    def __init__(
        self, node: Node, settings: Settings, inputs: Inputs, on_change: Callable[[], None]
    ) -> None:
        self._node, self._settings = node, settings
        self._inputs, self._on_change = inputs, on_change
        self._action = message_class("nav2_msgs/action/FollowPath")
        self._active = False
        self._handle: Any = None  # of the goal being driven
        self._outcomes: dict[bytes, Future] = {}  # of each goal that has yet to send its result
        self._drive = Drive()
        self._path: Path | None = None  # the last one that the inputs were given
        self._time = 0.0  # of the last tick
        self._ego: VehicleState | None = None
        self._bond: Bond | None = None
        with contextlib.ExitStack() as made:  # undone if a later part cannot be made
            if settings.nav2.axle_frame:
                made.callback(node.destroy_publisher, publish_axle_frame(node, settings))
            try:
                self._bond = Bond(node)
                made.callback(self._bond.destroy)
            except ImportError as error:
                node.get_logger().warning(f"the manager's bond_timeout must be 0, since {error}")
            try:
                self._serve_clearing(made)
            except ImportError as error:
                node.get_logger().warning(f"running without topics.clear_costmap: {error}")
            self._server = ActionServer(
                node,
                self._action,
                settings.topics.follow_path,
                self._execute,
                goal_callback=lambda _: (
                    GoalResponse.ACCEPT if self._active else GoalResponse.REJECT
                ),
                handle_accepted_callback=self._on_goal,
                cancel_callback=self._on_cancel,
                result_timeout=_RESULT_LIFE,
            )
            self._parts = made.pop_all()

    @property
    def busy(self) -> bool:
        """Whether there is a path to drive."""
        return self._path is not None

    def configure(self, settings: Settings) -> None:
        """Use new settings."""
        self._settings = settings

    def start(self) -> None:
        """Begin to accept goals."""
        self._active = True
        if self._bond is not None:
            self._bond.start()

    def stop(self) -> None:
        """Abort the goal, and reject others."""
        self._active = False
        self.end(Outcome("UNKNOWN", "the node has been deactivated"))
        if self._bond is not None:
            self._bond.stop()

    def destroy(self) -> None:
        """Withdraw everything, but for a server that still owes a result at shutdown."""
        self._parts.close()
        if not self._outcomes:
            self._server.destroy()

    def observe(
        self, now: float, ego: VehicleState | None, plan: Plan | None, faults: Sequence[InputFault]
    ) -> None:
        """End the goal after a tick, or else give feedback."""
        self._time, self._ego = now, ego
        if self._handle is None:
            return
        if outcome := self._drive.judge(now, ego, plan, faults, self._settings):
            self.end(outcome)
            return
        self._pass_path_on()
        if ego is not None:
            values = feedback_values(now, ego, self._drive, self._settings)
            self._handle.publish_feedback(filled(self._action.Feedback(), values))

    def end(self, outcome: Outcome) -> None:
        """End the goal, if there is one, and with it the drive."""
        if self._handle is not None:
            if outcome.reason:
                self._node.get_logger().warning(f"follow_path has ended: {outcome.reason}")
            self._resolve(outcome)
            self._drive = Drive()
            self._pass_path_on()

    def _pass_path_on(self) -> None:
        if (path := self._drive.path) is not self._path:
            self._path = path
            if path is not None:
                self._inputs.follow(path.route)
            self._on_change()

    def _on_goal(self, handle: Any) -> None:
        if self._handle is not None:
            self._resolve(Outcome("REPLACED"))
        self._handle, goal = handle, handle.request
        self._outcomes[bytes(handle.goal_id.uuid)] = Future(executor=self._node.executor)
        handle.execute()
        if goal.controller_id not in ("", name := self._settings.nav2.controller_id):
            self.end(Outcome("INVALID_CONTROLLER", f"this is {name}, not {goal.controller_id}"))
            return
        try:
            line = read_path(serialize_message(goal.path))
            path = Path(*self._inputs.place(line, base_behind(self._settings)))
        except NoTransform as error:
            self.end(Outcome("TF_ERROR", str(error)))
        except ValueError as error:
            self.end(Outcome("INVALID_PATH", f"path: {error}"))
        else:
            self._drive.offer(path, self._time, self._ego, self._settings)
            self._pass_path_on()
        goal.path.poses.clear()  # rclpy keeps the goal for as long as its result

    def _on_cancel(self, handle: Any) -> CancelResponse:
        if handle is not self._handle:
            return CancelResponse.REJECT
        self.end(Outcome("CANCELED"))
        return CancelResponse.ACCEPT

    def _resolve(self, outcome: Outcome) -> None:
        handle, self._handle = self._handle, None
        self._outcomes[bytes(handle.goal_id.uuid)].set_result(outcome)
        self._node.executor.wake()

    async def _execute(self, handle: Any) -> Any:
        error, reason = await self._outcomes[key := bytes(handle.goal_id.uuid)]
        del self._outcomes[key]
        result = self._action.Result()
        if error == "NONE":
            handle.succeed()
        elif error == "CANCELED":
            handle.canceled()
        else:
            handle.abort()
            if error != "REPLACED":  # which Nav2 aborts with no code
                code = getattr(result, error, getattr(result, "UNKNOWN", 0))
                filled(result, {"error_code": code, "error_msg": reason})
        return result

    def _serve_clearing(self, made: contextlib.ExitStack) -> None:
        def clear(_request: Any, response: Any) -> Any:
            self._inputs.forget_hits()
            return filled(response, {"success": True})

        if name := self._settings.topics.clear_costmap:
            kind = message_class("nav2_msgs/srv/ClearEntireCostmap")
            made.callback(self._node.destroy_service, self._node.create_service(kind, name, clear))
