"""What the planner answers each tick."""

from __future__ import annotations

import enum
import functools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array


class Status(str, enum.Enum):
    """Why a plan is what it is. It compares equal to, and prints as, its value."""

    OK = "ok"
    BLOCKED = "blocked"  # valid: stops, or stands, for an obstacle or a road that it cannot drive
    ARRIVED = "arrived"  # valid: stands at the route's end
    AT_STOP_LINE = "at_stop_line"  # valid: stands at a stop line, until its rule lets the car go
    PREVIOUS_PLAN = "previous_plan"  # valid: no new plan passed, and the last one still does
    REAR_THREAT = "rear_threat"  # drives on: a car from behind closes too fast to brake
    RECOVERING = "recovering"  # drives on: starts just beyond a road edge, and returns
    HARD_STOP = "hard_stop"  # brakes, harder than usual if it must, and hits nothing
    COLLISION = "collision"  # brakes: even the hardest stop meets an obstacle
    OFF_ROAD = "off_road"  # brakes: every plan crosses a road edge
    LIMITS = "limits"  # brakes: every plan breaks a limit
    NO_ROUTE = "no_route"  # brakes
    BAD_INPUT = "bad_input"  # brakes

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True)
class Candidate:
    """One manoeuvre that was considered."""

    name: str  # such as "pass left" or "yield"
    states: Array  # (T+1, 6)
    controls: Array  # (T, 2)
    cost: float
    valid: bool
    chosen: bool


@dataclass(frozen=True)
class Trace:
    """The solver's iterations on one candidate, for plots."""

    residuals: Array  # (iterations,): the primal residual
    paths: Array  # (iterations, T+1, 2)


class _WhenRead:
    """A field that may be given a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, instance: object, value: Any) -> None:
        vars(instance)[self._name] = value

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            return ()  # the default
        if callable(value := vars(instance)[self._name]):
            value = vars(instance)[self._name] = value()
        return value


@dataclass(frozen=True)
class Plan:
    """A trajectory that passed the check or, when not `valid`, the safest fallback."""

    time: float  # of states[0]: the tick's, plus the actuator's delay and lag
    step: float
    states: Array  # (T+1, 6): x, y, yaw, vx, vy, yaw_rate
    controls: Array  # (T, 2): acceleration, steering. They roll out to `states`.
    gains: Array  # (T, 2, 6): change of each control for an error in each state
    cost: float
    status: Status
    valid: bool
    reason: str = ""  # the status in words, naming the obstacle or the limit
    manoeuvre: str = ""
    clearance: float = math.inf  # least distance between the car's and an obstacle's rectangles
    iterations: int = 0
    primal_residual: float = 0.0
    dual_residual: float = 0.0
    solve_time: float = 0.0  # of the whole tick
    # Few callers look at these, so the rejected ones are rolled out only for those that do.
    candidates: tuple[Candidate, ...] = _WhenRead()  # type: ignore[assignment]
    obstacle_ids: tuple[str, ...] = ()  # one for each row of `ellipses`
    # (N, T+1, 7): x, y, yaw, half length, half width, semi-axis along, semi-axis across. The region
    # kept clear is that ellipse swept around that rectangle. NaN where the obstacle is absent.
    ellipses: Array = field(default_factory=lambda: np.empty((0, 0, 7)))
    trace: Trace | None = None  # with `Planner(settings, trace=True)`
    reverse: bool = False  # whether it is in reverse gear, in which no speed is above zero
    # (K+1, 6), like `states` and from the same time: the checked way to a standstill that the plan
    # leaves open. A fallback stop is its own.
    fail_safe: Array = field(default_factory=lambda: np.empty((0, 6)))
    indicator: str = "none"  # or "left", "right" or "hazard"
    # (N, 2): the places from which someone who is hidden may come, while the car slows for that
    blind_spots: Array = field(default_factory=lambda: np.empty((0, 2)))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "candidates": self.candidates}

    @property
    def times(self) -> Array:
        """The time of each state."""
        return self.time + self.step * np.arange(len(self.states), dtype=float)


def ellipse_outlines(ellipses: Array, corner_points: int = 7) -> Array:
    """Return closed outlines, (..., 4 * corner_points + 1, 2), of rows of `Plan.ellipses`."""
    own = (ellipses[..., 3:, None] * _outline_terms(corner_points)).sum(axis=-2)
    points = ellipses[..., :1] + 1j * ellipses[..., 1:2] + own * np.exp(1j * ellipses[..., 2:3])
    return np.stack([points.real, points.imag], axis=-1)


@functools.cache
def _outline_terms(corner_points: int) -> NDArray[np.complex128]:
    """Return what each half size and each semi-axis adds to an outline, as along + i·across."""
    quarter = np.linspace(0.0, 0.5 * np.pi, corner_points)
    angle = np.concatenate([*(quarter + 0.5 * np.pi * turn for turn in range(4)), [0.0]])
    corners = np.repeat([[1, -1, -1, 1, 1], [1j, 1j, -1j, -1j, 1j]], [corner_points] * 4 + [1], 1)
    return np.vstack([corners, np.cos(angle), 1j * np.sin(angle)])
