"""A smooth line on the map, sampled evenly along its length."""

from __future__ import annotations

import math

import numpy as np
from scipy.signal import lfilter, savgol_filter

from ...arrays import Array
from .vehicle import REAR_AXLE

SPACING = 0.25  # m between samples


class Curve:
    """A polyline resampled from its first point, and smoothed over `smoothing` metres."""

    def __init__(self, polyline: Array, smoothing: float = 0.0) -> None:
        lengths = arc_lengths(polyline)
        self.stations: Array = SPACING * np.arange(max(2.0, lengths[-1] // SPACING + 1.0))
        points = np.column_stack([np.interp(self.stations, lengths, axis) for axis in polyline.T])
        window = min(int(smoothing / SPACING), len(points) - 1) | 1
        if window > 3:  # A local parabola takes out kinks, and does not cut bends as a mean would.
            points = points[0] + savgol_filter(points - points[0], window, 2, axis=0)
        self.points: Array = points
        dx, dy = np.gradient(points, axis=0).T
        self.headings: Array = np.unwrap(np.arctan2(dy, dx))
        self.normals: Array = np.column_stack([-np.sin(self.headings), np.cos(self.headings)])

    def poses(self, yaw: float) -> Array:
        """Return rows of x, y and yaw for a car that starts at `yaw` with its centre on the curve.

        The rear axle trails the centre, so the body turns into a bend later than the curve does.
        """
        first = self.headings[0] + wrapped(yaw - self.headings[0])
        kept = math.exp(-SPACING / REAR_AXLE)
        turns = 0.5 * (self.headings[1:] + self.headings[:-1]) - first
        trailing = lfilter([1.0 - kept], [1.0, -kept], np.append(0.0, turns))
        return np.column_stack([self.points, first + trailing])

    def nearest(self, point: Array) -> int:
        """Return the index of the sample nearest to a point."""
        return int(np.argmin(np.hypot(*(self.points - point).T)))

    def offset(self, index: int, point: Array) -> float:
        """Return how far a point lies to the left of a sample."""
        return float((point - self.points[index]) @ self.normals[index])

    def rate(self, values: Array, over: float = 2.0) -> Array:
        """Return the change per metre of a value given at each sample, as a mean `over` metres."""
        ahead = np.interp(self.stations + 0.5 * over, self.stations, values)
        behind = np.interp(self.stations - 0.5 * over, self.stations, values)
        return np.asarray((ahead - behind) / over)


def arc_lengths(polyline: Array) -> Array:
    """Return the distance along a polyline to each of its points."""
    return np.append(0.0, np.cumsum(np.hypot(*np.diff(polyline, axis=0).T)))


def wrapped(angle: Array | float) -> Array:
    """Return the same angle between -π and π."""
    return np.asarray((angle + np.pi) % (2.0 * np.pi) - np.pi)
