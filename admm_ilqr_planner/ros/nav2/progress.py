"""How a goal is going: Nav2's goal checker, its progress checker and its patience, in one place."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...common.inputs import VehicleState
from ...common.plan import Plan, Status
from ...settings import Settings
from ..faults import InputFault
from ..geometry import stations

_STANDING = 0.05  # m/s
_MOVED = 0.5  # car lengths that count as progress
_STEP = 0.02  # car lengths that the car must move to show its direction
# With these the car still drives its route, or has merely had to brake hard for it.
_IN_CONTROL = (Status.REAR_THREAT, Status.RECOVERING, Status.HARD_STOP)

Goal = tuple[float, float, float]  # the x, y and yaw of the centre of mass


class Outcome(NamedTuple):
    """How a goal ends. `error` names one of FollowPath's codes, and is `NONE` for a success."""

    error: str
    reason: str = ""


def stands(ego: VehicleState) -> bool:
    """Say whether the car is at rest."""
    return abs(ego.vx) < _STANDING


def is_at(pose: Goal, goal: Goal, settings: Settings) -> bool:
    """Say whether a pose is within the tolerances of a goal."""
    return (
        math.dist(pose[:2], goal[:2]) <= settings.nav2.xy_tolerance
        and abs(math.remainder(pose[2] - goal[2], math.tau)) <= settings.nav2.yaw_tolerance
    )


class Progress:
    """Follows one drive, through all the paths that replace one another in it."""

    def __init__(self) -> None:
        self._moved: tuple[float, complex] | None = None  # when and where it last made progress
        self._failing_since = math.inf
        self.leave()

    def follow(self, points: Array, goal: Goal) -> None:
        """Take a path, (N, 2), and the pose at its end, both of the centre of mass."""
        self._line, self._stations = points[:, 0] + 1j * points[:, 1], stations(points)
        self.goal: Goal | None = goal
        self._station = 0.0
        self._credited: float | None = None  # the station at which it last made progress
        self._place: complex | None = None  # of the car, when `_station` was found
        self.index = 0  # of the point that the car has last passed

    def leave(self) -> None:
        """Have no path. No plan is then due, and the car cannot arrive."""
        self.follow(np.zeros((1, 2)), (0.0, 0.0, 0.0))
        self.goal = None

    @property
    def remaining(self) -> float:
        """The length of the path that is still to drive."""
        return self._stations.item(-1) - self._station

    def judge(
        self,
        now: float,
        ego: VehicleState | None,
        plan: Plan | None,
        faults: Sequence[InputFault],
        settings: Settings,
    ) -> Outcome | None:
        """Return the outcome after a tick, or None while the drive goes on."""
        if ego is not None:
            self._advance(complex(ego.x, ego.y), settings.vehicle.length)
            if self._has_arrived(ego, plan, settings):
                return Outcome("NONE")
        failure = _failure(plan, faults, settings) if faults or self.goal else None
        patience = settings.nav2.failure_tolerance
        self._failing_since = min(self._failing_since, now) if failure else math.inf
        if failure and (failure.error == "INVALID_PATH" or now - self._failing_since >= patience):
            return failure
        if ego is not None and self._is_stuck(now, complex(ego.x, ego.y), settings):
            why = f": {plan.reason or plan.status}" if plan else ""
            waited = f"the car has hardly moved for {settings.nav2.progress_timeout:g} s"
            return Outcome("FAILED_TO_MAKE_PROGRESS", waited + why)
        return None

    def _advance(self, place: complex, length: float) -> None:
        """Find the car on the path. Where the path overlaps itself, it is on the earlier part."""
        moved = 0j if self._place is None else place - self._place
        if len(self._line) < 2 or (self._place is not None and abs(moved) < _STEP * length):
            return
        steps, sizes = np.diff(self._line), np.diff(self._stations)
        offsets = place - self._line[:-1]
        shares = ((offsets * steps.conj()).real / np.maximum(sizes**2, 1e-12)).clip(0.0, 1.0)
        found, misfits = self._stations[:-1] + shares * sizes, np.abs(offsets - shares * steps)
        if self._place is None:
            misfits += 0.25 * length * found / max(self._stations.item(-1), length)
        else:
            misfits += length * ((steps * moved.conjugate()).real < 0.0)
            misfits += np.maximum(np.abs(found - self._station) - 2.0 * abs(moved) - length, 0.0)
        self.index = int(misfits.argmin())
        self._station, self._place = found.item(self.index), place

    def _has_arrived(self, ego: VehicleState, plan: Plan | None, settings: Settings) -> bool:
        ended = self.remaining <= settings.nav2.xy_tolerance and stands(ego)
        is_over = ended or (plan is not None and plan.status is Status.ARRIVED)
        pose = ego.x, ego.y, ego.yaw
        return is_over and self.goal is not None and is_at(pose, self.goal, settings)

    def _is_stuck(self, now: float, place: complex, settings: Settings) -> bool:
        """A turn of many short legs goes nowhere, so to get on along one path counts too."""
        then, there = self._moved or (math.inf, place)
        self._credited = self._station if self._credited is None else self._credited
        gain = max(abs(place - there), self._station - self._credited)
        if now < then or gain > _MOVED * settings.vehicle.length:
            self._moved, self._credited = (now, place), self._station
            return False
        return 0.0 < settings.nav2.progress_timeout < now - then


def _failure(plan: Plan | None, faults: Sequence[InputFault], settings: Settings) -> Outcome | None:
    """Return the outcome that a tick leads to if its trouble lasts."""
    for fault in faults:
        if fault.name == "odom" or "no transform" in str(fault):
            return Outcome("TF_ERROR", str(fault))  # Nav2's code for not knowing the robot's pose
        return Outcome(
            "INVALID_PATH" if fault.name == "route" else "CONTROLLER_TIMED_OUT", str(fault)
        )
    if plan is None:
        return Outcome("CONTROLLER_TIMED_OUT", "the plan came too late")
    if plan.valid or plan.status in _IN_CONTROL:
        return None
    if plan.status is Status.NO_ROUTE:
        return Outcome("INVALID_PATH", plan.reason)
    patient = settings.nav2.failure_tolerance > 0.0
    return Outcome("PATIENCE_EXCEEDED" if patient else "NO_VALID_CONTROL", plan.reason)
