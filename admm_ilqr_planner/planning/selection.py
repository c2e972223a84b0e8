"""Which trajectory to drive: the first of an ordered list that passes, or else the safest stop."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from operator import attrgetter

from ..arrays import Array
from ..common.plan import Status
from ..solver.problem import OFFSET, STATION, VX
from .behaviour.decision import Decision
from .choice import VALID, Choice, secured, stopping
from .fail_safe.emergency_stop import (
    URGENT,
    braking_for,
    is_clearly_better,
    is_harmless,
    least_harmful_stop,
    ordinary_stop,
)
from .fail_safe.way_out import braking_from
from .problem.keep_out import tightened
from .problem.scene import Scene
from .reasons import why_it_drives, why_it_stands
from .safety.verdict import Solution
from .start import last_fail_safe
from .tick import Memory

Solve = Callable[[Scene], list[Solution]]

_STANDING = (Status.ARRIVED, Status.AT_STOP_LINE, Status.BLOCKED)
_FULLY = 0.9  # share of ordinary braking from which the brakes count as fully on
_SWERVE = 0.15  # car widths out of the lanes that were decided on


class Options:
    """What a tick can choose from. Each part is worked out when it is first asked for."""

    def __init__(
        self,
        scene: Scene,
        decision: Decision,
        solve: Solve,
        warm: Array | None,
        memory: Memory | None,
    ) -> None:
        self.scene, self.decision, self.solve = scene, decision, solve
        self.warm, self.memory = warm, memory
        self.solutions: list[Solution] = []  # stays empty unless `plans` are asked for
        self.flaw = ""  # of the first plan that passed the check, and has no fail-safe

    @cached_property
    def plans(self) -> list[Solution]:
        """The manoeuvres that passed the check, best first: with full margins, or else tight."""
        scene = self.scene
        self.solutions = solutions = self.solve(scene)
        has_margins = len(scene.boundaries) and not scene.car.shape.is_point
        if has_margins and not any(one.valid for one in solutions):
            solutions += self.solve(tightened(scene))
        return sorted([one for one in solutions if one.valid], key=attrgetter("score"))

    @cached_property
    def last(self) -> Array:
        """The line of the last fail-safe."""
        return last_fail_safe(self.scene, self.memory)

    @cached_property
    def intended(self) -> Array:
        """The line that the behaviour planner decided on."""
        proposal = self.decision.proposal
        return self.last if proposal is None else self.scene.following(proposal)

    @cached_property
    def calm_stop(self) -> Solution:
        """Ordinary braking along the intended line."""
        return ordinary_stop(self.scene, self.intended)

    @cached_property
    def braking(self) -> tuple[float, str]:
        """The braking beyond the ordinary that cannot wait, or 0, and the reason."""
        scene, decision = self.scene, self.decision
        needed, hazard = max(
            (decision.braking, decision.hazard), (scene.stop.braking, "the stop line")
        )
        # A hazard that was only noise is gone by the time that the ordinary brakes are fully on.
        are_on = scene.braking > _FULLY * scene.problem.bounds.deceleration
        if needed > (0.0 if are_on else URGENT * scene.emergency):
            least = max(braking_for(scene, needed), scene.braking)
            return max(least, self._committed[0]), f"{hazard} is too near for ordinary braking"
        return self._committed

    @cached_property
    def _committed(self) -> tuple[float, str]:
        """Hard braking is not eased until ordinary braking is more than enough.

        And a stop that had a way out at the last tick takes that before it closes.
        """
        scene, memory = self.scene, self.memory
        if memory is None or not memory.stopping:
            return 0.0, ""
        calm, car = self.calm_stop, scene.car
        if not scene.brakes_hard:
            flaw = memory.had_way_out and braking_from(scene, calm.path, car.tick_steps).flaw
            return (scene.emergency, flaw) if flaw else (0.0, "")
        reason = braking_from(scene, calm.path, car.reaction_steps).flaw
        if (
            calm.verdict.status in (Status.COLLISION, Status.OFF_ROAD)
            and not calm.verdict.avoidable
        ):
            reason = reason or calm.verdict.reason
        proposal = self.decision.proposal
        if proposal is not None and scene.braking > URGENT * scene.emergency:  # less is hardly felt
            wanted = (proposal.item(0, VX) - proposal.item(1, VX)) / car.dt
            if wanted > _FULLY * scene.problem.bounds.deceleration:
                reason = reason or "ordinary braking would only just do"
        return (scene.braking, reason) if reason else (0.0, "")

    def stop(self, refused: Sequence[Solution] = ()) -> Solution:
        """Return the least harmful stop. Braking is no answer to those who come from behind."""
        scene = self.scene.trusting_followers()
        return least_harmful_stop(scene, self.intended, self.last, self.braking[0], refused)

    def secure(self, plan: Solution, status: Status, reason: str) -> Choice | None:
        """Return the choice of a trajectory, if it has a fail-safe."""
        choice = secured(self.scene, plan, status, reason)
        self.flaw = self.flaw or choice.fail_safe.flaw
        return None if choice.fail_safe.flaw else choice

    def drive(self, plans: Sequence[Solution]) -> Choice | None:
        """Return the choice of the first of some valid plans that has a fail-safe."""
        for plan in plans:
            if choice := self.secure(plan, *why_it_drives(self.scene, self.decision, plan)):
                return choice
        return None

    def swerves(self, solution: Solution) -> bool:
        """Say whether an obstacle pushes a solution out of the lanes that were decided on."""
        width, (right, left) = self.scene.car.params.width, self.decision.band
        if solution.verdict.to_tracks > width:
            return False
        offsets = solution.path[:, OFFSET].tolist()
        return max(max(offsets) - left, right - min(offsets)) > _SWERVE * width

    @property
    def refusal(self) -> tuple[Status, str]:
        """Why no plan is driven."""
        if self.flaw:
            return Status.HARD_STOP, self.flaw
        if not self.solutions:
            return Status.LIMITS, "the time budget ran out"
        best = min(self.solutions, key=lambda one: one.verdict.severity)
        if best.verdict.status is Status.LIMITS and best.result.slack > best.tracking:
            # The solver broke a limit only because the margins pressed on it from both sides.
            return Status.LIMITS, "the way ahead is too narrow to keep the margins"
        return best.verdict[:2]


def choose(options: Options) -> Choice:
    """Return the first choice that passes."""
    for rung in (
        _stand_at_stop,
        _brake_hard,
        _follow_decision,
        _brake_rather_than_swerve,
        _swerve,
        _keep_previous_plan,
        _return_to_road,
        _ignore_rear_threat,
    ):
        if choice := rung(options):
            break
    else:
        choice = _fall_back(options)
    return Choice(*choice[:-1], choice.solutions or options.solutions)


def stop_for(options: Options, status: Status, reason: str) -> Choice:
    """Stop without a search, since something is wrong with the inputs."""
    return _stopping(options, options.stop(), status, reason)


def _stand_at_stop(options: Options) -> Choice | None:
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


def _brake_hard(options: Options) -> Choice | None:
    """Brake beyond the ordinary if that cannot wait, and keeps the car clear."""
    least, reason = options.braking
    if not least:
        return None
    stop = options.stop()
    if stop.verdict.clearance > 0.0 and not stop.verdict.sure_hits:
        return _stopping(options, stop, Status.HARD_STOP, reason)
    return None


def _follow_decision(options: Options) -> Choice | None:
    return options.drive([plan for plan in options.plans if not options.swerves(plan)])


def _brake_rather_than_swerve(options: Options) -> Choice | None:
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


def _swerve(options: Options) -> Choice | None:
    return options.drive([plan for plan in options.plans if options.swerves(plan)])


def _keep_previous_plan(options: Options) -> Choice | None:
    if options.warm is None or options.memory is None or options.memory.status not in VALID:
        return None
    previous = Solution.of("previous plan", options.scene, options.warm)
    reason = f"no new plan: {options.refusal[1]}"
    return options.secure(previous, Status.PREVIOUS_PLAN, reason) if previous.valid else None


def _return_to_road(options: Options) -> Choice | None:
    if options.braking[0]:
        return None
    returning = [one for one in options.solutions if one.verdict.status is Status.RECOVERING]
    best = min(returning, key=attrgetter("score"), default=None)
    return options.secure(best, Status.RECOVERING, best.verdict.reason) if best else None


def _ignore_rear_threat(options: Options) -> Choice | None:
    """Braking is no answer to a car from behind, so choose again as if its driver could stop."""
    scene = options.scene
    if not scene.follows.any():
        return None
    rest = options.decision, options.solve, options.warm, options.memory
    choice = choose(Options(scene.trusting_followers(), *rest))
    if choice.status not in VALID:
        return choice
    checked = Solution.of("", scene, choice.chosen.path)
    choice.chosen.verdict = checked.verdict
    if checked.valid:
        return choice
    reason = f"obstacle {scene.name_of(int(scene.follows.argmax()))} closes from behind"
    return choice._replace(status=Status.REAR_THREAT, reason=reason)


def _fall_back(options: Options, stop: Solution | None = None) -> Choice:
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


def _stopping(options: Options, stop: Solution, status: Status, reason: str) -> Choice:
    """Return the choice of a stop, and note whether the next tick still has a way out."""
    flaw = braking_from(options.scene, stop.path, options.scene.car.tick_steps).flaw
    return stopping(options.scene, stop, status, reason, flaw)
