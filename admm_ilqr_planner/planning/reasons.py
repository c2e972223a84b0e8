"""The status and the reason of a valid plan."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..common.plan import Status
from ..solver.problem import OFFSET, STATION, VX, WANTED_SPEED
from .behaviour.decision import Decision
from .behaviour.state import FOLLOWING
from .problem.scene import Scene
from .problem.sl_boundaries import FLAT_D, ROUND_D, D, S
from .safety.verdict import Solution

SOON = 1.0  # s
_STALLED = 0.15  # share of the speed that the car could and should have soon
_NO_WAY = "the road ahead is too narrow or bends too sharply"


def why_it_drives(scene: Scene, decision: Decision, plan: Solution) -> tuple[Status, str]:
    """Say whether a plan is blocked, and what slows it or what it assumes."""
    reason = decision.reason
    if not reason and scene.stop.status is Status.AT_STOP_LINE:
        reason = f"stopping at the line, since {scene.stop.reason}"
    if hindrance := _hindrance(scene, plan.path):
        follows = decision.cause == FOLLOWING
        return Status.BLOCKED, hindrance + decision.detail if follows else reason or hindrance
    if not reason and scene.limited_by:
        reason = f"slowing, since {scene.limited_by}"
    return Status.OK, reason or plan.verdict.reason


def why_it_stands(scene: Scene) -> tuple[Status, str]:
    """Say why the car stands at the scene's stop."""
    stop, reference = scene.stop, scene.reference
    if stop.reason:
        return stop.status, stop.reason
    if not reference.passable[reference.sample_at(stop.station)]:
        return Status.BLOCKED, _NO_WAY
    return Status.ARRIVED, "at the route's end, or where its speed is zero"


def _hindrance(scene: Scene, path: Array) -> str:
    """Say what the plan stands for, soon or at its end, if it should not."""
    car, targets = scene.car, scene.problem.targets
    soon = min(round(SOON / car.dt), car.steps)
    for k in (soon, car.steps):
        if path.item(k, VX) < car.params.standstill < targets.item(k, WANTED_SPEED) and (
            blocker := _blocker(scene, path[k], scene.boundaries[:, : k + 1])
        ):
            return blocker
    if scene.stop.status is Status.BLOCKED and path[-1, VX] < car.params.standstill:
        return scene.stop.reason
    gain = SOON * min(car.bounds.acceleration, 0.5 * car.bounds.jerk * SOON)
    due = min(targets.item(soon, WANTED_SPEED), gain)
    stalls = max(path.item(0, VX), path.item(soon, VX)) < _STALLED * due
    if stalls and car.params.shaping and due > car.params.standstill:
        return _blocker(scene, path[soon], scene.boundaries) or _NO_WAY
    return ""


def _blocker(scene: Scene, state: Array, boundaries: Array) -> str:
    """Name the nearest obstacle that is ever in line ahead of a state, if there is one."""
    ahead, aside = boundaries[..., S] - state[STATION], np.abs(boundaries[..., D] - state[OFFSET])
    in_way = (ahead > 0.0) & (aside < boundaries[..., FLAT_D] + boundaries[..., ROUND_D])
    if not in_way.any():
        return ""
    nearest = np.where(in_way, ahead, np.inf).min(axis=1).argmin()
    return f"obstacle {scene.name_of(nearest)} blocks the way"
