"""Drive CommonRoad scenarios. The packages of the `commonroad` extra load at the first call."""

from __future__ import annotations

import importlib.util
from pathlib import Path
from typing import Any

from ...settings import Settings
from ..scenario import Scenario

PROFILE = "commonroad"


def drive_file(
    path: Path, settings: Settings, solutions: Path | None = None, plot: Path | None = None
) -> dict[str, Any]:
    """Drive each planning problem of a file, and return the figures of the one that went worst.

    Writes a CommonRoad solution to `solutions/<the file's stem>.xml`, and an animation to `plot`.
    Raises a `ValueError` that names a file that cannot be used.
    """
    _require_extra()
    from .drive import drive_task, write_solution
    from .task import read_task

    target = None if solutions is None else solutions / f"{path.stem}.xml"
    if target is not None and target.exists() and path.exists() and target.samefile(path):
        raise ValueError(f"{path}: its solution would overwrite it; choose another folder")
    task = read_task(path)
    drives = drive_task(task, settings)
    if target is not None:
        write_solution(task, drives, target)
    runs = [drive.run for drive in drives]
    worst = next((run for run in runs if run.outcome != "ok"), runs[-1])
    if plot is not None:
        from ...plots.animation import animate

        animate(worst, plot)
    return worst.metrics() | {"summary": worst.summary()}


def load_scenario(path: Path) -> Scenario:
    """Return a file's first planning problem, or raise a `ValueError` that names the file."""
    _require_extra()
    from .routing import as_scenario
    from .task import read_task

    task = read_task(path)
    return as_scenario(task, task.problems[0], task.traffic, Settings.load(PROFILE))


def _require_extra() -> None:
    for module in ("commonroad", "commonroad_dc", "commonroad_route_planner", "shapely"):
        if importlib.util.find_spec(module) is None:
            raise ImportError(
                f"CommonRoad files need the package {module}: on Python 3.10 or 3.11, "
                'run pip install ".[commonroad]" in the project\'s folder'
            )
