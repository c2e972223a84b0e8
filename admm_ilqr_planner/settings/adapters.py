"""The parameters of tracking and of the connection to a stack, a group to a class."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import parameter


@dataclass(frozen=True)
class Tracking:
    """How motion is estimated for tracks whose source does not report it."""

    position_noise: float = parameter(
        0.05, "m", "Standard deviation of a position, until the source's is learned.", 1e-4, 10.0
    )
    acceleration: float = parameter(
        4.0, "m/s^2", "Size of a sudden manoeuvre. Higher reacts sooner and is noisier.", 0.1, 100.0
    )
    significance: float = parameter(
        3.0, "", "Standard deviations by which motion must stand out from noise.", 0.0, 10.0
    )
    min_speed: float = parameter(0.15, "m/s", "A slower track stands.", 0.0, 10.0)
    max_speed: float = parameter(50.0, "m/s", "Fastest that a new track may move.", 0.1, 200.0)
    coast: float = parameter(
        0.35, "s", "How long a track without an id outlives its last detection.", 0.0, 10.0
    )
