"""Ease the constraints that the car starts in breach of, or is about to and cannot help.

Margins and limits return over a few seconds, so that the car leaves them calmly. The check of a
plan still holds it to the true shapes.
"""

from __future__ import annotations

import math

from ...arrays import Array, Flags
from ...common.vehicle import EgoParameters
from ...solver.constraints import into_frame
from ...solver.jit import inlined
from ...solver.model import advance, clip
from ...solver.problem import (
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
    SPEED_CAP,
    STATION,
    STEER,
    VX,
    VY,
    YAW_RATE,
    Body,
    Problem,
    X,
    Y,
)
from ...solver.road import locate, value_at
from .sl_boundaries import ROUND_S, resize

_COMMITTED = 0.5  # s of the present plan that are too near to change much
_GONE = 2.0  # s over which it fades, from the start: otherwise each tick would renew it
_NEARLY = 0.8  # of a rate limit: what is counted on
_EASING = 0.3  # of the braking limit: what is added each second to get under the speed limit
_MOST_AHEAD = 0.9  # the plan ahead shrinks an ellipse to no less than this share


@inlined
def relax_limits(params: EgoParameters, problem: Problem, first: Array, turning: Array) -> None:
    """Write the speed and lateral acceleration that each step allows, whatever the road says.

    They are those of a car that eases on the brake and unwinds the wheel, starting now. `turning`
    is two rows of a trajectory, to work in.
    """
    bounds, start, targets, dt = problem.bounds, problem.start, problem.targets, params.dt
    for column in range(len(first)):
        turning[0, column] = first[column]
    speed, accel, steer = first[VX], start.acceleration, start.steering
    easy_jerk = min(_EASING * bounds.deceleration, _NEARLY * bounds.jerk)
    lateral = math.inf
    for k in range(len(targets)):
        targets[k, ALLOWED_SPEED] = speed
        targets[k, SPEED_CAP] = math.inf
        targets[k, ALLOWED_LATERAL] = max(params.lateral, lateral)
        interval = dt if k else start.elapsed
        released = max(accel - interval * _NEARLY * bounds.jerk, 0.0)
        accel = min(accel - interval * easy_jerk, released)
        speed += dt * max(accel, -0.9 * bounds.deceleration)
        if steer != 0.0 or lateral > params.lateral:
            unwound = interval * _NEARLY * bounds.steering_rate
            steer -= clip(steer, -unwound, unwound)
            turning[0, STEER] = steer
            advance(problem.model, turning, 0)
            turning[0, VY], turning[0, YAW_RATE] = turning[1, VY], turning[1, YAW_RATE]
            lateral = abs(turning[0, VX] * turning[0, YAW_RATE])


@inlined
def relax(
    params: EgoParameters,
    problem: Problem,
    path: Array,
    follows: Flags,
    boundaries: Array,
    walled: bool,
) -> tuple[float, float]:
    """Ease the problem's regions for a car that is on `path`.

    Return how far that goes beyond the left and the right bound. If those may be `walled`, only
    where the car is now counts.
    """
    _relax_regions(params, problem.body, path, follows, problem.regions, boundaries)
    return _edge_breach(problem, path, 0.0 if walled else _COMMITTED)


@inlined
def _edge_breach(problem: Problem, path: Array, seconds: float) -> tuple[float, float]:
    """Return how far the discs go beyond the left and the right bound in the first seconds."""
    road, body = problem.road, problem.body
    left = right = 0.0
    for k in range(min(int(seconds / problem.model.dt) + 1, len(path))):
        for disc in range(body.discs):
            arm = body.rear + disc * body.pitch
            x, y = path[k, X] + arm * path[k, COS], path[k, Y] + arm * path[k, SIN]
            place = locate(road, x, y, path[k, STATION] + arm)
            left = max(left, place.offset - value_at(road, LEFT, place.station)[0])
            right = max(right, value_at(road, RIGHT, place.station)[0] - place.offset)
    return left, right


@inlined
def _relax_regions(
    params: EgoParameters,
    body: Body,
    path: Array,
    follows: Flags,
    regions: Array,
    boundaries: Array,
) -> None:
    """Shrink the ellipses that the start of `path` is inside, and those of followers.

    The car cannot back away from a leader or push a follower back, so lengthwise relaxation lasts.
    """
    least_along = 0.5 * body.pitch + 0.5 * params.margin
    least_across = 0.5 * params.width + 0.5 * params.margin
    for j in range(len(regions)):
        if follows[j]:
            for k in range(len(path)):
                regions[j, k, SEMI_ALONG] = boundaries[j, k, ROUND_S] = regions[j, 0, SEMI_ACROSS]
        along = across = floor = 0.0
        for k in range(min(int(_COMMITTED / params.dt) + 1, len(path))):
            x, y, level = deepest_disc(body, regions[j, k], path[k])
            if k == 0:
                floor = _MOST_AHEAD * min(level, 1.0)
            if level < 1.0:
                shrink = 1.0 - max(level, floor)
                along = max(along, shrink * regions[j, k, SEMI_ALONG] if x > 0.0 else 0.0)
                across = max(across, shrink * regions[j, k, SEMI_ACROSS] if y > 0.0 else 0.0)
        for k in range(len(path) if along + across > 0.0 else 0):
            region, share = regions[j, k], max(1.0 - k * params.dt / _GONE, 0.0)
            a = max(region[SEMI_ALONG] - along, least_along)
            b = max(region[SEMI_ACROSS] - share * across, least_across)
            resize(region, boundaries[j, k], a, b)


@inlined
def deepest_disc(body: Body, region: Array, state: Array) -> tuple[float, float, float]:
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
