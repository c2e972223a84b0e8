"""The solver alone, and the parts of its sweep: what the planner's public names do not reach."""

from __future__ import annotations

import math
from collections.abc import Callable
from unittest.mock import patch

import numpy as np

from admm_ilqr_planner import Planner, Scenario, Settings
from admm_ilqr_planner.planning.manoeuvres import search
from admm_ilqr_planner.solver import admm, constraints, cost, ilqr, merit
from admm_ilqr_planner.solver.problem import ACCEL, STEER


class OneStart:
    """The solver alone, on the problem that the planner poses, from the rollout of zero controls.

    The solver's arguments are those of a real `Planner.plan` with no manoeuvre search.
    """

    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self._classic = settings.solver.method == "classic"
        name = "solve_classic" if self._classic else "solve"
        self._solve, calls = getattr(search, name), []

        def record(*arguments):
            calls.append((*arguments[:-1], arguments[-1].copy()))
            return self._solve(*arguments)

        planner = Planner(settings.updated({"search.candidates": 0, "solver.time_budget": 100.0}))
        planner.compile()  # or its own plans would be recorded
        with patch.object(search, name, record):
            planner.plan(0.0, scenario.ego, scenario.route, scenario.obstacles)
        self.problem, *self._options, self.work, self.guess = calls[0]
        self.path = self.guess.copy()
        self.iterations = 0

    def __call__(self) -> None:
        """Solve."""
        self.path[:] = self.guess
        self.iterations = self._solve(self.problem, *self._options, self.work, self.path).iterations
        if not (self._classic or admm.finish(self.problem, self.work, self.path)):
            self.path[:] = math.nan

    @property
    def controls(self) -> np.ndarray:
        """Those of the last solve."""
        return self.path[:-1, ACCEL : STEER + 1]


def sweep_parts(solved: OneStart) -> dict[str, tuple[Callable, tuple]]:
    """Return the kernels of one more sweep after a solve, each with its arguments."""
    problem, work, path = solved.problem, solved.work, solved.path
    model, start, g, h = problem.model, problem.start, work.gradient, work.hessian
    costed, listed = (problem.weights, model, start, problem.targets, path), (path, work.duals)
    rows, regions = work.rows, (problem.body, model.dt, problem.regions)
    count = constraints.limit_rows(problem, *listed, rows, 0)
    count = constraints.edge_rows(problem, *listed, rows, count)
    count = constraints.region_rows(*regions, *listed, rows, count)
    acting, spare = rows[:count].copy(), rows[: count + 1].copy()
    rollout = (model, problem.bounds, start, path, work.gains, 1.0, False, work.trial)
    return {
        "Expand the cost": (cost.expand_cost, (*costed, g, h)),
        "Expand the penalty": (merit.expand_penalty, (acting, count, g.copy(), h.copy())),
        "Backward pass": (ilqr.backward_pass, (model, path, g, h, 0.0, work.gains)),
        "Forward pass": (ilqr.forward_pass, rollout),
        "Place on the road": (cost.place_on_road, (problem.road, start.station, model.dt, path)),
        "Cost": (cost.total_cost, costed),
        "Limits": (constraints.limit_rows, (problem, *listed, spare, 0)),
        "Road edges": (constraints.edge_rows, (problem, *listed, spare, 0)),
        "Project out of the ellipses": (constraints.region_rows, (*regions, *listed, spare, 0)),
        "Penalty": (merit.penalty, (acting, count, 0.0)),
    }
