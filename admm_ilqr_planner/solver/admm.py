"""Accelerated ADMM. For every constrained value v, with multiplier λ and penalty σ:

    1. trajectory:  one iLQR sweep on  cost + σ/2 (v - z + λ/σ)²
    2. projection:  z = the feasible value nearest to v + λ/σ
    3. multiplier:  λ += σ (v - z)

The penalty acts only where the projection moves the value, and only in that direction.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from .constraints import edge_rows, limit_rows, region_rows
from .cost import expand_cost, place_on_road, total_cost
from .ilqr import backward_pass, copy_start, copy_trajectory, forward_pass
from .jit import inlined, kernel
from .model import clip
from .problem import DISC_SLOTS, Array, Problem, Rows, Workspace, X, Y

_MAX_SIGMA = 1e5
_LINE_SEARCH_STEPS = 6
_PATIENCE = 6  # iterations at the largest penalty after which the constraints count as infeasible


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


@inlined
def stiffness(row: Any, sigma: float) -> float:
    """Return a row's own σ: that of a margin levels off."""
    return sigma / (1.0 + sigma * row.give)


@inlined
def pull(row: Any, sigma: float) -> float:
    """Return σ (v + λ/σ - z): the penalty's slope, and the next multiplier."""
    shifted = row.value + row.multiplier / sigma
    return sigma * (shifted - clip(shifted, row.low, row.high))


@kernel
def penalty(rows: Rows, count: int, sigma: float) -> float:
    """Return what the constraints add to the augmented Lagrangian: σ/2 (v - z + λ/σ)² - λ²/2σ."""
    total = 0.0
    for i in range(count):
        own = stiffness(rows[i], sigma)
        total += (pull(rows[i], own) ** 2 - rows[i].multiplier ** 2) / (2.0 * own)
    return total


@kernel
def expand_penalty(rows: Rows, count: int, sigma: float, g: Array, h: Array) -> None:
    """Add the penalty's gradient and Gauss-Newton Hessian to the cost's."""
    for i in range(count):
        row = rows[i]
        own = stiffness(row, sigma)
        slope = pull(row, own)
        if slope != 0.0 or row.low == row.high:
            derivatives = (row.d0, row.d1, row.d2)
            for a in range(3):
                g[row.step, row.first + a] += slope * derivatives[a]
                for b in range(a, 3):
                    h[row.step, row.first + a, b - a] += own * derivatives[a] * derivatives[b]


@inlined
def _clear(multipliers: Array, slots: int) -> None:
    for k in range(len(multipliers)):
        for slot in range(slots):
            multipliers[k, slot] = 0.0


@inlined
def _update_multipliers(rows: Rows, count: int, sigma: float, multipliers: Array) -> float:
    """Project, update the multipliers, and return the primal residual."""
    residual = 0.0
    for i in range(count):
        row = rows[i]
        own = stiffness(row, sigma)
        updated = pull(row, own)
        residual = max(residual, abs(updated - row.multiplier) / own)
        row.multiplier = multipliers[row.step, row.slot] = updated
    return residual


@inlined
def record(history: Array, iteration: int, path: Array, residual: float) -> None:
    """Keep an iteration's path and residual, if there is room for it."""
    if iteration < len(history):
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
    model, weights, bounds, body, road, start, targets, regions = problem
    trial, g, h, gains, rows, multipliers, history = work
    slots = DISC_SLOTS + body.discs * (1 + len(regions))
    _clear(multipliers, slots)
    copy_trajectory(path, trial)
    sigma, damping, step = options.sigma, 0.0, 0.0
    merit, decrease, primal, dual = math.inf, 0.0, math.inf, math.inf
    iteration, stalled, cost, count = 0, 0, 0.0, 0
    while True:
        # 1. Search along the last backward pass's direction. A step of zero measures `path`.
        for attempt in range(_LINE_SEARCH_STEPS + 1):
            if step == 0.0:
                copy_trajectory(path, trial)
            if step == 0.0 or forward_pass(model, bounds, start, path, gains, step, False, trial):
                place_on_road(road, start.station, model.dt, trial)
                cost = total_cost(weights, model, start, targets, trial)
                count = limit_rows(problem, trial, multipliers, rows, 0)
                count = edge_rows(problem, trial, multipliers, rows, count)
                count = region_rows(body, model.dt, regions, trial, multipliers, rows, count)
                if step == 0.0 or cost + penalty(rows, count, sigma) <= merit + 1e-9:
                    break
            step = 0.35 * step if attempt < _LINE_SEARCH_STEPS - 1 else 0.0
        copy_trajectory(trial, path)

        # 2 and 3. Project, and update the multipliers.
        if iteration > 0:
            damping = 0.2 * damping if step > 0.0 else max(10.0 * damping, 1.0)
            lagrangian = cost + penalty(rows, count, sigma)
            _clear(multipliers, slots)
            primal = _update_multipliers(rows, count, sigma, multipliers)
            dual = decrease / (1.0 + cost)
            record(history, iteration - 1, path, primal)
            stalled += sigma >= _MAX_SIGMA
            if (
                (primal <= options.primal_tolerance and dual <= options.dual_tolerance)
                or lagrangian - 3.0 * decrease > options.cost_to_beat
                or stalled >= _PATIENCE
            ):
                break
            if primal > options.primal_tolerance and step > 0.1:
                sigma = min(sigma * options.growth, _MAX_SIGMA)
        if iteration >= options.iterations:
            break

        iteration += 1
        merit = cost + penalty(rows, count, sigma)
        expand_cost(weights, model, start, targets, path, g, h)
        expand_penalty(rows, count, sigma, g, h)
        decrease = backward_pass(model, path, g, h, damping, gains)
        step = 1.0
    return Result(iteration, primal, dual)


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
