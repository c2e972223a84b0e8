"""The signals that end a node. This imports nothing slow, so that it can act from the start."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable

_ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def on_signal(action: Callable[[], object]) -> None:
    """Call `action` on Ctrl-C, on termination and when the terminal closes."""
    for number in _ENDING:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as by nohup
            signal.signal(number, lambda _number, _frame: action())


def ignore_signals() -> None:
    """Let nothing interrupt the way out: `ros2 launch` repeats the terminal's Ctrl-C."""
    for number in _ENDING:
        signal.signal(number, signal.SIG_IGN)


def exit_at_once() -> None:
    """End the process quietly. An exception would print tracebacks from an import or a compiler."""
    os._exit(0)
