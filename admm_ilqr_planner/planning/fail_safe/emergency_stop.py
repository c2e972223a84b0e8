"""When no plan passes: drive the last fail-safe, unless another stop is clearly less harmful."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from ...arrays import Array
from ...road.lanes import HOME, LEFT_LINE, ONCOMING, RIGHT_LINE, TRAFFIC
from ...solver.problem import OFFSET, STATION, Problem
from ..problem.rollouts import stop_along
from ..problem.scene import Scene
from ..safety.verdict import Solution, judge
from .evasion import evasions, lines_aside, overshooting

_EMERGENCY = "emergency stop"
_RESERVE = 1.05  # factor on the braking that is needed, so that the need falls as the car slows
URGENT = 0.55  # share of the hardest braking from which a need cannot wait, and its reserve grows
_HARDER = 0.15  # the severity that harder braking has to save
_CLEARLY = (
    0.7  # another line may have this share of the severity, less what harder braking must save
)


def braking_for(scene: Scene, needed: float) -> float:
    """Return the braking that answers a need. It allows for brakes that are weak."""
    return needed * (_RESERVE + max(needed / scene.emergency - URGENT, 0.0))


def stop_on(scene: Scene, line: Array, least: float = 0.0) -> Solution:
    """Return the gentlest stop along a line that harder braking would not make less harmful.

    It brakes at `least` as hard as this, at once. With 0, it begins with ordinary braking.
    """
    best = None
    for problem in _levels(scene, least):
        stop = _stop(scene, problem, line)
        # If the car runs into something, all of the braking is worth having.
        gain = (
            -1e-9 if best and best.verdict.at_fault and best.verdict.clearance <= 0.0 else _HARDER
        )
        if best is None or stop.verdict.severity < best.verdict.severity - gain:
            best = stop
        if best.verdict.severity <= _HARDER or best.verdict.avoidable:
            break
    assert best is not None
    return best


def ordinary_stop(scene: Scene, line: Array) -> Solution:
    """Return the hardest stop along a line that keeps to the ordinary limits."""
    return _stop(scene, scene.problem, line)


def least_harmful_stop(
    scene: Scene, intended: Array, last: Array, least: float, refused: Sequence[Solution] = ()
) -> Solution:
    """Stop along the `intended` line if that touches nothing, and else along the `last` fail-safe.

    If that is harmful too, try the lane's lines, the solver's evasions and the `refused` plans.
    """
    first = stop_on(scene, intended, least)
    if is_harmless(first) and not (first.name == _EMERGENCY and _risks(scene, first)):
        return first
    kept = first if last is intended else stop_on(scene, last, least)
    if kept.name == _EMERGENCY and (risks := _risks(scene, kept)):
        straight = stop_on(scene, scene.first[None].copy(), least)
        if not straight.verdict.at_fault and _risks(scene, straight) < risks:
            kept = straight  # a turn towards what stands leaves no room for error
    # To drive on is weighed only against an impact, and not once the brakes are hard on.
    drives_on = kept.verdict.clearance <= 0.0 and not scene.brakes_hard
    for other in itertools.chain([first], _alternatives(scene, least, refused, drives_on)):
        if is_clearly_better(scene, other, kept):
            kept = other
        if is_harmless(kept) or kept.verdict.avoidable:
            break
    return kept


def is_harmless(stop: Solution) -> bool:
    """Say whether a stop meets nothing and stays on the road."""
    return stop.verdict.step < 0 and not stop.verdict.at_fault


def is_clearly_better(scene: Scene, other: Solution, kept: Solution) -> bool:
    """Say whether the car should leave one trajectory for another.

    It never does so to hit something else that stands, or to leave the road: that is sure, and what
    moves is only predicted. A stop that is not at fault is not left for the oncoming lane, which is
    where someone who comes the wrong way will go back to.
    """
    new, old = other.verdict, kept.verdict
    if not new.sure_hits <= old.sure_hits:
        return False
    if not old.at_fault and (new.at_fault or _enters_oncoming_lane(scene, other.path)):
        return False
    spares = new.sure_hits < old.sure_hits and not new.at_fault
    if not (spares or new.severity < _CLEARLY * old.severity - _HARDER):
        return False
    added = _risks(scene, other) - old.sure_hits
    return not added or added <= _risks(scene, kept)


def _risks(scene: Scene, solution: Solution) -> frozenset[str]:
    """Return what a car would surely hit that drove a trajectory less well than planned."""
    return judge(scene, overshooting(scene, solution.path)).sure_hits


def _alternatives(
    scene: Scene, least: float, refused: Sequence[Solution], drives_on: bool
) -> Iterator[Solution]:
    straight_on, route = scene.first[None].copy(), scene.first[None].copy()
    route[0, OFFSET] = 0.0
    plans = sorted(refused, key=lambda one: one.verdict.severity)[:2]
    for line in (straight_on, route, *lines_aside(scene, scene.first), *(p.path for p in plans)):
        yield stop_on(scene, line, least)
    for line in evasions(scene, [scene.forecast], scene.new_path(), 0):
        yield stop_on(scene, line, least)
    if drives_on:
        yield from plans


def _levels(scene: Scene, least: float) -> Iterator[Problem]:
    """Yield the problem with ever harder bounds on braking."""
    ordinary, hardest = scene.problem.bounds, scene.emergency_problem

    def braking_at(deceleration: float, jerk: float = hardest.bounds.jerk) -> Problem:
        return hardest._replace(
            bounds=hardest.bounds._replace(deceleration=deceleration, jerk=jerk)
        )

    gentlest = min(max(least, ordinary.deceleration), scene.emergency)
    yield braking_at(gentlest) if least else scene.problem
    if gentlest < scene.emergency or not least:
        if least <= max(scene.braking, 0.0):  # noise is gone before this one bites
            yield braking_at(scene.emergency, min(ordinary.jerk, hardest.bounds.jerk))
        yield braking_at(0.5 * (gentlest + scene.emergency))
        yield hardest


def _stop(scene: Scene, problem: Problem, line: Array) -> Solution:
    path = scene.new_path()
    stop_along(problem, scene.car.params.lateral, line, 0, path)
    is_hard = problem.bounds.deceleration > scene.car.bounds.deceleration
    return Solution.of(_EMERGENCY if is_hard else "stop", scene, path)


def _enters_oncoming_lane(scene: Scene, path: Array) -> bool:
    lanes, params, offsets = scene.reference.lanes, scene.car.params, path[:, OFFSET]
    sample = scene.reference.sample_at(scene.first.item(STATION))
    row = lanes.table[min(sample, len(lanes.table) - 1)]
    return any(
        row[HOME + side, TRAFFIC] == ONCOMING
        and (side * offsets).max()
        > max(side * row[HOME, line] - 0.5 * params.width, side * offsets[0] + params.margin)
        for side, line in ((1, LEFT_LINE), (-1, RIGHT_LINE))
    )
