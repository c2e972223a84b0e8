"""Let `ros2 launch` find this package where it is only a checkout."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path

from ament_index_python import has_resource

from admm_ilqr_planner.resources import PACKAGE, share_directory


def make_findable(environment: dict[str, str], prefix: Path) -> None:
    """Enter the checkout in the ament index of a new `prefix`, unless colcon has installed it."""
    if os.environ.get("AMENT_PREFIX_PATH") and has_resource("packages", PACKAGE):
        return
    marker = prefix / "share/ament_index/resource_index/packages" / PACKAGE
    marker.parent.mkdir(parents=True)
    marker.touch()
    (prefix / "lib" / PACKAGE).mkdir(parents=True)
    for name in ("planner_node", "simulator_node"):
        file = prefix / "lib" / PACKAGE / name
        file.write_text(f"#!/bin/sh\nexec '{sys.executable}' -m {PACKAGE}.ros.{name} \"$@\"\n")
        file.chmod(0o755)
    shutil.copytree(share_directory() / "launch", prefix / "share" / PACKAGE / "launch")
    others = environment.get("AMENT_PREFIX_PATH")
    environment["AMENT_PREFIX_PATH"] = os.pathsep.join(filter(None, [str(prefix), others]))
