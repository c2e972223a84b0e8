"""What the car does, and says, between two legs."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...common.plan import Status
from ...road.fitted_route import FittedRoute
from ...solver.problem import OFFSET, STATION, VX
from ..alternatives import Alternatives
from ..behaviour.decision import Decision
from ..choice import Choice
from ..problem.scene import Scene
from ..problem.sl_boundaries import FLAT_D, ROUND_D, D, S
from ..reasons import SOON
from ..safety.verdict import Solution
from ..selection import stop_for
from ..tick import Progress, Task
from .moment import STANDING
from .stretch import steering_along

_FORBIDDEN = "the route goes {}, and limits.reverse_speed is 0"
_CHANGING = "stopping to change direction"
_MAKING_ROOM = {
    Task.BACK_OFF: "backing off, to get round what is in the way",
    Task.PULL_OUT: "pulling out, to get nearer to the goal's pose",
}
_NOT_STUCK = Status.ARRIVED, Status.AT_STOP_LINE, Status.BAD_INPUT, Status.NO_ROUTE
_NEAR = 3.0  # car lengths ahead within which a person may be what the car waits for


def hold(progress: Progress | None, time: float, options: Alternatives) -> Choice | None:
    """Return the choice if the car has to stop, or to stand, before it can follow its leg."""
    if progress is None:
        return None
    if progress.task is Task.HALT:
        return _stop(options, Status.OK, _CHANGING)
    if progress.task is Task.REFUSE:
        return _stop(options, Status.BLOCKED, _FORBIDDEN.format("backwards from here"))
    if progress.task is Task.PARKED:  # the noise in its position is no reason to move
        steering = options.scene.problem.start.steering
        return _stand(options, steering, Status.ARRIVED, "at the route's end")
    if time < progress.ready and isinstance(progress.route, FittedRoute):
        steering = steering_along(progress.route.poses, options.scene.car)[1].item(0)
        return _stand(options, steering, Status.OK, "turning the wheel for the next leg")
    return None


def note_standstill(
    progress: Progress | None, time: float, scene: Scene, decision: Decision, choice: Choice
) -> Progress | None:
    """Return the progress, with the time since which the car has been stuck."""
    if progress is None:
        return None
    car, path = scene.car, choice.chosen.path
    is_stuck = (
        path.item(0, VX) < 2.0 * car.params.standstill
        and path.item(min(round(SOON / car.dt), car.steps), VX) < STANDING * car.params.standstill
        and time >= progress.ready
        and choice.status not in _NOT_STUCK
        and scene.stop.status is not Status.AT_STOP_LINE
        and not _has_person_ahead(scene, decision)
    )
    since = min(progress.stuck_since, time) if is_stuck else math.inf
    return progress if since == progress.stuck_since else replace(progress, stuck_since=since)


def _has_person_ahead(scene: Scene, decision: Decision) -> bool:
    people, params = scene.boundaries[np.flatnonzero(decision.people), 0], scene.car.params
    ahead, aside = people[:, S] - scene.first[STATION], people[:, D] - scene.first[OFFSET]
    is_near = (ahead > 0.0) & (ahead < _NEAR * params.length + params.standstill_gap)
    return bool((is_near & (np.abs(aside) < people[:, FLAT_D] + people[:, ROUND_D])).any())


def explain(choice: Choice, progress: Progress | None, scene: Scene) -> Choice:
    """Return the choice in words that hold for the whole route, and not only for one leg."""
    if progress is None or progress.task is Task.PARKED:
        return choice
    if progress.task in _MAKING_ROOM and choice.status is Status.OK and not choice.reason:
        return choice._replace(reason=_MAKING_ROOM[progress.task])
    route = progress.route
    if choice.status is not Status.ARRIVED or route is None:
        return choice
    end = route.poses[-1, :2] if isinstance(route, FittedRoute) else route.points[-1]
    if math.dist(scene.first[:2], end) > scene.car.params.length:
        return choice  # it stands where the route's speed is zero
    is_last = progress.task is Task.FOLLOW and progress.index + 1 == progress.count
    if isinstance(route, FittedRoute):
        return choice._replace(status=Status.OK, reason="stopping" if is_last else _CHANGING)
    if is_last:
        return choice
    return choice._replace(
        status=Status.BLOCKED, reason=_FORBIDDEN.format("on backwards from a cusp")
    )


def _stand(options: Alternatives, steering: float, status: Status, reason: str) -> Choice | None:
    standing = Solution.of("stand", options.scene, options.scene.standing(steering))
    return options.secure(standing, status, reason) if standing.valid else None


def _stop(options: Alternatives, status: Status, reason: str) -> Choice:
    choice = stop_for(options, status, reason)
    verdict = choice.chosen.verdict
    if choice.chosen.valid and (valid := options.secure(choice.chosen, status, reason)):
        return valid._replace(stopping=True)
    hits = verdict.clearance <= 0.0 or verdict.status is Status.OFF_ROAD
    status = verdict.status if hits else Status.HARD_STOP
    return choice._replace(status=status, reason=options.flaw or verdict.reason)
