"""When no plan passes: brake along the least harmful path."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ...arrays import Array
from ...solver.problem import LEFT, OFFSET, RIGHT, STATION, Bounds
from ..problem.rollouts import pursue
from ..problem.scene import Scene
from .verdict import Solution

_HARDER = 0.02  # braking harder must lessen the harm by this share
_ASIDE = 0.1  # and leaving the intended path by this share
_DRIVING_ON = 0.7  # a refused plan must do no more than this share of the harm
_SLIGHT = 0.5  # and less by this much: the harm of a near miss


def brake(scene: Scene, intended: Array | None, refused: Sequence[Solution]) -> Solution:
    """Return the gentlest stop that does the least harm.

    It steers along the `intended` path, straight on, to the route, to either side, or along one of
    the `refused` plans. Such a plan is itself returned only if it does far less harm than any stop.
    """
    guides = list(_guides(scene, intended, refused))
    best, least = None, math.inf
    for level, (bounds, lateral) in enumerate(_levels(scene)):
        for index, guide in enumerate(guides):
            path = scene.new_path()
            pursue(scene.problem, bounds, lateral, guide, True, path)
            stop = Solution.of("emergency stop" if level else "stop", scene, path)
            harm = stop.verdict.harm * (1.0 + _HARDER * level + _ASIDE * bool(index))
            if best is None or harm < least:
                best, least = stop, harm
            if least == 0.0:
                return best
    assert best is not None
    for solution in refused:
        harm = (solution.verdict.harm + _SLIGHT) / _DRIVING_ON
        if harm < least:
            best, least = solution, harm
    return best


def _levels(scene: Scene) -> Iterator[tuple[Bounds, float]]:
    """Yield ever harder bounds, each with the lateral acceleration to use."""
    car = scene.car
    yield car.bounds, car.params.lateral
    for deceleration in (0.5 * (car.bounds.deceleration + car.emergency), car.emergency):
        yield car.bounds._replace(deceleration=deceleration, jerk=math.inf), car.params.lateral


def _guides(scene: Scene, intended: Array | None, refused: Sequence[Solution]) -> Iterator[Array]:
    if intended is not None:
        yield intended
    offset, width = scene.first[OFFSET], scene.car.params.width
    edges = scene.reference.road.table[scene.reference.sample_at(scene.first[STATION])]
    aside = min(edges[LEFT], offset + 2.0 * width), max(edges[RIGHT], offset - 2.0 * width)
    for target in (offset, 0.0, *aside):
        guide = scene.new_path()
        guide[:, OFFSET] = target
        yield guide
    for solution in sorted(refused, key=lambda solution: solution.verdict.harm)[:2]:
        yield solution.path
