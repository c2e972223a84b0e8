"""Find a plan's fail-safe.

It shares the plan's first steps, up to the `branch`, and then brakes to a standstill. Until it
stands it meets no nominal mode and no contingency. Braking along the plan's own line answers nearly
every tick. Where that fails, the solver looks for an evasion.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...common.stopping import build_up_delay
from ...solver.problem import ACCEL, TRAJECTORY_COLUMNS, VX
from ...traffic.contingencies import contingencies
from ...traffic.forecast import Forecast
from ..problem.rollouts import stop_along
from ..problem.scene import Scene
from ..safety.verdict import flaw_in_fail_safe
from .evasion import evasions, overshooting

_SPARE = 1.5  # factor on the time that a straight stop takes, since steering takes grip too
_MOST_STEPS = 20_000


class FailSafe(NamedTuple):
    """A trajectory that ends at rest. It is no fail-safe after all if it has a `flaw`."""

    path: Array
    flaw: str = ""
    is_evasion: bool = False  # whether it leaves the plan's line


def find_fail_safe(scene: Scene, plan: Array) -> FailSafe:
    """Return a fail-safe that branches off after the reaction time, or else the first one's flaw.

    It branches later if the car has to get out of someone's way before it may stop.
    """
    first = braking_from(scene, plan, scene.car.reaction_steps)
    if not first.flaw:
        return first
    return next((other for other in _others(scene, plan) if not other.flaw), first)


def _others(scene: Scene, plan: Array) -> Iterator[FailSafe]:
    branch = scene.car.reaction_steps
    for later in (2 * branch, 4 * branch, len(plan) - 1):
        yield braking_from(scene, plan, min(later, len(plan) - 1))
    start = _with_room_to_stop(scene, plan, branch)
    modes = _modes(scene, start)
    for path in evasions(scene, modes, start, branch):
        flaws = (flaw_in_fail_safe(scene, *modes, one) for one in (path, overshooting(scene, path)))
        yield FailSafe(path, next(filter(None, flaws), ""), is_evasion=True)


def braking_from(scene: Scene, plan: Array, branch: int) -> FailSafe:
    """Return the hardest stop along a plan's line from one of its steps on, checked."""
    path, lateral = _with_room_to_stop(scene, plan, branch), scene.car.params.lateral
    stands = stop_along(scene.emergency_problem, lateral, plan, branch, path)
    path = path[: stands + 1]
    return FailSafe(path, flaw_in_fail_safe(scene, *_modes(scene, path), path))


def _with_room_to_stop(scene: Scene, plan: Array, branch: int) -> Array:
    """Return a plan up to the `branch`, followed by enough empty rows to stop in."""
    hardest, jerk = scene.emergency_bounds.deceleration, scene.emergency_bounds.jerk
    seconds = _SPARE * max(plan.item(branch, VX), 0.0) / hardest
    seconds += build_up_delay(plan.item(branch - 1, ACCEL), hardest, jerk)
    steps = math.ceil(min(seconds / scene.car.dt, _MOST_STEPS))
    path = np.zeros((branch + steps + 2, TRAJECTORY_COLUMNS))
    path[: branch + 1] = plan[: branch + 1]
    return path


def _modes(scene: Scene, path: Array) -> tuple[Forecast, Forecast]:
    """Return the nominal modes and the contingencies, for as long as a trajectory lasts."""
    nominal = scene.forecast.extended(len(path))
    return nominal, contingencies(scene.car, path, nominal)
