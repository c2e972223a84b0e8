"""The augmented Lagrangian, cost + λ (v - z) + σ/2 (v - z)², and the line search on it."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..arrays import Array
from .constraints import edge_rows, limit_rows, region_rows
from .cost import place_on_road, total_cost
from .ilqr import copy_trajectory, forward_pass
from .jit import inlined, kernel
from .model import clip
from .problem import Problem, Rows, Workspace

ACTING = -1  # in place of a fixed number of rows: those of the constraints that act


class Backtracking(NamedTuple):
    """How the line search shortens its step, and what it measures."""

    steps: int
    factor: float
    unseen_sigma: float  # the penalty on a breach that has no multiplier yet
    rows: int


@inlined
def breach(row: Any, value: float) -> float:
    return value - clip(value, row.low, row.high)


@kernel
def penalty(rows: Rows, count: int, unseen_sigma: float) -> float:
    """Return the sum of λ (v - z) + σ/2 (v - z)², and a charge for breaches with no λ yet."""
    total = 0.0
    for i in range(count):
        row = rows[i]
        apart = row.value - row.target
        total += (row.multiplier + 0.5 * row.sigma * apart) * apart
        if row.multiplier == 0.0:
            total += 0.5 * unseen_sigma * breach(row, row.value) ** 2
    return total


@kernel
def expand_penalty(rows: Rows, count: int, g: Array, h: Array) -> None:
    """Add the penalty's gradient and Gauss-Newton Hessian to the cost's."""
    for i in range(count):
        row = rows[i]
        slope = row.multiplier + row.sigma * (row.value - row.target)
        derivatives = (row.d0, row.d1, row.d2)
        for a in range(3):
            g[row.step, row.first + a] += slope * derivatives[a]
            for b in range(a, 3):
                h[row.step, row.first + a, b - a] += row.sigma * derivatives[a] * derivatives[b]


@kernel
def measure(problem: Problem, path: Array, work: Workspace, count: int) -> tuple[float, int]:
    """Return a rollout's cost and its number of rows, and bring the rows up to date.

    They are the first `count`, each of which selects one variable, or else those that are `ACTING`.
    """
    model, weights, _, body, road, start, targets, regions = problem
    rows, duals = work.rows, work.duals
    place_on_road(road, start.station, model.dt, path)
    for i in range(count):
        rows[i].value = path[rows[i].step, rows[i].first]
    if count == ACTING:
        count = limit_rows(problem, path, duals, rows, 0)
        count = edge_rows(problem, path, duals, rows, count)
        count = region_rows(body, model.dt, regions, path, duals, rows, count)
    return total_cost(weights, model, start, targets, path), count


@kernel
def line_search(
    problem: Problem, rule: Backtracking, allowed: float, work: Workspace, path: Array
) -> tuple[float, int, bool]:
    """Move `path` along the gains by the longest step that leaves the merit under `allowed`.

    Return what `measure` finds of the new path, and whether there was such a step.
    """
    model, bounds, start, step = problem.model, problem.bounds, problem.start, 1.0
    for _ in range(rule.steps):
        if forward_pass(model, bounds, start, path, work.gains, step, False, work.trial):
            cost, count = measure(problem, work.trial, work, rule.rows)
            if cost + penalty(work.rows, count, rule.unseen_sigma) < allowed:
                copy_trajectory(work.trial, path)
                return cost, count, True
        step *= rule.factor
    cost, count = measure(problem, path, work, rule.rows)
    return cost, count, False


@inlined
def next_damping(damping: float, moved: bool) -> float:
    """Regularise less after a step that was taken, and more after one that was refused."""
    return 0.2 * damping if moved else max(10.0 * damping, 1.0)
