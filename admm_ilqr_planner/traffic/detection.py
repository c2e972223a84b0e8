"""What a source reports of one object in one frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..common.inputs import Covariance, PredictedPath, check_kind


@dataclass(frozen=True)
class Detection:
    """A rectangle in the map frame. None stands for what the source does not know."""

    id: str | None
    x: float
    y: float
    yaw: float | None
    length: float
    width: float
    velocity: tuple[float, float] | None = None
    yaw_rate: float | None = None
    acceleration: float | None = None  # along the velocity
    position_covariance: Covariance | None = None
    velocity_covariance: Covariance | None = None
    paths: Sequence[PredictedPath] = ()
    stamp: float | None = None  # if it is not the frame's
    lifetime: float | None = None  # how long it lasts unseen; None: until a frame lacks it
    kind: str = "unknown"  # one of `KINDS`

    def __post_init__(self) -> None:
        check_kind(self.kind)
