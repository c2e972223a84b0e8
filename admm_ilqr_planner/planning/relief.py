"""Ease the constraints that the car starts in breach of, or is about to and cannot help.

Margins and limits return over a few seconds, so that the car leaves them calmly. The check of a
plan still holds it to the true shapes.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..solver.constraints import into_frame
from ..solver.jit import inlined, kernel
from ..solver.model import clip
from ..solver.problem import (
    ALLOWED_LATERAL,
    ALLOWED_SPEED,
    AXIS_X,
    AXIS_Y,
    COS,
    HALF_LENGTH,
    HALF_WIDTH,
    LEFT,
    RIGHT,
    SEMI_ACROSS,
    SEMI_ALONG,
    SIN,
    STATION,
    VX,
    YAW_RATE,
    Array,
    Body,
    Problem,
    X,
    Y,
)
from ..solver.road import locate, value_at
from .car import Habits
from .footprints import ROUND_D, ROUND_S
from .rollouts import steering_for

_COMMITTED = 0.5  # s of the present course that are too near to change much
_HELD, _GONE = 0.5, 2.0  # s for which a margin's relief is whole, and after which it has ended
_MOST_AHEAD = 0.9  # the course ahead shrinks an ellipse to no less than this share


@kernel
def relieve_limits(habits: Habits, problem: Problem, first: Array) -> None:
    """Write the speed and lateral acceleration that each step allows, whatever the road says."""
    bounds, start, targets, speed = problem.bounds, problem.start, problem.targets, first[VX]
    push = max(start.acceleration, 0.0)
    peak = speed + 0.5 * push * push / bounds.jerk
    turnaround = max((push + bounds.deceleration) / bounds.jerk, 2.0 * _HELD)
    steered = speed * speed * abs(start.steering) / steering_for(problem.model, speed, 1.0)
    lateral = max(abs(speed * first[YAW_RATE]), steered)
    for k in range(len(targets)):
        seconds = k * habits.dt
        slowed = peak - 0.8 * bounds.deceleration * max(seconds - turnaround, 0.0)
        targets[k, ALLOWED_SPEED] = slowed if habits.shaping else math.inf
        targets[k, ALLOWED_LATERAL] = max(habits.lateral, lateral * min(1.5 - seconds, 1.0))


@kernel
def edge_breach(problem: Problem, path: Array) -> tuple[float, float]:
    """Return how far the discs go beyond the left and the right bound early in `path`."""
    road, body = problem.road, problem.body
    left = right = 0.0
    for k in range(min(int(_COMMITTED / problem.model.dt) + 1, len(path))):
        for disc in range(body.discs):
            arm = body.rear + disc * body.pitch
            x, y = path[k, X] + arm * path[k, COS], path[k, Y] + arm * path[k, SIN]
            place = locate(road, x, y, path[k, STATION] + arm)
            left = max(left, place.offset - value_at(road, LEFT, place.station)[0])
            right = max(right, value_at(road, RIGHT, place.station)[0] - place.offset)
    return left, right


@kernel
def relieve_regions(
    habits: Habits,
    body: Body,
    path: Array,
    follows: NDArray[np.bool_],
    regions: Array,
    footprints: Array,
) -> None:
    """Shrink the ellipses that the start of `path` is inside, and those of followers.

    The car cannot back away from a leader or push a follower back, so lengthwise relief lasts.
    """
    least_along = 0.5 * body.pitch + 0.5 * habits.margin
    least_across = 0.5 * habits.width + 0.5 * habits.margin
    for j in range(len(regions)):
        if follows[j]:
            for k in range(len(path)):
                regions[j, k, SEMI_ALONG] = footprints[j, k, ROUND_S] = regions[j, 0, SEMI_ACROSS]
        along = across = floor = 0.0
        for k in range(min(int(_COMMITTED / habits.dt) + 1, len(path))):
            x, y, level = _deepest(body, regions[j, k], path[k])
            if k == 0:
                floor = _MOST_AHEAD * min(level, 1.0)
            if level < 1.0:
                shrink = 1.0 - max(level, floor)
                along = max(along, shrink * regions[j, k, SEMI_ALONG] if x > 0.0 else 0.0)
                across = max(across, shrink * regions[j, k, SEMI_ACROSS] if y > 0.0 else 0.0)
        for k in range(len(path) if along + across > 0.0 else 0):
            region, share = regions[j, k], clip((_GONE - k * habits.dt) / (_GONE - _HELD), 0.0, 1.0)
            a = max(region[SEMI_ALONG] - along, least_along)
            b = max(region[SEMI_ACROSS] - share * across, least_across)
            footprints[j, k, ROUND_S] *= a / region[SEMI_ALONG]
            footprints[j, k, ROUND_D] *= b / region[SEMI_ACROSS]
            region[SEMI_ALONG], region[SEMI_ACROSS] = a, b


@inlined
def _deepest(body: Body, region: Array, state: Array) -> tuple[float, float, float]:
    """Return the deepest disc's place beyond the rectangle, in semi-axes, and its norm."""
    ax, ay = region[AXIS_X], region[AXIS_Y]
    x, y = into_frame(state[X] - region[X], state[Y] - region[Y], ax, ay)
    cos, sin = into_frame(state[COS], state[SIN], ax, ay)
    deepest = (1.0, 1.0, math.inf)
    for disc in range(body.discs if x == x else 0):
        arm = body.rear + disc * body.pitch
        along = max(abs(x + arm * cos) - region[HALF_LENGTH], 0.0) / region[SEMI_ALONG]
        across = max(abs(y + arm * sin) - region[HALF_WIDTH], 0.0) / region[SEMI_ACROSS]
        if along * along + across * across < deepest[2]:
            deepest = (along, across, along * along + across * across)
    return deepest[0], deepest[1], math.sqrt(deepest[2])
