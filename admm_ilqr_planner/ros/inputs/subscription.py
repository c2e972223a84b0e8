"""A subscription that takes its message type and its QoS from whoever publishes."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..executor import Unhurried, backlog
from ..faults import message_class

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

Offer = tuple[bool, bool]  # a publisher's QoS: whether it is reliable, and whether it is latched


class Subscription:
    """Passes each message on a topic, still serialised, to `callback(type_name, data)`.

    `depths` holds the types that can be read, each with the length of its queue. `initial` is the
    type to listen for before any publisher is known. `poll` must be called now and then.

    A stream has one subscription, reliable if all its publishers are. With `hold`, a message counts
    until the next one, so there is a subscription for each QoS on offer: a latched message is
    fetched once, and a plain one is never missed. The callback may then get a message twice.
    A `group` tells the executor that the messages can wait.
    """

    def __init__(
        self,
        node: Node,
        topic: str,
        depths: Mapping[str, int],
        callback: Callable[[str, bytes], None],
        *,
        initial: str | None = None,
        hold: bool = False,
        group: Unhurried | None = None,
    ) -> None:
        self._node, self._topic, self._depths = node, topic, depths
        self._callback, self._hold = callback, hold
        self._subscriptions: dict[Offer, Any] = {}
        self._type = ""
        self._group = group
        self.name: str = node.resolve_topic_name(topic) if topic else ""
        self.publishers = 0
        self.problem = ""  # why some publisher cannot be heard
        if topic and initial:
            self._subscribe(initial, {(hold, False)})

    def poll(self) -> None:
        """Follow the publishers as they come and go."""
        if not self._topic:
            return
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        types = sorted({publisher.topic_type for publisher in publishers})
        readable = [name for name in types if name in self._depths]
        self.publishers, self.problem = len(publishers), ""
        if readable and len(self._depths) == 1:
            types = readable  # the type is fixed, and its publisher is the one that is meant
        if unreadable := [name for name in types if name not in readable]:
            self.problem = f"{self.name} carries {unreadable[0]}, not {' or '.join(self._depths)}"
        elif len(types) > 1:  # DDS gives a process one type for each topic
            self.problem = f"{self.name} carries {' and '.join(types)} at once"
        if not readable:
            return
        name = self._type if self._type in readable else readable[0]
        offers = {_offer(p.qos_profile) for p in publishers if p.topic_type == name}
        if not self._hold:
            offers = {(all(reliable for reliable, _ in offers), False)}
        try:
            self._subscribe(name, offers)
        except (ImportError, RuntimeError) as error:
            self.problem = str(error)

    def destroy(self) -> None:
        """Stop listening."""
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.popitem()[1])

    def _deliver(self, name: str, offer: Offer, data: bytes) -> None:
        """Pass on the whole queue, since the executor takes only one message in each turn."""
        self._callback(name, data)
        if name == self._type and (subscription := self._subscriptions.get(offer)):
            for later in backlog(subscription, self._depths[name] - 1):
                self._callback(name, later)

    def _subscribe(self, name: str, offers: set[Offer]) -> None:
        kind = message_class(name)
        if name != self._type or not (self._hold or offers == self._subscriptions.keys()):
            self.destroy()
        self._type = name
        for reliable, latched in offers - self._subscriptions.keys():
            qos = QoSProfile(depth=self._depths[name])
            if not reliable:
                qos.reliability = ReliabilityPolicy.BEST_EFFORT
            if latched:
                qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
            self._subscriptions[reliable, latched] = self._node.create_subscription(
                kind,
                self._topic,
                functools.partial(self._deliver, name, (reliable, latched)),
                qos,
                raw=True,
                callback_group=self._group,
                # The default would warn of a QoS mismatch that the next poll mends.
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
            )


def _offer(qos: QoSProfile) -> Offer:
    reliable = qos.reliability == ReliabilityPolicy.RELIABLE
    return reliable, qos.durability == DurabilityPolicy.TRANSIENT_LOCAL
