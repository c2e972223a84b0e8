"""Solve a few distinct manoeuvres, check each, and rank them."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...arrays import Array
from ...common.plan import Trace
from ...common.vehicle import Car
from ...solver.admm import Options, finish, solve
from ...solver.classic import solve_classic
from ...solver.problem import (
    MOVE_X,
    MOVE_Y,
    OFFSET,
    ROAD_COS,
    ROAD_SIN,
    STATION,
    VX,
    WANTED_SPEED,
    Problem,
    make_workspace,
)
from ..problem.rollouts import pursue
from ..problem.scene import Scene
from ..problem.speed_profile import follow_leaders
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
        self._leaders = car.no_leaders.copy()
        self._allocate(8)

    def _allocate(self, regions: int) -> None:
        car, self._capacity = self._car, regions
        self.work = make_workspace(car.steps, car.collision.body.discs, regions, self._history)
        self._guesses = make_guesses(car.settings.search.candidates + 1, car.steps, regions)

    def __call__(
        self, scene: Scene, warm: Array | None, committed: bool, budget: Budget
    ) -> list[Solution]:
        """Return the manoeuvres solved. `warm` continues the last plan, a choice if `committed`."""
        car, search = self._car, self._car.settings.search
        if len(scene.footprints) > self._capacity:
            self._allocate(2 * len(scene.footprints))
        if self._solver.method == "classic" or not search.candidates:
            start = scene.coast() if warm is None else warm.copy()
            solution = self._solve(scene, start, self._solver.sigma, math.inf, budget)
            return [] if solution is None else [solution]

        guesses, sigma = self._guesses, _GUESSED_SIGMA * self._solver.sigma
        last = None if warm is None else self._solve(scene, warm.copy(), sigma, math.inf, budget)
        best = last.score if last and last.valid else math.inf
        in_lane, following = self._in_lane(scene)
        unavoidable = find_guesses(
            car.params,
            scene.problem,
            scene.first,
            following,
            scene.footprints,
            _HOPELESS * best,
            guesses,
        )
        solutions, tried = [], {NO_GUESS}
        if last:
            solutions.append(last)
            if committed:
                last.score -= search.hysteresis * max(last.score - 0.9 * unavoidable, 0.0)
            if last.valid:
                best = last.score
                if last.result.strain < 0.1 * (1.0 + last.cost):
                    tried.add(last.homotopy)
        kinds = zip(guesses.homotopies.tolist(), guesses.costs.tolist(), strict=True)
        for index, (kind, estimate) in enumerate(kinds):
            if len(solutions) >= max(search.candidates, 1 + (warm is not None)):
                break
            if kind in tried or not estimate < _HOPELESS * best:
                continue
            start = _along(scene, guesses.paths[index])
            if solution := self._solve(scene, start, sigma, best, budget):
                solutions.append(solution)
                best = min(best, solution.score) if solution.valid else best
        if car.shape.is_point and warm is None and best > 1.05 * unavoidable and _is_tangled(scene):
            solutions += list(self._probe(scene, solutions, budget))
        if best == math.inf:
            start = _along(scene, in_lane)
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
            found = self._solve(scene, _along(scene, guide), firm, beat, budget, if_better=True)
            if found is not None and found.valid and found.score < beat:
                best = found
                yield found

    def _in_lane(self, scene: Scene) -> tuple[Array, Array]:
        """Return the guess and the targets of a car that follows whatever is on the route."""
        guide = scene.new_path()
        guide[:, STATION], guide[:, OFFSET] = scene.first[STATION], 0.0
        targets = self._targets(scene, guide, may_pass=False)
        guide[:, VX] = targets[:, WANTED_SPEED]
        return guide, targets

    def _targets(self, scene: Scene, path: Array, may_pass: bool) -> Array:
        """Return the speeds wanted of a car that treats the obstacles as `path` does."""
        params, p = self._car.params, scene.problem
        if not (params.shaping and len(scene.footprints)):
            return p.targets
        targets = p.targets.copy()
        follow_leaders(
            params,
            p,
            scene.footprints,
            scene.stop,
            scene.due,
            path,
            may_pass,
            self._leaders,
            targets,
        )
        return targets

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
        solver, p, car = self._solver, scene.problem, self._car
        iterations = budget.grant(solver.max_iterations)
        if not iterations:
            return None
        problem = Problem(*p[:6], self._targets(scene, path, may_pass=True), p.regions)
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
        homotopy, manoeuvre, recklessness = classify(car.params, scene.footprints, path)
        solution = Solution.of(MANOEUVRES[manoeuvre], scene, path)
        halting = p.weights.speed * car.steps * scene.reference.top_speed**2
        solution.score = solution.cost + _STRAIN * result.strain + halting * recklessness
        solution.result, solution.homotopy = result, homotopy
        if self._history:
            history = self.work.history[: result.iterations].copy()
            solution.trace = Trace(history[:, 0, 2], history[:, :, :2])
        return solution


def _is_tangled(scene: Scene) -> bool:
    """Say whether the traffic is more than a pair that keeps to its lanes and the car's way."""
    moves = scene.problem.regions[:, 0, MOVE_X : MOVE_Y + 1].tolist()
    cos, sin = scene.first[ROAD_COS : ROAD_SIN + 1].tolist()
    return len(moves) > 2 or any(x * cos + y * sin < 0.999 * math.hypot(x, y) for x, y in moves)


def _along(scene: Scene, guide: Array) -> Array:
    path = scene.new_path()
    pursue(scene.problem, scene.problem.bounds, scene.car.params.lateral, guide, False, path)
    return path
