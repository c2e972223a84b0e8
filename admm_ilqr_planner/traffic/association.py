"""Match detections with the tracks that they continue."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from . import imm_filter as kalman
from .detection import Detection
from .imm_filter import Filters, P

_GATE = 5.0  # standard deviations within which a detection may continue a track
_NEAREST = 4  # detections that are tried for each track
_VEHICLE = 1.6  # a box this many times as long as it is wide moves along its length
_SKID = 0.35  # tangent of the angle by which its motion may differ from that
_RESIZED = 3.0  # standard deviations by which a change of size must move a box's centre to count


def associate(ahead: Filters, last: Sequence[Detection], points: Array) -> dict[int, int]:
    """Return the track of each point that has one, taking the likeliest pairs first.

    `ahead` are the tracks' position filters at the time of the points, and `last` their detections.
    """
    x, y, yaw, length, width = np.array(
        [
            (d.x, d.y, d.yaw or 0.0, d.length, d.width if d.yaw is not None else d.length)
            for d in last
        ]
    ).T[:, :, None]
    # The centre of a box shifts as more of its object comes into view.
    spread = ahead["covariance"][:, :, P, P].max(axis=1) + ahead["noise"]
    spread = spread[:, None] + (0.5 * width / _GATE) ** 2
    ranks = list(range(1, min(_NEAREST, len(points)) + 1))
    distance, row = cKDTree(points).query(kalman.estimate(ahead).mean[:, P], ranks)
    surprise = distance**2 / spread

    moved = (points[row, 0] - x + 1j * (points[row, 1] - y)) * np.exp(-1j * yaw)
    along, across = np.abs(
        np.where(length > width, [moved.real, moved.imag], [moved.imag, moved.real])
    )
    short, long = np.minimum(length, width), np.maximum(length, width)
    # Where a track's motion is not known yet, its shape says where it cannot have gone.
    skids = (
        (long > _VEHICLE * short)
        & (across > 0.5 * short + _SKID * along)
        & (distance > 0.5 * short)
    )
    tracks, rank = np.nonzero((surprise < _GATE**2) & ~skids)
    order = np.argsort(surprise[tracks, rank] + 2.0 * np.log(spread[tracks, 0]))
    found: dict[int, int] = {}
    taken = set()
    for track, point in zip(tracks[order].tolist(), row[tracks, rank][order].tolist(), strict=True):
        if track not in taken and point not in found:
            taken.add(track)
            found[point] = track
    return found


def follow_resizing(ahead: Filters, points: Array, yaws: Array, growth: Array) -> None:
    """Move each filter with its box's centre, where a change of size has left one edge in place.

    `growth` is the change of each box's length and width. Otherwise a lorry whose far end comes
    into view would seem to leap forward.
    """
    sigma = np.sqrt(ahead["covariance"][:, :, P, P].max(axis=1) + ahead["noise"])[:, None]
    half = 0.5 * np.abs(growth)
    if not (resized := half > _RESIZED * sigma).any():
        return
    axis = np.exp(1j * yaws)
    error = (points - kalman.estimate(ahead).mean[:, P]) @ [1.0, 1j] / axis
    edge = np.round(np.column_stack([error.real, error.imag]) / np.maximum(half, 1e-9))
    shift = (resized * half * np.clip(edge, -1.0, 1.0)) @ [1.0, 1j] * axis
    ahead["mean"][:, :, P] += np.column_stack([shift.real, shift.imag])[:, None]
