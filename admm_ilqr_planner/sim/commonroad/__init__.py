"""Read and drive CommonRoad scenarios.

The modules here import the packages of the `commonroad` extra, so call `require_extra` first.
"""

import importlib.util
from pathlib import Path

PROFILE = "commonroad"


def is_scenario(path: Path) -> bool:
    """Return whether a file's ending is that of a CommonRoad scenario."""
    return path.suffix.lower() == ".xml"


def require_extra() -> None:
    """Raise an `ImportError` that says what to install, if a package is missing."""
    for module in ("commonroad", "commonroad_dc", "commonroad_route_planner", "shapely"):
        if importlib.util.find_spec(module) is None:
            raise ImportError(
                f"CommonRoad files need the package {module}: on Python 3.10 or 3.11, "
                'run pip install ".[commonroad]" in the project\'s folder'
            )
