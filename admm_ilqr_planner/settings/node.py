"""The parameters of the planner node, a group to a class."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import parameter


@dataclass(frozen=True)
class BuiltInRoute:
    """The route driven until one arrives, and the speed and edges of one that brings none."""

    points: tuple[float, ...] = parameter(
        (-1000.0, 0.0, 10000.0, 0.0), "m", "x0, y0, x1, y1 and so on. Under two points: no route."
    )
    speed: float = parameter(8.0, "m/s", "Speed to drive at.", 0.0, 100.0)
    left: float = parameter(6.0, "m", "Distance to the left road edge. 0: no edge.", 0.0, 1000.0)
    right: float = parameter(2.0, "m", "Distance to the right road edge. 0: no edge.", 0.0, 1000.0)


@dataclass(frozen=True)
class Commands:
    """The commands sent to the car."""

    speed_lead: float = parameter(
        0.2, "s", "The commanded speed is the plan's speed this far ahead.", 0.0, 2.0
    )
