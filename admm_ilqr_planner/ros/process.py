"""Run a node as a process that survives what it is sent, and ends in good order on a signal."""

from __future__ import annotations

import contextlib
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Protocol

import rclpy
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from .arguments import with_real_lists
from .executor import PlainExecutor, executor_for
from .signals import exit_at_once, ignore_signals, on_signal
from .startup import BAD_START

_SWITCH = 0.001  # s that a thread with a command to send waits for Python's lock, each time


class Program(Protocol):
    """What `run` needs of a node, which also has a steady timer to wake the executor."""

    done: bool  # set by the node or by a signal
    may_abort: bool  # busy for long, with nothing to wind down: a signal ends the process at once

    def start(self) -> None: ...
    def on_exception(self, error: Exception) -> None: ...
    def finish(self) -> int: ...


def run(make_node: Callable[[], Program], arguments: Sequence[str] | None = None) -> int:
    """Spin a node until it is done or signalled, and return the exit code."""
    try:
        _init(sys.argv if arguments is None else arguments)
        node = make_node()
    except (ValueError, OSError, RuntimeError, ImportError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_START

    def end() -> None:
        if node.may_abort:
            exit_at_once()
        node.done = True

    on_signal(end)
    sys.setswitchinterval(_SWITCH)
    assert isinstance(node, Node)
    with _executor(node) as executor:
        node.start()
        while not node.done:
            try:
                executor.turn()
            except Exception as error:
                node.get_logger().error(traceback.format_exc(), throttle_duration_sec=10.0)
                node.on_exception(error)
        return node.finish()


def _init(arguments: Sequence[str]) -> None:
    with contextlib.ExitStack() as copies:
        try:
            folder = copies.enter_context(tempfile.TemporaryDirectory())
        except OSError:
            pass  # the disk is full, and rcl gets the files as they are
        else:
            arguments = with_real_lists(arguments, Path(folder))
        # rclpy's own handlers would shut DDS down before the last command is sent.
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)


@contextlib.contextmanager
def _executor(node: Node) -> Iterator[PlainExecutor]:
    # One thread: rclpy's multi-threaded executor starves timers under a fast /clock.
    executor = executor_for(node)
    try:
        yield executor
    finally:
        ignore_signals()
        executor.finish_tasks()
        for publisher in node.publishers:
            publisher.wait_for_all_acked(Duration(seconds=0.1))
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()
