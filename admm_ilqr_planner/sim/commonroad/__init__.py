"""Read and drive CommonRoad scenarios.

The modules here import the packages of the `commonroad` extra, so call `require_extra` first.
"""

import importlib.util
import sys
from pathlib import Path

PROFILE = "commonroad"


def is_scenario(path: Path) -> bool:
    """Return whether a file's ending is that of a CommonRoad scenario, in XML or protobuf."""
    return path.suffix.lower() in (".xml", ".pb")


def require_extra() -> None:
    """Raise an `ImportError` that says what to install, if a package is missing."""
    for module in ("commonroad", "commonroad_dc", "commonroad_route_planner", "shapely"):
        if importlib.util.find_spec(module) is None:
            remedy = 'run pip install ".[commonroad]" in the project\'s folder'
            if sys.version_info >= (3, 12):
                remedy = (
                    f"its route planner does not run on this Python {sys.version.split()[0]}, "
                    f"so make an environment of Python 3.10 or 3.11, and there {remedy}"
                )
            raise ImportError(f"CommonRoad files need the package {module}: {remedy}")
