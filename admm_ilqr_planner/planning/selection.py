"""Which trajectory to drive: the first of an ordered list that passes, or else the safest stop."""

from __future__ import annotations

from operator import attrgetter

from ..common.plan import Status
from ..solver.problem import STATION, VX
from .alternatives import Alternatives
from .choice import VALID, Choice, stopping
from .fail_safe.emergency_stop import (
    is_clearly_better,
    is_harmless,
)
from .fail_safe.way_out import braking_from
from .reasons import why_it_stands
from .safety.verdict import Solution

_STANDING = (Status.ARRIVED, Status.AT_STOP_LINE, Status.BLOCKED)


def choose(options: Alternatives) -> Choice:
    """Return the first choice that passes."""
    for rung in _ORDER:
        if choice := rung(options):
            break
    else:
        choice = _fall_back(options)
    return Choice(*choice[:-1], choice.solutions or options.solutions)


def stop_for(options: Alternatives, status: Status, reason: str) -> Choice:
    """Stop without a search, since something is wrong with the inputs."""
    return _stopping(options, options.stop(), status, reason)


def _stand_at_stop(options: Alternatives) -> Choice | None:
    """Stand still, wheel and all, if the car has arrived and may stay. At a line, it must."""
    scene, memory = options.scene, options.memory
    car, first = scene.car, scene.first
    slack = 2.0 if memory is not None and memory.status in _STANDING else 1.0
    near = scene.stop.station - first.item(STATION) <= slack * car.settings.speed.goal_tolerance
    if not (near and first[VX] <= slack * 0.5 * car.params.standstill):
        return None
    standing = Solution.of("stand", scene, scene.standing(scene.problem.start.steering))
    if standing.valid or standing.verdict.may_wait:
        return options.secure(standing, *why_it_stands(scene))
    if scene.stop.status is not Status.AT_STOP_LINE or standing.verdict.step < 0:
        return None
    from_behind = Solution.of("", scene.trusting_followers(), standing.path).valid
    status = Status.REAR_THREAT if from_behind else Status.COLLISION
    return stopping(scene, standing, status, standing.verdict.reason)


def _brake_hard(options: Alternatives) -> Choice | None:
    """Brake beyond the ordinary if that cannot wait, and keeps the car clear."""
    least, reason = options.braking
    if not least:
        return None
    stop = options.stop()
    if stop.verdict.clearance > 0.0 and not stop.verdict.sure_hits:
        return _stopping(options, stop, Status.HARD_STOP, reason)
    return None


def _follow_decision(options: Alternatives) -> Choice | None:
    return options.drive([plan for plan in options.plans if not options.swerves(plan)])


def _brake_rather_than_swerve(options: Alternatives) -> Choice | None:
    """If there are plans, but they swerve or are too fast, see what braking does."""
    if not options.plans:
        return None
    scene, stop, best = options.scene, options.stop(), options.plans[0]
    stop = Solution.of(stop.name, scene, stop.path)
    if stop.valid and (choice := options.drive([stop])):
        return choice
    if is_harmless(stop) and not options.swerves(stop):
        reason = options.flaw or "braking rather than swerving"
        return _stopping(options, stop, Status.HARD_STOP, reason)
    if options.swerves(best) and not is_clearly_better(scene, best, stop):
        return _fall_back(options, stop)
    return None


def _swerve(options: Alternatives) -> Choice | None:
    return options.drive([plan for plan in options.plans if options.swerves(plan)])


def _keep_previous_plan(options: Alternatives) -> Choice | None:
    if options.warm is None or options.memory is None or options.memory.status not in VALID:
        return None
    previous = Solution.of("previous plan", options.scene, options.warm)
    reason = f"no new plan: {options.refusal[1]}"
    return options.secure(previous, Status.PREVIOUS_PLAN, reason) if previous.valid else None


def _return_to_road(options: Alternatives) -> Choice | None:
    if options.braking[0]:
        return None
    returning = [one for one in options.solutions if one.verdict.status is Status.RECOVERING]
    best = min(returning, key=attrgetter("score"), default=None)
    return options.secure(best, Status.RECOVERING, best.verdict.reason) if best else None


def _ignore_rear_threat(options: Alternatives) -> Choice | None:
    """Braking is no answer to a car from behind, so choose again as if its driver could stop."""
    scene = options.scene
    if not scene.follows.any():
        return None
    rest = options.decision, options.solve, options.warm, options.memory
    choice = choose(Alternatives(scene.trusting_followers(), *rest))
    if choice.status not in VALID:
        return choice
    checked = Solution.of("", scene, choice.chosen.path)
    choice.chosen.verdict = checked.verdict
    if checked.valid:
        return choice
    reason = f"obstacle {scene.name_of(int(scene.follows.argmax()))} closes from behind"
    return choice._replace(status=Status.REAR_THREAT, reason=reason)


def _fall_back(options: Alternatives, stop: Solution | None = None) -> Choice:
    """Drive the least harmful stop. It is a valid plan if it is an ordinary one, and passes."""
    status, reason = stop.verdict[:2] if stop else options.refusal
    stop = stop or options.stop(options.solutions)
    blocked = ""
    if status is Status.COLLISION and stop.valid and options.decision.proposal is not None:
        blocked = reason
    elif stop.verdict.may_wait:
        blocked = f"{stop.verdict.reason}, but can stop"
    if blocked and (choice := options.secure(stop, Status.BLOCKED, blocked)):
        return choice._replace(stopping=not stop.valid)
    if status in (Status.COLLISION, Status.HARD_STOP):
        status = Status.HARD_STOP if stop.verdict.clearance > 0.0 else Status.COLLISION
    return _stopping(options, stop, status, reason)


def _stopping(options: Alternatives, stop: Solution, status: Status, reason: str) -> Choice:
    """Return the choice of a stop, and note whether the next tick still has a way out."""
    flaw = braking_from(options.scene, stop.path, options.scene.car.tick_steps).flaw
    return stopping(options.scene, stop, status, reason, flaw)


_ORDER = (
    _stand_at_stop,
    _brake_hard,
    _follow_decision,
    _brake_rather_than_swerve,
    _swerve,
    _keep_previous_plan,
    _return_to_road,
    _ignore_rear_threat,
)
