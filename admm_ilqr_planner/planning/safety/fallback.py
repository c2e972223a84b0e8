"""When no plan passes: brake along the least harmful path."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ...arrays import Array
from ...common.plan import Status
from ...road.lanes import HOME, LEFT_LINE, ONCOMING, RIGHT_LINE, TRAFFIC
from ...solver.problem import LEFT, OFFSET, RIGHT, STATION, VX, Bounds
from ..problem.rollouts import pursue
from ..problem.scene import Scene
from .verdict import Solution

_RESERVE = 1.05  # factor on the braking that is needed, so that the need falls as the car slows
_PRESSING = 0.55  # share of the hardest braking from which that grows, as the brakes may be weak
_EASED = 0.8  # share of the emergency's braking that a gradual stop may reach
_FAR_OFF = 3.0  # s
_HARDER = 0.02  # braking harder must lessen the harm by this share
_ASIDE = 0.1  # and leaving the intended path by this share
_DRIVING_ON = 0.7  # a refused plan must do no more than this share of the harm
_SLIGHT = 0.5  # and less by this much: the harm of a near miss


def brake(
    scene: Scene,
    intended: Array | None,
    refused: Sequence[Solution],
    needed: float = 0.0,
    easing: bool = False,
) -> Solution:
    """Return the gentlest stop that does the least harm, braking at least as hard as is `needed`.

    It steers along the `intended` path unless that hits something. Then it tries straight on, the
    route, either side, and the `refused` plans. Such a plan is itself returned only if it does far
    less harm than any stop. With `easing`, it first tries to build the braking up gradually.
    """
    best, least, lateral = None, math.inf, scene.car.params.lateral
    levels = list(_levels(scene, needed, easing))
    for index, guide in enumerate(_guides(scene, intended, refused)):
        for level, bounds in enumerate(levels):
            path = scene.new_path()
            pursue(scene.problem, bounds, lateral, guide, True, path)
            hard = bounds.deceleration > scene.car.bounds.deceleration
            stop = Solution.of("emergency stop" if hard else "stop", scene, path)
            if best is not None and flees_into_traffic(scene, best, stop):
                break
            harm = stop.verdict.harm * (1.0 + _HARDER * level + _ASIDE * bool(index))
            if best is None or harm < least:
                best, least = stop, harm
            if least == 0.0:
                return best
            if not hard and _can_wait(scene, stop):
                del levels[level + 1 :]  # nor does any other path call for harder braking
                break
        assert best is not None
        if best.verdict.status in (Status.OK, Status.LIMITS) and least < math.inf:
            return best
    assert best is not None
    for solution in refused:
        harm = (solution.verdict.harm + _SLIGHT) / _DRIVING_ON
        if harm < least and not flees_into_traffic(scene, best, solution):
            best, least = solution, harm
    return best


def flees_into_traffic(scene: Scene, stop: Solution, other: Solution) -> bool:
    """Say whether the `other` takes the oncoming lane to dodge what meets the `stop` only at rest.

    That lane is where someone who comes the wrong way will go back to.
    """
    step, lanes, params = stop.verdict.step, scene.reference.lanes, scene.car.params
    if step < 0 or stop.path.item(step, VX) > params.crawl:
        return False
    sample = scene.reference.sample_at(scene.first.item(STATION))
    row, offsets = lanes.table[min(sample, len(lanes.table) - 1)], other.path[:, OFFSET]
    return any(
        row[HOME + side, TRAFFIC] == ONCOMING
        and (side * offsets).max()
        > max(side * row[HOME, line] - 0.5 * params.width, side * offsets[0] + params.margin)
        for side, line in ((1, LEFT_LINE), (-1, RIGHT_LINE))
    )


def _can_wait(scene: Scene, stop: Solution) -> bool:
    """Say whether a stop's only contact is so far off, and at rest, that it calls for no haste."""
    step, car = stop.verdict.step, scene.car
    return step * car.dt > _FAR_OFF * car.manners.tempo and stop.path[step, VX] < car.params.crawl


def _levels(scene: Scene, needed: float, easing: bool) -> Iterator[Bounds]:
    """Yield ever harder bounds. Only the first may limit the jerk."""
    bounds, hardest = scene.car.bounds, scene.emergency
    if not needed:
        yield bounds
    elif easing:
        yield bounds._replace(deceleration=_EASED * hardest)
    reserve = _RESERVE + max(needed / hardest - _PRESSING, 0.0)
    gentlest = min(max(reserve * needed, bounds.deceleration), hardest)
    for share in (0.0, 0.5, 1.0) if needed else (0.25, 0.5, 1.0):
        yield bounds._replace(deceleration=gentlest + share * (hardest - gentlest), jerk=math.inf)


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
