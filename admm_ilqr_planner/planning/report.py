"""From the choice to the `Plan` that the caller gets, and the `Memory` that the next tick does."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..common.gear import Gear, out_of_gear, true_gains
from ..common.plan import Candidate, Plan
from ..control.delay import with_command
from ..road.route import Route
from ..solver.cost import expand_cost
from ..solver.ilqr import backward_pass
from ..solver.jit import kernel
from ..solver.problem import ACCEL, SEMI_ACROSS, STATION, STEER, Problem, Workspace
from .behaviour.decision import Decision
from .choice import VALID, Choice
from .detour.step import Way
from .indicator import indicator_for
from .manoeuvres.homotopy import MANOEUVRES, classify
from .problem.scene import Scene
from .rules.approach import Approach, Seen
from .safety.verdict import Solution
from .tick import Memory, Progress


class View(NamedTuple):
    """What turns the car of a scene, which always drives forwards, back into the true one."""

    gear: Gear
    rear_axle: float  # the true distance to it


def feedback_gains(scene: Scene, work: Workspace, path: Array) -> Array:
    """Return the gains of the cost alone along `path`: those of a penalty are too stiff."""
    gains = np.empty(work.gains.shape)
    _regulate(scene.problem, path, work.gradient, work.hessian, gains)
    return gains


@kernel
def _regulate(problem: Problem, path: Array, g: Array, h: Array, gains: Array) -> None:
    expand_cost(problem.weights, problem.model, problem.start, problem.targets, path, g, h)
    if not abs(backward_pass(problem.model, path, g, h, 0.0, gains)) < math.inf:
        for k in range(len(gains)):
            for i in range(gains.shape[2]):
                gains[k, 0, i] = gains[k, 1, i] = 0.0


def remembered(
    time: float,
    scene: Scene,
    decision: Decision,
    choice: Choice,
    gains: Array,
    last: Memory | None,
    route: Route | None,
    lines: tuple[Seen, ...],
    way: Way,
    progress: Progress | None,
) -> Memory:
    """Return what a tick leaves for the next."""
    car, path, fail_safe, stop = scene.car, choice.chosen.path, choice.fail_safe, None
    sent = with_command(car, last.sent if last else (), time, *path[0, ACCEL : STEER + 1].tolist())
    if scene.stop.station < path.item(-1, STATION) + car.params.length:
        road = scene.reference
        x, y = road.road.table[road.sample_at(scene.stop.station), :2].tolist()
        stop = x, y
    plan = time, car.dt, path, gains, choice.status, choice.stopping, sent, route, stop
    way_out = fail_safe.path if fail_safe.is_evasion else None, not fail_safe.flaw
    return Memory(*plan, decision.intent, decision.history, lines, way, progress, *way_out)


def make_plan(
    time: float,
    scene: Scene,
    decision: Decision,
    lines: Sequence[Approach],
    choice: Choice,
    gains: Array,
    began: float,
    view: View,
) -> Plan:
    """Return the plan. It shares no memory with the planner. `began` is on `perf_counter`."""
    chosen = solved = choice.chosen
    if choice.solutions and not chosen.result.iterations:  # report the solve that came nearest
        solved = min(choice.solutions, key=lambda solution: solution.result.primal_residual)
    states, controls = _split(*view, chosen.path)
    reverse = view.gear is Gear.REVERSE
    blind = decision.blind_spot, *[line.blind_spot for line in lines]
    spots = [(spot.real, spot.imag) for spot in blind if spot is not None]
    plan = object.__new__(Plan)  # a frozen class sets its fields one by one, which is slow
    vars(plan).update(
        time=time,
        step=scene.car.dt,
        states=states,
        controls=controls,
        gains=true_gains(*view, states, gains[:, :, :ACCEL]),
        cost=chosen.cost,
        status=choice.status,
        valid=choice.status in VALID,
        reason=choice.reason,
        manoeuvre=chosen.name,
        clearance=chosen.verdict.clearance,
        iterations=solved.result.iterations,
        primal_residual=solved.result.primal_residual,
        dual_residual=solved.result.dual_residual,
        candidates=partial(_candidates, scene, choice, decision.rejected, view),
        obstacle_ids=tuple(map(scene.forecast.ids.__getitem__, scene.rows.tolist())),
        ellipses=scene.problem.regions[:, :, : SEMI_ACROSS + 1],
        trace=solved.trace,
        solve_time=perf_counter() - began,
        reverse=reverse,
        fail_safe=out_of_gear(*view, choice.fail_safe.path[:, :ACCEL]),
        indicator=indicator_for(scene, decision, choice, reverse),
        blind_spots=np.array(spots) if spots else np.empty((0, 2)),
    )
    return plan


def _candidates(
    scene: Scene, choice: Choice, rejected: Sequence[Array], view: View
) -> tuple[Candidate, ...]:
    """Return what was solved, and the rollouts of what the behaviour planner turned down."""
    solutions = list(choice.solutions)
    for proposal in rejected:
        path = scene.following(proposal)
        solutions.append(Solution.of(MANOEUVRES[classify(scene.boundaries, path)[1]], scene, path))
    return tuple(
        Candidate(one.name, *_split(*view, one.path), one.cost, one.valid, one is choice.chosen)
        for one in solutions
    )


def _split(gear: Gear, rear_axle: float, path: Array) -> tuple[Array, Array]:
    controls = path[:-1, ACCEL : STEER + 1]
    true = -controls if gear is Gear.REVERSE else controls.copy()
    return out_of_gear(gear, rear_axle, path[:, :ACCEL]), true
