"""What the planner is told each tick: the car's state and the obstacles around it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_OBSTACLES = 2000

KINDS = ("unknown", "car", "truck", "motorcycle", "bicycle", "pedestrian", "static")

Covariance = tuple[float, float, float]  # xx, xy, yy in the map frame


def check_kind(kind: object) -> None:
    """Raise a `ValueError` unless `kind` is one of `KINDS`."""
    if kind not in KINDS:
        raise ValueError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")


@dataclass(frozen=True)
class VehicleState:
    """The car at its centre of mass: pose in the map frame, velocity in the body frame."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    yaw_rate: float = 0.0

    def as_array(self) -> NDArray[np.float64]:
        """Return the state as a row of `Plan.states`."""
        return np.array([self.x, self.y, self.yaw, self.vx, self.vy, self.yaw_rate], dtype=float)

    def advanced(self, seconds: float) -> VehicleState:
        """Return the state a short time later, at the same speed and yaw rate."""
        midway = self.yaw + 0.5 * seconds * self.yaw_rate
        cos, sin = math.cos(midway), math.sin(midway)
        return VehicleState(
            self.x + seconds * (self.vx * cos - self.vy * sin),
            self.y + seconds * (self.vx * sin + self.vy * cos),
            self.yaw + seconds * self.yaw_rate,
            self.vx,
            self.vy,
            self.yaw_rate,
        )


class PredictedPath:
    """One possible future of an obstacle.

    `waypoints` are rows of `[t, x, y, yaw]`, joined linearly, with `t` rising and on the clock of
    `Planner.plan`. Past the last the obstacle keeps its velocity, or is gone if the path
    `vanishes`. Before the first it comes from where it is now, or is absent if the path `appears`.
    """

    __slots__ = ("appears", "confidence", "vanishes", "waypoints")

    def __init__(
        self,
        waypoints: ArrayLike,
        confidence: float = 1.0,
        *,
        appears: bool = False,
        vanishes: bool = False,
    ) -> None:
        self.waypoints: NDArray[np.float64] = np.array(waypoints, dtype=float, order="C")
        if self.waypoints.ndim != 2 or self.waypoints.shape[1] != 4 or not len(self.waypoints):
            raise ValueError("a predicted path needs one or more waypoints of [t, x, y, yaw]")
        self.confidence = float(confidence)
        self.appears = bool(appears)
        self.vanishes = bool(vanishes)


@dataclass(frozen=True)
class Obstacle:
    """A tracked rectangle at the time of the tick. Its centre and velocity are in the map frame."""

    id: str
    x: float
    y: float
    yaw: float
    length: float
    width: float
    vx: float = 0.0
    vy: float = 0.0
    yaw_rate: float = 0.0  # of the body and of the velocity alike
    acceleration: float = 0.0  # along the velocity
    position_covariance: Covariance = (0.0, 0.0, 0.0)
    velocity_covariance: Covariance = (0.0, 0.0, 0.0)
    paths: Sequence[PredictedPath] = ()  # when given, they replace the motion model
    stamp: float | None = None  # when it was so, if that was not at the tick
    kind: str = "unknown"  # one of `KINDS`

    def __post_init__(self) -> None:
        check_kind(self.kind)
