"""What the launch files share: reading their arguments, and failing. This needs no ROS."""

from __future__ import annotations

import os
from typing import Any


def argument_text(context: Any, name: str) -> str:
    """Return an argument, which is empty if it is `none`."""
    value: str = context.launch_configurations[name]
    return "" if value.lower() == "none" else os.path.expanduser(value)


def argument_flag(context: Any, name: str) -> bool:
    """Return an argument that is true or false, or raise `ValueError`."""
    if (text := argument_text(context, name)).lower() not in ("true", "1", "false", "0"):
        raise ValueError(f"{name} must be true or false, not {text!r}")
    return text.lower() in ("true", "1")


def full_namespace(context: Any, namespace: str) -> str:
    """Return `/a/b`, or nothing for the root, counting what an including file has pushed."""
    pushed = "" if namespace.startswith("/") else context.launch_configurations.get("ros_namespace")
    return "".join(f"/{part}" for part in f"{pushed or ''}/{namespace}".split("/") if part)


def fail(context: Any, message: str) -> None:
    """Make the launch exit with 1 when it ends, without ending it.

    The launch ignores the exit codes of its processes. It does count the errors of its event loop,
    and an exception raised here would also stop every node of a larger launch.
    """
    context.asyncio_loop.call_exception_handler({"message": message})
