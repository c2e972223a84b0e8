"""The one place where the benchmarks reach past the planner's public names."""

from __future__ import annotations

import math
from unittest.mock import patch

import numpy as np

from admm_ilqr_planner import Planner, Scenario, Settings
from admm_ilqr_planner.planning import search
from admm_ilqr_planner.solver.admm import finish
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
        with patch.object(search, name, record):
            planner.plan(0.0, scenario.ego, scenario.route, scenario.obstacles)
        self.problem, *self._options, self.work, self.guess = calls[0]
        self.path = self.guess.copy()
        self.iterations = 0

    def __call__(self) -> None:
        """Solve."""
        self.path[:] = self.guess
        self.iterations = self._solve(self.problem, *self._options, self.work, self.path).iterations
        if not (self._classic or finish(self.problem, self.work, self.path)):
            self.path[:] = math.nan

    @property
    def controls(self) -> np.ndarray:
        """Those of the last solve."""
        return self.path[:-1, ACCEL : STEER + 1]
