"""Constrained iLQR with a logarithmic barrier, the paper's Method 2, on the planner's own kernels.

    minimise  cost - μ Σ log(slack),  by iLQR, for a falling μ

The slacks are those of the control bounds and of the ellipses. The logarithm exists only where
all are positive, so the first guess must be strictly feasible.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from admm_ilqr_planner.arrays import Array
from admm_ilqr_planner.solver.cost import expand_cost, place_on_road, total_cost
from admm_ilqr_planner.solver.ilqr import backward_pass, copy_trajectory, forward_pass
from admm_ilqr_planner.solver.jit import inlined, kernel
from admm_ilqr_planner.solver.problem import (
    ACCEL,
    AXIS_X,
    AXIS_Y,
    SEMI_ACROSS,
    SEMI_ALONG,
    STEER,
    Problem,
    Workspace,
    X,
    Y,
)

from .internals import OneStart
from .paper_problem import PAPER, PaperProblem

_MAX_ITERATIONS = 100  # for each μ


class Schedule(NamedTuple):
    """The fastest found whose costs are within 0.1 % of the optimum, as the planner's are."""

    first: float = 1.0  # μ
    factor: float = 0.2
    rounds: int = 4
    tolerance: float = 3e-4  # share of the cost that a sweep must still expect to remove


@inlined
def _ellipse(region: Array, x: float, y: float) -> tuple[float, float, float]:
    """Return the slack of an ellipse at a point, and its gradient."""
    ax, ay, dx, dy = region[AXIS_X], region[AXIS_Y], x - region[X], y - region[Y]
    along, across = ax * dx + ay * dy, ax * dy - ay * dx
    p, q = along / region[SEMI_ALONG] ** 2, across / region[SEMI_ACROSS] ** 2
    return p * along + q * across - 1.0, 2.0 * (ax * p - ay * q), 2.0 * (ay * p + ax * q)


@kernel
def _barrier(problem: Problem, path: Array) -> float:
    """Return -Σ log(slack), with one logarithm a step: infinity if a slack is not positive."""
    bounds, total = problem.bounds, 0.0
    for k in range(len(path) - 1):
        accel, steer = path[k, ACCEL], path[k, STEER]
        pedals = (bounds.acceleration - accel) * (accel + bounds.deceleration)
        wheel = bounds.steering**2 - steer**2
        product, least = pedals * wheel, min(pedals, wheel)
        for j in range(len(problem.regions)):
            slack = _ellipse(problem.regions[j, k + 1], path[k + 1, X], path[k + 1, Y])[0]
            product, least = product * slack, min(least, slack)
        if not least > 0.0:
            return math.inf
        total -= math.log(product)
    return total


@kernel
def _expand_barrier(problem: Problem, path: Array, mu: float, g: Array, h: Array) -> None:
    """Add the barrier's gradient and Gauss-Newton Hessian to the cost's."""
    bounds = problem.bounds
    for k in range(len(path) - 1):
        for column, low, high in (
            (ACCEL, -bounds.deceleration, bounds.acceleration),
            (STEER, -bounds.steering, bounds.steering),
        ):
            above, below = 1.0 / (high - path[k, column]), 1.0 / (path[k, column] - low)
            g[k, column] += mu * (above - below)
            h[k, column, 0] += mu * (above**2 + below**2)
        for j in range(len(problem.regions)):
            slack, by_x, by_y = _ellipse(problem.regions[j, k + 1], path[k + 1, X], path[k + 1, Y])
            by_x, by_y = by_x / slack, by_y / slack
            g[k + 1, X] -= mu * by_x
            g[k + 1, Y] -= mu * by_y
            h[k + 1, X, 0] += mu * by_x * by_x
            h[k + 1, X, 1] += mu * by_x * by_y
            h[k + 1, Y, 0] += mu * by_y * by_y


@kernel
def solve_barrier(problem: Problem, schedule: Schedule, work: Workspace, path: Array) -> int:
    """Improve `path` in place. Return the sweeps made: none if it is not strictly feasible."""
    model, weights, start, targets = problem.model, problem.weights, problem.start, problem.targets
    trial, g, h, gains = work.trial, work.gradient, work.hessian, work.gains
    cost, barrier = total_cost(weights, model, start, targets, path), _barrier(problem, path)
    if barrier == math.inf:
        return 0
    copy_trajectory(path, trial)
    mu, sweeps = schedule.first, 0
    for _ in range(schedule.rounds):
        for _ in range(_MAX_ITERATIONS):
            sweeps += 1
            expand_cost(weights, model, start, targets, path, g, h)
            _expand_barrier(problem, path, mu, g, h)
            decrease, step = backward_pass(model, path, g, h, 0.0, gains), 1.0
            while step > 1e-6:
                if forward_pass(model, problem.bounds, start, path, gains, step, False, trial):
                    new_barrier = _barrier(problem, trial)
                    if new_barrier < math.inf:
                        place_on_road(problem.road, start.station, model.dt, trial)
                        new_cost = total_cost(weights, model, start, targets, trial)
                        if new_cost + mu * new_barrier < cost + mu * barrier:
                            copy_trajectory(trial, path)
                            cost, barrier = new_cost, new_barrier
                            break
                step *= 0.5
            if step <= 1e-6 or decrease <= schedule.tolerance * (1.0 + cost):
                break
        mu *= schedule.factor
    return sweeps


class Barrier:
    """The barrier method from the rollout of zero controls. It makes no sweep if that collides."""

    def __init__(self, problem: PaperProblem) -> None:
        self._posed = OneStart(problem.scenario, PAPER)
        self.schedule, self.iterations = Schedule(), 0

    def __call__(self) -> None:
        """Solve."""
        posed = self._posed
        posed.path[:] = posed.guess
        self.iterations = solve_barrier(posed.problem, self.schedule, posed.work, posed.path)

    @property
    def controls(self) -> np.ndarray:
        """Those of the last solve."""
        return self._posed.controls
