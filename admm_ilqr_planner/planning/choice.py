"""What a tick chooses to drive. A choice is valid only with a fail-safe."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..common.plan import Status
from ..solver.problem import VX
from .fail_safe.way_out import FailSafe, braking_from, find_fail_safe
from .problem.scene import Scene
from .safety.check import AT_REST
from .safety.verdict import Solution

VALID = (Status.OK, Status.BLOCKED, Status.ARRIVED, Status.AT_STOP_LINE, Status.PREVIOUS_PLAN)


class Choice(NamedTuple):
    """The trajectory to drive, why, and its way out. Make one with `secured` or `stopping`."""

    chosen: Solution
    status: Status
    reason: str
    fail_safe: FailSafe
    stopping: bool = False  # whether it is a stop, and no plan that the solver should go on from
    solutions: Sequence[Solution] = ()  # every one that was solved


def secured(scene: Scene, plan: Solution, status: Status, reason: str) -> Choice:
    """Return the choice of a trajectory that passed the check, with its fail-safe or the flaw."""
    return Choice(plan, status, reason, find_fail_safe(scene, plan.path))


def stopping(scene: Scene, stop: Solution, status: Status, reason: str, flaw: str = "") -> Choice:
    """Return the choice of a fallback stop. It is its own fail-safe, carried on to rest."""
    path = stop.path
    if path.item(-1, VX) > AT_REST:
        path = braking_from(scene, path, len(path) - 1).path
    return Choice(stop, status, reason, FailSafe(path, flaw), stopping=True)
