"""Solve a few distinct manoeuvres, check each, and rank them."""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.plan import Trace
from ...common.vehicle import Car
from ...solver.admm import Options, finish, solve
from ...solver.classic import solve_classic
from ...solver.cost import total_cost
from ...solver.jit import kernel
from ...solver.problem import OFFSET, STATION, VX, WANTED_SPEED, Problem, Workspace, make_workspace
from ..behaviour.decision import Decision
from ..problem.scene import Scene
from ..safety.verdict import Solution, judge
from .budget import Budget
from .homotopy import MANOEUVRES, are_alike, classify
from .initial_guesses import NO_GUESS, find_guesses, make_guesses

_GUESSED_SIGMA = 5.0  # factor on the first penalty when the start is nearly feasible
_FIRM = 6.0  # and on that, to keep a varied plan from sliding back
_HOPELESS = 2.0  # a guess this many times as dear as the best plan is not solved
_LIKELY = 2.5  # one this many times as dear as the cheapest is sought only if that disappoints
_SLACK = 10.0  # weight of the margins given up, in ranking
_FASTER = 1.05  # factor on the best plan's speeds, in the start that varies it
_GAIN = 0.01  # share of the cost that this start must save
_KEEPING_UP = 0.7  # share of the proposal's distance that a plan covers unless something holds it
_FAR = 1e6  # m
_LAST_RESORTS = ((1.0, 0.0), (1.1, 1.0), (1.1, -1.0))  # share of the speed, and offset in semi-axes


class Search:
    """The solver and its buffers, which are kept from tick to tick."""

    def __init__(self, car: Car, trace: bool) -> None:
        self._car, self._solver = car, car.settings.solver
        self._history = max(self._solver.max_iterations, self._solver.admm_iterations) * trace
        self._sigma = _GUESSED_SIGMA * self._solver.sigma
        self._allocate(8)

    def _allocate(self, regions: int) -> None:
        car, self._capacity = self._car, regions
        self.work = make_workspace(car.steps, car.collision.body.discs, regions, self._history)
        self._guesses = make_guesses(car.settings.search.candidates + 1, car.steps, regions)

    def __call__(
        self, decision: Decision, warm: Array | None, committed: bool, budget: Budget, scene: Scene
    ) -> list[Solution]:
        """Return the manoeuvres solved. `warm` continues the last plan, a choice if `committed`."""
        if len(scene.boundaries) > self._capacity:
            self._allocate(2 * len(scene.boundaries))
        self._scene, self._budget = scene, budget
        self._problem = Problem(*scene.problem[:6], decision.targets, scene.problem.regions)
        found: list[Solution] = []
        if self._solver.method == "classic" or not self._car.settings.search.candidates:
            self._solve(found, scene.coast() if warm is None else warm.copy(), self._solver.sigma)
            return found

        # The last plan is the best start, as long as it still is the manoeuvre decided on.
        proposal = decision.proposal
        if warm is not None and (proposal is None or are_alike(scene.boundaries, proposal, warm)):
            self._solve(found, warm.copy(), self._sigma)
        if proposal is not None:
            if not any(map(_is_sound, found)):
                self._solve(found, scene.following(proposal), self._sigma)
            if scene.points is not None and not any(_keeps_up(one, proposal) for one in found):
                self._squeeze(found, proposal)
            if any(map(_is_sound, found)):
                return found
        cold = warm is None
        unavoidable = self._explore(found, committed and proposal is None, cold)
        if cold and (1.0 + 5.0 * _GAIN) * unavoidable < _least(found) < math.inf:
            self._vary(found)
        for pace, aside in _LAST_RESORTS if cold else _LAST_RESORTS[:1]:
            if _least(found) == math.inf:
                line = scene.new_path()
                line[:, VX] = pace * decision.targets[:, WANTED_SPEED]
                line[:, OFFSET] = aside * self._car.collision.across
                self._solve(found, scene.following(line), self._sigma)
        return found

    def _squeeze(self, found: list[Solution], proposal: Array) -> None:
        """Solve with edges that give way, or else just follow the proposal, if the check allows it.

        The way round the points fits the car's rectangle, but its discs may not fit the edges. The
        solver would then rather stop, so a plan that goes on takes the place of what was `found`.
        """
        scene, strict, behaviour = self._scene, self._problem, self._car.behaviour
        slack = behaviour.side_gap - behaviour.squeeze
        start = strict.start._replace(left_slack=slack, right_slack=slack)
        self._problem = strict._replace(start=start._replace(slack_end=start.station + _FAR))
        path = scene.following(proposal)
        self._solve(found, path.copy(), self._sigma)
        self._problem = strict
        if not (found and _keeps_up(found[-1], proposal)):
            found.append(Solution.of(MANOEUVRES[classify(scene.boundaries, path)[1]], scene, path))
            found[-1].score = found[-1].tracking = found[-1].cost
        if _keeps_up(found[-1], proposal):
            del found[:-1]

    def _explore(self, found: list[Solution], committed: bool, cold: bool) -> float:
        """Solve the cheapest initial guesses, one of each homotopy class.

        Return the cost of an empty road. If `committed`, the first of `found` is favoured.
        """
        scene, search, guesses = self._scene, self._car.settings.search, self._guesses
        tried = {NO_GUESS, *(one.homotopy for one in found if _is_sound(one))}
        most, best = max(search.candidates, len(found) + 1), _least(found)
        for spread in (_LIKELY, math.inf) if best == math.inf else (math.inf,):
            where = self._car.params, self._problem, scene.first, scene.boundaries
            unavoidable = find_guesses(*where, _HOPELESS * best, spread, guesses)
            if committed and found:
                found[0].score -= search.hysteresis * max(found[0].score - 0.9 * unavoidable, 0.0)
                best, committed = _least(found), False
            costs = guesses.costs.tolist()
            for index, kind in enumerate(guesses.homotopies.tolist()):
                may_go_on = len(found) < most or (cold and best == math.inf)
                if may_go_on and kind not in tried and costs[index] < _HOPELESS * best:
                    self._solve(found, scene.following(guesses.paths[index]), self._sigma, best)
                    tried.add(kind)
                    best = _least(found)
            if _HOPELESS * best <= spread * costs[0]:
                break
        return unavoidable

    def _vary(self, found: list[Solution]) -> None:
        """Look for a better optimum where no guess would lead: along the route, a little faster.

        The constraints hold at the steps, so there is one for each way in which those can straddle
        an obstacle. Later ticks go on from the plan that is found, and need not look again.
        """
        best = min((one for one in found if one.valid), key=lambda one: one.score)
        proposal = self._scene.new_path()
        proposal[:, VX] = _FASTER * best.path[:, VX]
        start, beat = self._scene.following(proposal), (1.0 - _GAIN) * best.score
        self._solve(found, start, _FIRM * self._sigma, beat, if_better=True)

    def _solve(
        self,
        found: list[Solution],
        path: Array,
        sigma: float,
        cost_to_beat: float = math.inf,
        if_better: bool = False,
    ) -> None:
        """Solve from `path`, in place. Add that to `found` unless time is out or it diverges."""
        solver, scene, problem, work = self._solver, self._scene, self._problem, self.work
        iterations, classic = self._budget.grant(solver.max_iterations), solver.method == "classic"
        if not iterations:
            return
        if classic:
            counts = solver.admm_iterations, solver.ilqr_iterations
            result = solve_classic(problem, sigma, counts, work, path)
        else:
            tolerances = solver.primal_tolerance, solver.dual_tolerance
            options = Options(sigma, solver.sigma_growth, iterations, *tolerances, cost_to_beat)
            result = solve(problem, options, work, path)
            self._budget.spent(result.iterations)
            if if_better and result.cost > cost_to_beat:
                return
        tracking, cost, homotopy, manoeuvre = _appraise(
            problem, work, not classic, scene.problem.targets, scene.boundaries, path
        )
        if not tracking < math.inf:
            return
        score, trace = tracking + _SLACK * result.slack, None
        if self._history:
            history = work.history[: result.iterations].copy()
            trace = Trace(history[:, 0, 2], history[:, :, :2])
        checked = MANOEUVRES[manoeuvre], path, judge(scene, path), cost
        found.append(Solution(*checked, tracking, score, result, trace, homotopy))


@kernel
def _appraise(
    problem: Problem, work: Workspace, exact: bool, free: Array, boundaries: Array, path: Array
) -> tuple[float, float, int, int]:
    """Make a solution's controls `exact`. Return its cost and what `classify` finds.

    The cost comes twice: against the problem's targets, and against those of a `free` road.
    """
    if exact and not finish(problem, work, path):
        return math.inf, math.inf, 0, 0
    weights, model, start = problem.weights, problem.model, problem.start
    tracking = total_cost(weights, model, start, problem.targets, path)
    homotopy, manoeuvre = classify(boundaries, path)
    return tracking, total_cost(weights, model, start, free, path), homotopy, manoeuvre


def _least(found: list[Solution]) -> float:
    """Return the score of the best valid solution."""
    return min([one.score for one in found if one.valid], default=math.inf)


def _is_sound(solution: Solution) -> bool:
    """Say whether a solution is valid and keeps its margins, so that no other start is needed."""
    return solution.valid and solution.result.slack < 0.1 * (1.0 + solution.tracking)


def _keeps_up(solution: Solution, proposal: Array) -> bool:
    """Say whether a solution is valid, and gets nearly as far as the proposal."""
    start, due = proposal.item(0, STATION), proposal.item(-1, STATION)
    return solution.valid and solution.path.item(-1, STATION) - start >= _KEEPING_UP * (due - start)
