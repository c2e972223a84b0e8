"""The collision model: one of two choices that set the paper's problem apart from a real car's.

It is a set of values, so only the check and the search ask which one was chosen. The other choice
is `speed.shaping`, which selects the speed profile and the behaviour planner.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..settings import Settings
from ..solver.problem import Body

_MAX_DISCS = 8  # more cost time, and cover the rectangle only a little more closely
_GIVE = 1e-4  # share of the car's width by which a margin yields to a unit of force


class CollisionModel(NamedTuple):
    """What stands for the car and for an obstacle, as `clearance.model` chooses."""

    body: Body
    disc_radius: float
    width: float  # of road that the car needs
    extent: float  # the share of an obstacle's rectangle that its keep-out region includes
    along: float  # the semi-axes of the ellipse around a track that stands and is known exactly
    across: float
    headway: float  # s of a track's motion that are added to its ellipse
    sigmas: float  # standard deviations of its position that are added


def collision_model(settings: Settings) -> CollisionModel:
    """Return a row of discs among widened rectangles, or the paper's point among fixed ellipses."""
    vehicle, clearance = settings.vehicle, settings.clearance
    if clearance.model == "centre":
        point, ellipse = (
            Body(1, 0.0, 0.0, 0.0, 0.0),
            (clearance.ellipse_along, clearance.ellipse_across),
        )
        return CollisionModel(point, 0.0, 0.0, 0.0, *ellipse, 0.0, 0.0)
    discs = min(math.ceil(2.0 * vehicle.length / vehicle.width), _MAX_DISCS)
    pitch = vehicle.length / discs
    rear = vehicle.body_offset - 0.5 * (vehicle.length - pitch)
    radius = 0.5 * math.hypot(pitch, vehicle.width)
    margin, sigmas = (
        radius + clearance.obstacle,
        math.sqrt(-2.0 * math.log(settings.prediction.risk)),
    )
    body = Body(discs, rear, pitch, 0.5, _GIVE * vehicle.width)
    return CollisionModel(
        body, radius, vehicle.width, 1.0, margin, margin, clearance.headway, sigmas
    )
