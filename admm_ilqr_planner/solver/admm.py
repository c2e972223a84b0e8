"""Accelerated ADMM. For every constrained value v, with its copy z, multiplier λ and penalty σ:

    1. trajectory:  one iLQR sweep on  cost + λ (v - z) + σ/2 (v - z)²
    2. projection:  z = the feasible value nearest to v + λ/σ
    3. multiplier:  λ += σ (v - z)

Each constraint has its own σ, which acts along its normal only. It is the common, growing σ while
the projection moves the value, and fades to nothing once it does not: a penalty on a free value
only drags, and dropping it at once makes the value jump back and forth.

A margin has `give`: it is a stiff spring, not a wall, so the projection goes only part of the way.
A problem whose margins cannot all be kept then still has a solution, and that keeps the limits.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..arrays import Array
from .cost import expand_cost, place_on_road
from .ilqr import backward_pass, copy_start, copy_trajectory, forward_pass
from .jit import inlined, kernel
from .merit import (
    ACTING,
    Backtracking,
    breach,
    expand_penalty,
    line_search,
    measure,
    next_damping,
    penalty,
)
from .problem import DISC_SLOTS, MULTIPLIER, SIGMA, TARGET, Problem, Rows, Workspace, X, Y

_MAX_SIGMA = 3000.0  # beyond this, the model's curvature spoils each sweep
_FADING = 0.1  # factor on the σ of a constraint that has let go
_FADED = 0.5  # the σ below which it is dropped
_FIRST_TOUCH = 0.03  # share of σ in a constraint's first multiplier: a first breach is often deep
_UNSEEN = 0.1  # share of σ with which the line search counts a breach that the sweep did not see
_LENIENCE = 0.1  # share by which a step may raise the merit
_PATIENCE = 10  # iterations without progress after which the constraints count as infeasible


class Options(NamedTuple):
    """How to iterate, and when to stop."""

    sigma: float
    growth: float
    iterations: int
    primal_tolerance: float
    dual_tolerance: float
    cost_to_beat: float


class Result(NamedTuple):
    """How a solve ended."""

    iterations: int
    primal_residual: float  # the largest |v - z|
    dual_residual: float  # the share of the cost that the last sweep expected to remove
    slack: float  # the energy in the springs of the margins
    cost: float


@inlined
def _release_all(duals: Array, slots: int) -> None:
    for k in range(duals.shape[1]):
        for slot in range(slots):
            duals[SIGMA, k, slot] = 0.0


@inlined
def _project_and_update(rows: Rows, count: int, sigma: float, duals: Array) -> tuple[float, float]:
    """Do steps 2 and 3, and set each σ. Return the primal residual and the slack."""
    residual = slack = 0.0
    for i in range(count):
        row = rows[i]
        own = row.sigma if row.multiplier != 0.0 else max(row.sigma, _FIRST_TOUCH * sigma)
        shifted = row.value + row.multiplier / own
        moved = breach(row, shifted) / (1.0 + own * row.give)
        row.target, row.multiplier = shifted - moved, own * moved
        row.sigma = sigma if moved != 0.0 else _FADING * row.sigma
        if row.sigma < _FADED and moved == 0.0:
            row.sigma = 0.0
        duals[SIGMA, row.step, row.slot] = row.sigma
        duals[TARGET, row.step, row.slot] = row.target
        duals[MULTIPLIER, row.step, row.slot] = row.multiplier
        residual = max(residual, abs(row.value - row.target))
        if row.give > 0.0:
            slack += 0.5 * breach(row, row.value) ** 2 / row.give
    return residual, slack


@inlined
def record(history: Array, iteration: int, path: Array, residual: float) -> None:
    """Keep an iteration's path and residual, if there is room for it."""
    if 0 <= iteration < len(history):
        for k in range(len(path)):
            history[iteration, k, 0], history[iteration, k, 1] = path[k, X], path[k, Y]
            history[iteration, k, 2] = residual


@kernel
def solve(problem: Problem, options: Options, work: Workspace, path: Array) -> Result:
    """Improve the rolled-out trajectory `path` in place. It need not be feasible.

    Stops when both residuals are within tolerance, when the cost cannot get under `cost_to_beat`,
    when the constraints prove infeasible, or at the iteration limit. The controls then meet their
    bounds only to the primal residual: `finish` makes that exact.
    """
    model, weights, _, body, _, start, targets, regions = problem
    trial, g, h, gains, rows, duals, history = work
    slots = DISC_SLOTS + body.discs * (2 + len(regions))
    _release_all(duals, slots)
    copy_start(path, trial)
    cost, count = measure(problem, path, work, ACTING)
    sigma, damping, decrease = options.sigma, 0.0, math.inf
    iteration, improved, least = 0, 0, math.inf
    while True:
        _release_all(duals, slots)
        primal, slack = _project_and_update(rows, count, sigma, duals)
        dual, merit = decrease / (1.0 + cost), cost + penalty(rows, count, 0.0)
        record(history, iteration - 1, path, primal)
        if iteration > 0 and primal < 0.8 * least:
            improved, least = iteration, max(primal, options.primal_tolerance)
        if (
            (primal <= options.primal_tolerance and dual <= options.dual_tolerance)
            or (iteration > 2 and cost - 3.0 * decrease > options.cost_to_beat)
            or iteration >= min(options.iterations, improved + _PATIENCE)
        ):
            return Result(iteration, primal, dual, slack, cost)
        iteration += 1
        if primal > options.primal_tolerance:
            sigma = max(min(sigma * options.growth, _MAX_SIGMA), sigma)

        expand_cost(weights, model, start, targets, path, g, h)
        expand_penalty(rows, count, g, h)
        decrease = backward_pass(model, path, g, h, damping, gains)
        allowed = merit + _LENIENCE * (1.0 + abs(merit))
        rule = Backtracking(6, 0.4, _UNSEEN * sigma, ACTING)
        cost, count, moved = line_search(problem, rule, allowed, work, path)
        damping = next_damping(damping, moved)


@kernel
def finish(problem: Problem, work: Workspace, path: Array) -> bool:
    """Roll `path` out again with its controls exactly within bounds. Say if it is finite."""
    model, start = problem.model, problem.start
    copy_start(path, work.trial)
    if not forward_pass(model, problem.bounds, start, path, work.gains, 0.0, True, work.trial):
        return False
    copy_trajectory(work.trial, path)
    place_on_road(problem.road, start.station, model.dt, path)
    return True
