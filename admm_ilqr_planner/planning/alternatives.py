"""What a tick can choose from: the plans that the search finds, and the stops."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from operator import attrgetter

from ..arrays import Array
from ..common.plan import Status
from ..solver.problem import OFFSET, VX
from .behaviour.decision import Decision
from .choice import Choice, secured
from .fail_safe.emergency_stop import (
    URGENT,
    braking_for,
    least_harmful_stop,
    ordinary_stop,
)
from .fail_safe.way_out import braking_from
from .problem.keep_out import tightened
from .problem.scene import Scene
from .reasons import why_it_drives
from .safety.verdict import Solution
from .start import last_fail_safe
from .tick import Memory

Solve = Callable[[Scene], list[Solution]]

_FULLY = 0.9  # share of ordinary braking from which the brakes count as fully on
_SWERVE = 0.15  # car widths out of the lanes that were decided on


class Alternatives:
    """Each is worked out when it is first asked for."""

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
        """Say whether an obstacle pushes a solution out of the lanes that were decided on.

        So it is with any plan that does without the hard braking that was called for.
        """
        if self.braking[0] and any(solution is one for one in self.solutions):
            return True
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
