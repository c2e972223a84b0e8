"""Random boxes and goals in the hall of the scenario `depot`."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import yaml
from scipy import ndimage

from admm_ilqr_planner import Scenario, Settings
from admm_ilqr_planner.resources import share_directory
from admm_ilqr_planner.sim.geometry import body_boxes, clearance, clearance_to_map
from admm_ilqr_planner.sim.occupancy_map import OCCUPIED, OccupancyMap

Pose = tuple[float, float, float]

_BOXES = 8
_SIDES = 0.3, 0.8  # m
_ROOM = 0.3  # m between the car at a goal and anything else
_PASSAGE = 0.9  # m; the boxes leave a way at least this wide from each goal to the next
_TRIP = 1.0  # m at least between those goals


class Layout(NamedTuple):
    """A scenario's document, and the poses to drive to in turn."""

    scenario: dict[str, Any]
    goals: list[Pose]


def random_layout(seed: int, goals: int, settings: Settings) -> Layout:
    """Return the hall with boxes that are on no map and have no track, and an imperfect car."""
    random, folder = np.random.default_rng(seed), share_directory() / "scenarios"
    grid = Scenario.load("depot").map
    assert grid is not None
    size = grid.resolution * np.array(grid.cells.shape[::-1])

    def any_pose() -> Pose:
        x, y = random.uniform(0.0, size).tolist()
        return x, y, float(random.uniform(-math.pi, math.pi))

    boxes = np.array([[*any_pose(), *random.uniform(*_SIDES, 2)] for _ in range(_BOXES)])
    floor = _open_floor(grid, boxes)
    poses: list[Pose] = []
    while len(poses) <= goals:
        pose = any_pose()
        body = body_boxes(np.array([pose]), settings.vehicle)
        room = min(clearance(body, boxes).min(), clearance_to_map(body, grid, _ROOM).item())
        is_open = floor[int(pose[1] / grid.resolution), int(pose[0] / grid.resolution)]
        if is_open and room >= _ROOM and (not poses or math.dist(pose[:2], poses[-1][:2]) > _TRIP):
            poses.append(pose)

    scenario = yaml.safe_load((folder / "depot.yaml").read_text(encoding="utf-8"))
    scenario["map"] = str(folder / scenario["map"])
    scenario["ego"] = dict(zip(("x", "y", "yaw"), poses[0], strict=True))
    scenario["obstacles"] = [
        {"length": length, "width": width, "detected": False, "waypoints": [[0.0, *pose]]}
        for *pose, length, width in boxes.tolist()
    ]
    scenario["plant"] = {
        "delay": float(random.uniform(0.02, 0.08)),
        "lag": float(random.uniform(0.02, 0.1)),
        "steering_offset": float(random.uniform(-0.015, 0.015)),
    }
    return Layout(scenario, poses[1:])


def _open_floor(grid: OccupancyMap, boxes: np.ndarray) -> np.ndarray:
    """Return the cells of the largest area within which a `_PASSAGE` leads everywhere."""
    y, x = grid.resolution * (np.indices(grid.cells.shape) + 0.5)
    points = np.stack([x, y, *np.zeros((3, *x.shape))], axis=-1)
    room = grid.resolution * ndimage.distance_transform_edt(grid.cells != OCCUPIED)
    for box in boxes:
        room = np.minimum(room, clearance(points, box))
    areas, _ = ndimage.label(room >= 0.5 * _PASSAGE)
    return areas == 1 + np.bincount(areas.ravel())[1:].argmax()
