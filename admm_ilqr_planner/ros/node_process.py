"""Run one of the nodes as a process, with no `ros2 launch`. This needs no ROS to import."""

from __future__ import annotations

import contextlib
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

from ..resources import PACKAGE
from .launch_parameters import write_parameters


@contextlib.contextmanager
def node_process(
    executable: str,
    parameters: Mapping[str, Any],
    folder: Path,
    environment: Mapping[str, str],
    log: IO[str] | None = None,
) -> Iterator[subprocess.Popen[bytes]]:
    """Run a node on the simulator's clock, so that a busy machine only makes a drive slower."""
    values = {**parameters, "use_sim_time": True}
    file = write_parameters(folder / f"{executable}.yaml", "/**", values)
    command = [sys.executable, "-m", f"{PACKAGE}.ros.{executable}", "--ros-args"]
    command += ["--params-file", file, "--log-level", "info" if log else "warn"]
    process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(10.0)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
