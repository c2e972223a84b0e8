"""An executor for one node, which runs its subscriptions and timers at little cost.

rclpy's executor builds a wait set twice, and a task once, for every callback. At the node's rates
that takes more processor time than planning does. This one keeps its wait sets, and calls
subscriptions and timers itself. Services, actions and events are rare, and are left to rclpy.

That takes private parts of rclpy. Where they differ, `executor_for` gives rclpy's own executor.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.node import Node
from rclpy.waitable import NumberOfEntities
from std_msgs.msg import Empty

_KINDS = "subscription", "guard_condition", "timer", "client", "service"
_PATIENCE = 0.05  # s between two looks at the services, which would slow every wait


class Unhurried(MutuallyExclusiveCallbackGroup):
    """A group for subscriptions that need not wake the node, and are read whenever it is awake."""


class Bulky(Unhurried):
    """A group for messages that take long to copy. They are read just after the fastest timer."""


class _WaitSet:
    """A wait set for the same entities again and again. `plain` lists them by their kind."""

    def __init__(self, context: Any, waitables: list[Any], **plain: list[Any]) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        count = NumberOfEntities(*(len(plain.get(kind, ())) for kind in _KINDS))
        for waitable in waitables:
            count += waitable.get_num_entities()
        self._set = rclpy_implementation.WaitSet(
            count.num_subscriptions,
            count.num_guard_conditions,
            count.num_timers,
            count.num_clients,
            count.num_services,
            count.num_events,
            context.handle,
        )
        self._waitables = waitables
        self._additions = [
            (getattr(self._set, f"add_{kind}"), entity.handle)
            for kind, group in plain.items()
            for entity in group
        ]
        self._by_pointer = {one.handle.pointer: one for group in plain.values() for one in group}

    def wait(self, seconds: float) -> None:
        """Wait until something is ready, or for so long."""
        self._set.clear_entities()
        for add, handle in self._additions:
            add(handle)
        for waitable in self._waitables:
            waitable.add_to_wait_set(self._set)
        self._set.wait(round(1e9 * seconds))

    def ready(self, kind: str) -> list[Any]:
        """Return the plain entities of one kind that are ready."""
        pointers = self._set.get_ready_entities(kind)
        return [self._by_pointer[pointer] for pointer in pointers if pointer in self._by_pointer]

    def has_ready_waitable(self) -> bool:
        """Whether an action or an event is ready."""
        return any(waitable.is_ready(self._set) for waitable in self._waitables)


class PlainExecutor(SingleThreadedExecutor):
    """Runs everything on the calling thread, where the node's entities must also be destroyed."""

    def __init__(self, node: Node) -> None:
        super().__init__(context=node.context)
        self.add_node(node)
        self._node = node

    def turn(self) -> None:
        """Wait, and run one thing that is ready."""
        self.spin_once(timeout_sec=_PATIENCE)

    def finish_tasks(self) -> None:
        """Run the tasks that are under way, such as an action's result, and take nothing new."""
        self.remove_node(self._node)
        for _ in range(2):  # one task makes the result, and another sends it
            self._run_the_rest()

    def _run_the_rest(self) -> None:
        with contextlib.suppress(TimeoutException):
            while True:
                task, _, _ = self.wait_for_ready_callbacks(timeout_sec=0.0)
                task()
                if (error := task.exception()) is not None:
                    raise error


class NodeExecutor(PlainExecutor):
    """Does the same at less cost."""

    def __init__(self, node: Node) -> None:
        self._changed = True
        super().__init__(node)
        self._looked_at = 0.0  # the services, on the wall clock

    def rehearse(self) -> None:
        """Use each private part of rclpy once, with no effect, so that one that differs raises."""
        node = self._node
        with contextlib.ExitStack() as made:
            timer = node.create_timer(1e-6, lambda: None)
            made.callback(node.destroy_timer, timer)
            subscription = node.create_subscription(Empty, "~/_rehearsal", lambda _: None, 1)
            made.callback(node.destroy_subscription, subscription)
            self._watch()
            for wait_set in (self._urgent, self._calls):
                wait_set.wait(0.0)
                wait_set.has_ready_waitable()
                for kind in _KINDS:
                    wait_set.ready(kind)
            _is_due(timer)
            _read([subscription])
        self.wake()

    def wake(self) -> None:
        """Take note that the node has gained or lost an entity, or that a task can go on."""
        self._changed = True
        super().wake()

    def turn(self) -> None:
        """Wait, and run what is ready. Messages come first, so that a timer finds them read."""
        if self._changed:
            self._watch()
        rare = self._is_called()
        self._urgent.wait(0.0 if rare else _PATIENCE)
        for guard in self._urgent.ready("guard_condition"):
            guard.trigger()  # waiting has lowered it, and rclpy has yet to see it
            rare = True
        rare = rare or self._urgent.has_ready_waitable()
        timers = self._urgent.ready("timer")
        _read(self._unhurried + self._urgent.ready("subscription"))
        for timer in timers:
            if _is_due(timer):
                timer.callback()
        if any(timer in self._fastest for timer in timers):
            _read(self._bulky)
        if rare:
            self._looked_at = 0.0  # one call often follows another
            self._run_the_rest()

    def _watch(self) -> None:
        node, self._changed = self._node, False
        events = [one for one in node.waitables if one.get_num_entities().num_events]
        waiting = [s for s in node.subscriptions if isinstance(s.callback_group, Unhurried)]
        self._bulky = [s for s in waiting if isinstance(s.callback_group, Bulky)]
        self._unhurried = [s for s in waiting if s not in self._bulky]
        period = min(timer.timer_period_ns for timer in node.timers)
        self._fastest = [timer for timer in node.timers if timer.timer_period_ns == period]
        self._urgent = _WaitSet(
            self.context,
            [one for one in node.waitables if one not in events],
            subscription=[one for one in node.subscriptions if one not in waiting],
            guard_condition=[*node.guards, self._guard],  # ours is raised for each new task
            timer=list(node.timers),
        )
        self._calls = _WaitSet(
            self.context, events, client=list(node.clients), service=list(node.services)
        )

    def _is_called(self) -> bool:
        """Look at the services and events if it is time to, and return whether any is ready."""
        if time.monotonic() - self._looked_at < _PATIENCE:
            return False
        self._looked_at, calls = time.monotonic(), self._calls
        calls.wait(0.0)
        return bool(calls.ready("service") or calls.ready("client") or calls.has_ready_waitable())


def executor_for(node: Node) -> PlainExecutor:
    """Return the cheapest executor that works with this rclpy."""
    executor = NodeExecutor(node)
    try:
        executor.rehearse()
    except Exception as error:
        node.get_logger().warning(
            f"this rclpy differs from the versions that this package knows ({error!r}), "
            "so its own executor is used, which takes more processor time"
        )
        executor.remove_node(node)
        executor.shutdown()
        return PlainExecutor(node)
    return executor


def backlog(subscription: Any, most: int) -> Iterator[Any]:
    """Yield up to `most` messages that wait, or none if this rclpy leaves that to its executor."""
    for _ in range(most):
        try:
            message = _take(subscription)
        except (AttributeError, TypeError, InvalidHandle):
            return
        if message is None:
            return
        yield message


def _take(subscription: Any) -> Any:
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    return taken and taken[0]


def _read(subscriptions: list[Any]) -> None:
    """Pass on one message of each subscription that has any."""
    for subscription in subscriptions:
        try:
            message = _take(subscription)
        except InvalidHandle:  # an earlier callback has destroyed it
            continue
        if message is not None:
            subscription.callback(message)


def _is_due(timer: Any) -> bool:
    """Whether a timer is still due, in which case its next period begins."""
    try:
        with timer.handle:
            if due := timer.handle.is_timer_ready():
                timer.handle.call_timer()
            return bool(due)
    except InvalidHandle:
        return False
