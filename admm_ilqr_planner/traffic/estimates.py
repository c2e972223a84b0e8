"""Turn a track's filters into an obstacle.

Predictions run for seconds, so noise must not become motion. A track is reported as standing, as
moving along its own axis, and as neither turning nor accelerating, until the data say otherwise.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..common.inputs import Obstacle
from ..settings.adapters import Tracking
from . import imm_filter as kalman
from .detection import Detection
from .imm_filter import A, Estimate, Filters, P, V

CENTRE, NOSE = 0, 1  # a track's two filters: its position, and its heading as a vector
NOSE_LENGTH = 40.0  # of that vector, in units of `tracking.position_noise`
_QUARTER = 0.5 * math.pi


def angle_of(vectors: Array) -> Array:
    return np.arctan2(vectors[:, 1], vectors[:, 0])


def within_quarter(angle: Array) -> Array:
    return angle - _QUARTER * np.round(angle / _QUARTER)


def motions_of(
    filters: Filters, measured_yaw: Array, has_yaw: list[bool], moved: ArrayLike, settings: Tracking
) -> list[list[float]]:
    """Return rows of x, y, yaw, vx, vy, yaw rate, acceleration, and the velocity's covariance."""
    both = kalman.estimate(filters.ravel())
    centre, nose = (Estimate(*(part[which::2] for part in both)) for which in (CENTRE, NOSE))
    yaw = measured_yaw + within_quarter(angle_of(nose.mean[:, P]) - measured_yaw)
    threshold = settings.significance**2

    speed, course = np.hypot(*centre.mean[:, V].T), angle_of(centre.mean[:, V])
    along = centre.variance[:, V]
    # A moving track stands only once that is the likelier, lest a slow walker flicker.
    doubt = np.where(moved, 0.5, math.exp(-0.5 * threshold))
    moving = (centre.standing < doubt) & (speed > settings.min_speed)
    # The heading gives the direction of travel, where it is the more exact and the two agree.
    slip = within_quarter(course - yaw)
    by_heading = speed**2 * nose.variance[:, P] / (NOSE_LENGTH * settings.position_noise) ** 2
    aligned = has_yaw & (by_heading < along) & ((speed * slip) ** 2 < threshold * along)
    course = course - aligned * slip
    across = np.where(aligned, by_heading, along)

    cos, sin = np.cos(course), np.sin(course)
    ax, ay = centre.mean[:, A].T
    parts = np.array([cos * ax + sin * ay, cos * ay - sin * ax])
    real = (centre.steady < math.exp(-0.25 * threshold)) & (
        parts**2 > 0.3 * threshold * centre.variance[:, A]
    )
    forward, sideways = parts * real
    # At a crawl, the direction of travel is too uncertain to have a rate.
    turn = sideways * (speed**2 > 4.0 * threshold * along) / np.maximum(speed, 1e-9)
    motion = [speed * cos, speed * sin, turn, forward]
    covariance = [
        along * cos**2 + across * sin**2,
        (along - across) * cos * sin,
        along * sin**2 + across * cos**2,
    ]
    columns = [*centre.mean[:, P].T, yaw, *np.where(moving, motion + covariance, 0.0)]
    rows: list[list[float]] = np.array(columns).T.tolist()
    return rows


def as_obstacle(
    name: str, stamp: float, seen: Detection, motion: list[float], settings: Tracking
) -> Obstacle:
    """Join what the source measured with what the filter found."""
    x, y, yaw, vx, vy, yaw_rate, acceleration, xx, xy, yy = motion
    # Sources without a velocity often leave it at zero.
    if seen.velocity is not None and (any(seen.velocity) or not (vx or vy)):
        stands = not (vx or vy)
        x, y, yaw, (vx, vy) = seen.x, seen.y, seen.yaw or 0.0, seen.velocity
        xx, xy, yy = seen.velocity_covariance or (0.0, 0.0, 0.0)
        yaw_rate = yaw_rate if seen.yaw_rate is None else seen.yaw_rate
        acceleration = acceleration if seen.acceleration is None else seen.acceleration
        noise = stands * settings.significance * math.sqrt(max(xx, yy, 0.0))
        if math.hypot(vx, vy) <= max(settings.min_speed, noise):
            vx = vy = yaw_rate = acceleration = xx = xy = yy = 0.0
    length, width = seen.length, seen.width
    if seen.yaw is None:  # cover every heading
        yaw, length, width = math.atan2(vy, vx), *[math.hypot(length, width)] * 2
    place = seen.position_covariance or (0.0, 0.0, 0.0)
    return Obstacle(
        name, x, y, yaw, length, width, vx, vy, yaw_rate, acceleration,
        place, (xx, xy, yy), seen.paths, stamp, seen.kind,
    )  # fmt: skip
