"""Which path the car drives, of those that replace one another on the way to a goal.

A global planner has no tolerance. Asked again near the goal, it answers with one pose, or with a
shuffle or a loop that mends the last centimetres. Such a correction waits while the car is arriving
without it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...common.inputs import VehicleState
from ...common.plan import Plan
from ...settings import Settings
from ..faults import InputFault
from ..geometry import stations
from ..inputs.raw_route import RawRoute
from .progress import Goal, Outcome, Progress, is_at, stands

_CORRECTION = 2.0  # circles at full lock; a longer path is meant to be driven, as a lap is
_APPROACH = 2.0  # car lengths before the end of a path, from which the car is arriving
_PAUSE = 1.0  # s for which a car that is arriving may stand, as at a cusp


class Path(NamedTuple):
    """A goal's path in the map frame, and the pose at its end."""

    route: RawRoute
    goal: Goal

    @property
    def length(self) -> float:
        """It is 0 for a path that says only where to be."""
        return stations(self.route.points).item(-1)


class Drive:
    """Lasts from a first goal until the car arrives or fails. With no `path`, the car brakes."""

    def __init__(self) -> None:
        self.path: Path | None = None
        self.progress = Progress()
        self._waiting: Path | None = None  # the latest path, if it is not the one being driven
        self._rolled_at = -math.inf

    @property
    def goal(self) -> Goal | None:
        """Where the latest path ends."""
        latest = self._waiting or self.path
        return latest.goal if latest else None

    def offer(self, path: Path, now: float, ego: VehicleState | None, settings: Settings) -> None:
        """Drive a new path, at once or when the car turns out to need it."""
        self._waiting = path
        if self.path is not None and is_at(self.path.goal, path.goal, settings):
            self.progress.goal = path.goal
        else:
            self.path = None
            self.progress.leave()
        self._take_up(path, now, ego, settings)

    def judge(
        self,
        now: float,
        ego: VehicleState | None,
        plan: Plan | None,
        faults: Sequence[InputFault],
        settings: Settings,
    ) -> Outcome | None:
        """Return the outcome after a tick, or None while the drive goes on."""
        if ego is not None and not stands(ego):
            self._rolled_at = now
        elif ego is not None and self._waiting is not None:
            if is_at((ego.x, ego.y, ego.yaw), self._waiting.goal, settings):
                return Outcome("NONE")
            if self.path is None and not self._waiting.length:
                return _out_of_reach(ego, self._waiting.goal, settings)
        outcome = self.progress.judge(now, ego, plan, faults, settings)
        if self._waiting is not None:
            self._take_up(self._waiting, now, ego, settings)
        return outcome

    def _take_up(
        self, path: Path, now: float, ego: VehicleState | None, settings: Settings
    ) -> None:
        circle = math.tau * settings.vehicle.wheelbase / math.tan(settings.limits.steering)
        is_correction = path.length <= _CORRECTION * circle
        if path.length and not (is_correction and self._is_arriving(path, now, ego, settings)):
            self.path, self._waiting = path, None
            self.progress.follow(path.route.points, path.goal)

    def _is_arriving(
        self, path: Path, now: float, ego: VehicleState | None, settings: Settings
    ) -> bool:
        if ego is not None and is_at((ego.x, ego.y, ego.yaw), path.goal, settings):
            return True
        is_near = self.progress.remaining <= _APPROACH * settings.vehicle.length
        return self.path is not None and is_near and 0.0 <= now - self._rolled_at <= _PAUSE


def _out_of_reach(ego: VehicleState, goal: Goal, settings: Settings) -> Outcome:
    """Fail for a path of one pose. A near miss gets a code that Nav2's recoveries answer."""
    away, turn = math.dist((ego.x, ego.y), goal[:2]), math.remainder(goal[2] - ego.yaw, math.tau)
    is_near = away <= settings.nav2.xy_tolerance + settings.vehicle.length
    return Outcome(
        "FAILED_TO_MAKE_PROGRESS" if is_near else "INVALID_PATH",
        f"the path is one pose, and the car stands {away:.2f} m and {abs(turn):.2f} rad from it",
    )
