"""The first moments of a node's executable, while it imports ROS and Numba."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator

from ..dependencies import waive_version_checks
from .signals import exit_at_once, on_signal

BAD_START = 2  # the exit code when a package, an argument, a parameter or a file cannot be used


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """Within this, a signal ends the process quietly, and a missing package ends it in one line."""
    on_signal(exit_at_once)
    waive_version_checks()
    try:
        yield
    except ImportError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_START)
