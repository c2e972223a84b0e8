"""Everything that the planner node sends to drive the car."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

from rclpy.node import Node

from ...common.inputs import VehicleState
from ...common.plan import Plan
from ...settings import Settings
from ...settings.adapters import Topics
from .autoware_planning import TrajectoryOutput
from .commands import AckermannOutput, ControlOutput, TwistOutput

if TYPE_CHECKING:
    from ...control.follower import Command


class Outputs:
    """Publishes on each command topic that has a name. A missing package raises `ImportError`."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._settings, topics = settings, settings.topics
        self._commands: list[TwistOutput | AckermannOutput | ControlOutput] = []
        self._trajectory: TrajectoryOutput | None = None
        with contextlib.ExitStack() as made:  # undone if a later one cannot be made
            for topic, kind in (
                (topics.cmd_vel, TwistOutput),
                (topics.drive, AckermannOutput),
                (topics.autoware_control, ControlOutput),
            ):
                if not topic:
                    continue
                try:
                    self._commands.append(kind(node, settings))
                except ImportError as error:
                    # `drive` is on by default, so it is needed only where it was asked for.
                    if kind is not AckermannOutput or topic != Topics.drive or not topics.cmd_vel:
                        raise
                    node.get_logger().warning(f"running without drive: {error}", once=True)
                else:
                    made.callback(node.destroy_publisher, self._commands[-1].publisher)
            if topics.autoware_trajectory:
                self._trajectory = TrajectoryOutput(node, settings)
                made.callback(node.destroy_publisher, self._trajectory.publisher)
            self._publishers = made.pop_all()

    def configure(self, settings: Settings) -> None:
        """Use new settings."""
        self._settings = settings

    def destroy(self) -> None:
        """Withdraw every topic."""
        self._publishers.close()

    def publish_command(self, now: float, command: Command) -> None:
        """Send a command in every form."""
        for output in self._commands:
            output.publish(now, command, self._settings)

    def publish_plan(self, plan: Plan) -> None:
        """Send a plan to the stack's own follower."""
        if self._trajectory is not None:
            self._trajectory.publish(plan, self._settings)

    def publish_stop(self, now: float, ego: VehicleState | None) -> None:
        """Tell that follower to stop."""
        if self._trajectory is not None:
            self._trajectory.stop(now, ego, self._settings)
