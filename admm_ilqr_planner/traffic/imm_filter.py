"""An interacting multiple model Kalman filter of many points in the plane at once.

One Kalman filter is either calm or quick. So each point has five, one for each way of moving, and
their likelihoods say which to believe. Each holds position, velocity and acceleration (`P, V, A`)
along x and y, with one covariance that serves both axes. The measurement noise is learned.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..settings.adapters import Tracking

Filters = NDArray[Any]  # of dtype FILTER

P, V, A = range(3)
STANDING, CRUISING, ACCELERATING, SWERVING, JERKING = range(5)
FILTER = np.dtype(
    [
        ("mean", float, (5, 3, 2)),
        ("covariance", float, (5, 3, 3)),
        ("probability", float, (5,)),
        ("noise", float),  # variance of a measured coordinate
        ("count", float),  # measurements that `noise` rests on
    ]
)

# Which of P, V and A each model has.
_HAS = np.array([[1, 0, 0], [1, 1, 0], [1, 1, 1], [1, 1, 0], [1, 1, 1]], dtype=float)
_HAS_PAIR = _HAS[:, :, None] * _HAS[:, None, :]
# Spectral densities of white acceleration and white jerk, for `tracking.acceleration` = 1 m/s².
_WHITE_ACCELERATION = np.array([0.0, 1e-5, 0.0, 0.15, 0.0])
_WHITE_JERK = np.array([0.0, 0.0, 0.01, 0.0, 2.0])
# Changes a second, from the row's model to the column's. A calm spell ends through a quick model.
_RATES = np.array(
    [
        [0.0, 0.01, 0.0, 0.05, 0.02],
        [0.01, 0.0, 0.02, 0.03, 0.1],
        [0.05, 0.05, 0.0, 0.02, 0.1],
        [0.5, 4.0, 0.5, 0.0, 0.5],
        [0.3, 0.5, 3.0, 0.1, 0.0],
    ]
)
_LEAVING = _RATES.sum(axis=1)
_FIRST_PROBABILITY = np.array([0.45, 0.45, 0.08, 0.01, 0.01])
_NOISE_MEMORY = 50  # measurements
_NOISE_FLOOR = 0.1  # share of the variance of `tracking.position_noise`
_HALTING = 0.3  # seconds of its acceleration that a halting point's speed is within
_BRAKING = 0.1  # share of `tracking.acceleration`
_JUMP = 8.0  # standard deviations from every model, past which a point starts afresh


class Estimate(NamedTuple):
    """The models' consensus on each point."""

    mean: Array  # (N, 3, 2); the acceleration is that of the models that have one
    variance: Array  # (N, 3), of each coordinate
    standing: Array  # (N,): the probability that it stands
    steady: Array  # (N,): the probability that it has no acceleration


def start(points: Array, noise: Array | float, settings: Tracking) -> Filters:
    """Return filters for `points`, (N, 2), seen for the first time."""
    filters = np.zeros(len(points), FILTER)
    filters["mean"][:, :, P] = points[:, None]
    filters["noise"] = noise
    filters["covariance"][:, :, P, P] = filters["noise"][:, None]
    filters["covariance"][:, :, V, V] = _HAS[:, V] * (settings.max_speed / 3.0) ** 2
    filters["covariance"][:, :, A, A] = _HAS[:, A] * (settings.acceleration / 2.0) ** 2
    filters["probability"] = _FIRST_PROBABILITY
    return filters


def predict(filters: Filters, seconds: Array, settings: Tracking) -> Filters:
    """Return the filters `seconds`, (N,), later."""
    probability, mean, covariance = _mix(filters, seconds)
    t = seconds[:, None] ** np.arange(6.0)
    motion = (t[:, [[0, 1, 2], [0, 0, 1], [0, 0, 0]]] * [[1, 1, 0.5], [0, 1, 1], [0, 0, 1]])[
        :, None
    ]
    from_acceleration = t[:, [[3, 2, 0], [2, 1, 0], [0, 0, 0]]] * [
        [1 / 3, 1 / 2, 0],
        [1 / 2, 1, 0],
        [0, 0, 0],
    ]
    from_jerk = t[:, [[5, 4, 3], [4, 3, 2], [3, 2, 1]]] / [[20, 8, 6], [8, 3, 2], [6, 2, 1]]
    drift = settings.acceleration**2 * (
        from_acceleration[:, None] * _WHITE_ACCELERATION[:, None, None]
        + from_jerk[:, None] * _WHITE_JERK[:, None, None]
    )
    result = filters.copy()
    result["probability"] = probability
    result["mean"] = motion @ mean
    result["covariance"] = motion @ covariance @ motion.swapaxes(2, 3) + drift
    return result


def correct(filters: Filters, points: Array, settings: Tracking) -> Filters:
    """Return predicted filters after measuring `points`, (N, 2)."""
    covariance, noise = filters["covariance"], filters["noise"]
    innovation = points[:, None] - filters["mean"][:, :, P]
    spread = covariance[:, :, P, P] + noise[:, None]
    surprise = (innovation**2).sum(axis=2) / spread
    least = surprise.min(axis=1, keepdims=True)
    weight = filters["probability"] * np.exp(0.5 * (least - surprise)) / spread + 1e-100
    gain = covariance[:, :, :, P] / spread[:, :, None]

    result = filters.copy()
    result["probability"] = weight / weight.sum(axis=1, keepdims=True)
    result["mean"] += gain[..., None] * innovation[:, :, None]
    result["covariance"] -= gain[..., None] * covariance[:, :, None, P]
    jumped = least[:, 0] > _JUMP**2
    if jumped.any():
        result[jumped] = start(points[jumped], noise[jumped], settings)

    # With the right noise, the expected surprise is 2. One outlier may raise it only so far.
    ratio = np.minimum(0.5 * (filters["probability"] * surprise).sum(axis=1), 6.0)
    result["count"] = np.minimum(filters["count"] + 1.0, _NOISE_MEMORY)
    share = (noise[:, None] / spread * filters["probability"]).sum(axis=1)
    learned = noise * (1.0 + np.sqrt(share) * (ratio - 1.0) / (result["count"] + 2.0))
    result["noise"] = np.maximum(learned, _NOISE_FLOOR * settings.position_noise**2)
    return result


def halted(before: Filters, after: Filters, settings: Tracking) -> NDArray[np.bool_]:
    """Return which points have braked through zero. Brakes stop a thing, and do not reverse it."""
    old, new = (np.einsum("nm,nmsa->nsa", f["probability"], f["mean"]) for f in (before, after))
    push = np.hypot(*old[:, A].T)
    # Along its acceleration, its velocity changes sign. So it does in a turn, but at speed.
    crossed = ((old[:, A] * old[:, V]).sum(axis=1) < 0.0) & (
        (old[:, A] * new[:, V]).sum(axis=1) > 0.0
    )
    slow: NDArray[np.bool_] = np.hypot(*new[:, V].T) < _HALTING * push
    return crossed & slow & (push > _BRAKING * settings.acceleration)


def estimate(filters: Filters) -> Estimate:
    """Combine each point's models by their probabilities."""
    probability = filters["probability"]
    weight = probability[:, :, None] * np.where([False, False, True], _HAS, 1.0)
    total = weight.sum(axis=1)
    weight /= total[:, None]
    mean = np.einsum("nms,nmsa->nsa", weight, filters["mean"])
    apart = 0.5 * ((filters["mean"] - mean[:, None]) ** 2).sum(axis=3)
    variance = (weight * (np.einsum("nmss->nms", filters["covariance"]) + apart)).sum(axis=1)
    return Estimate(mean, variance, probability[:, STANDING], 1.0 - total[:, A])


def _mix(filters: Filters, seconds: Array) -> tuple[Array, Array, Array]:
    """Start each model from all of them, by the chance that the point has changed to it."""
    stays = np.exp(-seconds[:, None] * _LEAVING)[:, :, None]
    change = stays * np.eye(5) + (1.0 - stays) * (_RATES / _LEAVING[:, None])
    joint = (filters["probability"][:, :, None] * change).swapaxes(1, 2)
    probability = joint.sum(axis=2)
    weight = joint / probability[:, :, None]

    origin = filters["mean"][:, CRUISING, None]  # second moments about it stay small
    offset = filters["mean"] - origin
    moment = filters["covariance"] + 0.5 * offset @ offset.swapaxes(2, 3)
    mean = (weight @ offset.reshape(-1, 5, 6)).reshape(-1, 5, 3, 2)
    covariance = (weight @ moment.reshape(-1, 5, 9)).reshape(-1, 5, 3, 3)
    covariance -= 0.5 * mean @ mean.swapaxes(2, 3)
    return probability, (mean + origin) * _HAS[:, :, None], covariance * _HAS_PAIR
