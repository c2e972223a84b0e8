"""Solve a few distinct manoeuvres, check each, and rank them."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...arrays import Array
from ...common.plan import Trace
from ...common.vehicle import Car
from ...solver.admm import Options, finish, solve
from ...solver.classic import solve_classic
from ...solver.cost import total_cost
from ...solver.problem import (
    MOVE_X,
    MOVE_Y,
    OFFSET,
    ROAD_COS,
    ROAD_SIN,
    VX,
    WANTED_SPEED,
    Problem,
    make_workspace,
)
from ..behaviour.decision import Decision
from ..problem.rollouts import pursue
from ..problem.scene import Scene
from ..safety.verdict import Solution
from .budget import Budget
from .homotopy import MANOEUVRES, classify
from .initial_guesses import NO_GUESS, find_guesses, make_guesses

_GUESSED_SIGMA = 5.0  # factor on the first penalty when the start is nearly feasible
_HOPELESS = 2.0  # a guess this many times as dear as the best plan is not solved
_STRAIN = 10.0  # weight of the margins given up, in ranking
# Shares of the wanted speed, and offsets in semi-axes; with no offset, the best plan so far.
_PROBES = ((1.1, 1.0), (1.1, -1.0), (0.7, 0.0), (0.97, None), (1.03, None))
_FIRM = 6.0  # factor on the penalty that keeps a nudged plan from sliding back


class Search:
    """The solver and its buffers, which are kept from tick to tick."""

    def __init__(self, car: Car, trace: bool) -> None:
        self._car, self._solver = car, car.settings.solver
        self._history = max(self._solver.max_iterations, self._solver.admm_iterations) * trace
        self._allocate(8)

    def _allocate(self, regions: int) -> None:
        car, self._capacity = self._car, regions
        self.work = make_workspace(car.steps, car.collision.body.discs, regions, self._history)
        self._guesses = make_guesses(car.settings.search.candidates + 1, car.steps, regions)

    def __call__(
        self, scene: Scene, decision: Decision, warm: Array | None, committed: bool, budget: Budget
    ) -> list[Solution]:
        """Return the manoeuvres solved. `warm` continues the last plan, a choice if `committed`."""
        if len(scene.footprints) > self._capacity:
            self._allocate(2 * len(scene.footprints))
        self._problem = Problem(*scene.problem[:6], decision.targets, scene.problem.regions)
        guide, sigma = decision.guide, _GUESSED_SIGMA * self._solver.sigma
        if self._solver.method == "classic" or not self._car.settings.search.candidates:
            start = scene.coast() if warm is None else warm.copy()
            return list(
                filter(None, [self._solve(scene, start, self._solver.sigma, math.inf, budget)])
            )
        if guide is None:
            last = (
                None if warm is None else self._solve(scene, warm.copy(), sigma, math.inf, budget)
            )
            return self._explore(scene, [last] if last else [], committed, budget)

        # The last plan is the better start, as long as it still is the manoeuvre decided on.
        solutions, name = [], classify(scene.footprints, guide)[1]
        alike = warm is not None and classify(scene.footprints, warm)[1] == name
        for last_plan in (warm, None) if alike else (None,):
            start = along_guide(scene, guide) if last_plan is None else last_plan.copy()
            if solution := self._solve(scene, start, sigma, math.inf, budget):
                solutions.append(solution)
                if solution.valid and _is_unstrained(solution):
                    return solutions
        return self._explore(scene, solutions, False, budget)

    def _explore(
        self, scene: Scene, solutions: list[Solution], committed: bool, budget: Budget
    ) -> list[Solution]:
        """Add the solutions of the cheapest initial guesses, one of each homotopy class."""
        car, search, guesses = self._car, self._car.settings.search, self._guesses
        sigma, cold = _GUESSED_SIGMA * self._solver.sigma, not solutions
        best = min((one.score for one in solutions if one.valid), default=math.inf)
        unavoidable = find_guesses(
            car.params, self._problem, scene.first, scene.footprints, _HOPELESS * best, guesses
        )
        tried = {
            NO_GUESS,
            *(one.homotopy for one in solutions if one.valid and _is_unstrained(one)),
        }
        if committed and solutions:
            last = solutions[0]
            last.score -= search.hysteresis * max(last.score - 0.9 * unavoidable, 0.0)
            best = last.score if last.valid else best
        most = max(search.candidates, len(solutions) + 1)
        kinds = zip(guesses.homotopies.tolist(), guesses.costs.tolist(), strict=True)
        for index, (kind, estimate) in enumerate(kinds):
            if len(solutions) >= most:
                break
            if kind in tried or not estimate < _HOPELESS * best:
                continue
            start = along_guide(scene, guesses.paths[index])
            if solution := self._solve(scene, start, sigma, best, budget):
                solutions.append(solution)
                best = min(best, solution.score) if solution.valid else best
        if car.shape.is_point and cold and best > 1.05 * unavoidable and _is_tangled(scene):
            solutions += list(self._probe(scene, solutions, budget))
        if best == math.inf:
            guide = scene.new_path()
            guide[:, VX] = self._problem.targets[:, WANTED_SPEED]
            start = along_guide(scene, guide)
            solutions += filter(None, [self._solve(scene, start, sigma, best, budget)])
        return solutions

    def _probe(self, scene: Scene, solutions: list[Solution], budget: Budget) -> Iterator[Solution]:
        """Yield plans that beat the best of `solutions`, from starts that no guess suggests.

        A point that is tested only at the steps has a local optimum for each pair of steps that
        straddles an ellipse, and can slip through gaps that the guesses count as closed.
        """
        car, sigma = self._car, _GUESSED_SIGMA * self._solver.sigma
        best = min((one for one in solutions if one.valid), key=lambda one: one.score, default=None)
        for pace, aside in _PROBES:
            if aside is not None:
                guide = scene.new_path()
                guide[:, VX] = pace * scene.problem.targets[:, WANTED_SPEED]
                guide[:, OFFSET] = aside * car.settings.clearance.ellipse_across
            elif best is not None:
                guide = best.path.copy()
                guide[:, VX] *= pace
            else:
                return
            firm = sigma if aside is not None else _FIRM * sigma
            beat = math.inf if best is None else best.score
            found = self._solve(
                scene, along_guide(scene, guide), firm, beat, budget, if_better=True
            )
            if found is not None and found.valid and found.score < beat:
                best = found
                yield found

    def _solve(
        self,
        scene: Scene,
        path: Array,
        sigma: float,
        cost_to_beat: float,
        budget: Budget,
        if_better: bool = False,
    ) -> Solution | None:
        """Solve from `path`, in place. None: out of time, diverged, or not wanted."""
        solver, problem = self._solver, self._problem
        iterations = budget.grant(solver.max_iterations)
        if not iterations:
            return None
        if solver.method == "classic":
            counts = solver.admm_iterations, solver.ilqr_iterations
            result = solve_classic(problem, sigma, counts, self.work, path)
        else:
            tolerances = solver.primal_tolerance, solver.dual_tolerance
            options = Options(sigma, solver.sigma_growth, iterations, *tolerances, cost_to_beat)
            result = solve(problem, options, self.work, path)
            budget.spent(result.iterations)
            unwanted = if_better and scene.cost(path) > 0.999 * cost_to_beat
            if unwanted or not finish(problem, self.work, path):
                return None
        homotopy, manoeuvre = classify(scene.footprints, path)
        solution = Solution.of(MANOEUVRES[manoeuvre], scene, path)
        solution.tracking = solution.cost
        if problem.targets is not scene.problem.targets:
            solution.tracking = total_cost(
                problem.weights, problem.model, problem.start, problem.targets, path
            )
        solution.score = solution.tracking + _STRAIN * result.strain
        solution.result, solution.homotopy = result, homotopy
        if self._history:
            history = self.work.history[: result.iterations].copy()
            solution.trace = Trace(history[:, 0, 2], history[:, :, :2])
        return solution


def _is_unstrained(solution: Solution) -> bool:
    """Say whether a solution keeps its margins, so that another start would not do much better."""
    return solution.result.strain < 0.1 * (1.0 + solution.tracking)


def _is_tangled(scene: Scene) -> bool:
    """Say whether the traffic is more than a pair that keeps to its lanes and the car's way."""
    moves = scene.problem.regions[:, 0, MOVE_X : MOVE_Y + 1].tolist()
    cos, sin = scene.first[ROAD_COS : ROAD_SIN + 1].tolist()
    return len(moves) > 2 or any(x * cos + y * sin < 0.999 * math.hypot(x, y) for x, y in moves)


def along_guide(scene: Scene, guide: Array) -> Array:
    """Return the rollout that follows a guide's offsets and speeds."""
    path = scene.new_path()
    pursue(scene.problem, scene.problem.bounds, scene.car.params.lateral, guide, False, path)
    return path
