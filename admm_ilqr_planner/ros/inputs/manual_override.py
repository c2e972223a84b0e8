"""Whether someone else drives the car, as the stack reports it."""

from __future__ import annotations

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ...settings import Settings
from ..faults import message_class
from .subscription import Subscription

_FLAG = "std_msgs/msg/Bool"
_DEPTHS = dict.fromkeys([_FLAG, "autoware_adapi_v1_msgs/msg/OperationModeState"], 1)


class ManualOverride:
    """Holds the last report. Until one comes, the car is taken to obey."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self.active = False
        topic = settings.topics.manual_override
        self.subscription = Subscription(node, topic, _DEPTHS, self._receive, hold=True)

    @property
    def warnings(self) -> list[str]:
        """Say why the reports cannot be read, if they cannot."""
        problem = self.subscription.problem
        return [f"manual_override: {problem}"] if problem else []

    def _receive(self, kind: str, data: bytes) -> None:
        message = deserialize_message(data, message_class(kind))
        if kind == _FLAG:
            self.active = message.data
        else:
            autonomous = message.mode == message.AUTONOMOUS
            self.active = not (autonomous and message.is_autoware_control_enabled)
