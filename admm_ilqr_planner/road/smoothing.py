"""From any polyline to a line that a car can follow. Points are complex numbers, x + iy."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..arrays import Array
from ..solver.jit import kernel

Line = NDArray[np.complex128]

# Widths of the blur in turning radii, and whether each may cut a corner that is too sharp.
_SCALES = ((0.33, True), (0.66, True), (1.33, True), (2.66, False))


def thin(points: Line, spacing: float) -> tuple[Line, Array]:
    """Drop points nearer than `spacing` to the last one kept, which duplicates and noise are.

    Return the rest, and the station of every given point along them.
    """
    keep = np.zeros(len(points), dtype=bool)
    _mark_apart(points, spacing, keep)
    last = np.flatnonzero(keep)[-1]
    if points[-1] != points[last] or last > 0:  # the end takes the place of a point near it
        keep[last], keep[-1] = last == 0, True
    given = stations(points)
    return points[keep], np.interp(given, given[keep], stations(points[keep]))


@kernel
def _mark_apart(points: Line, spacing: float, keep: NDArray[np.bool_]) -> None:
    last = points[0]
    keep[0] = True
    for i in range(1, len(points)):
        if abs(points[i] - last) >= spacing:
            keep[i], last = True, points[i]


def stations(line: Line) -> Array:
    """Return the distance along a line to each of its points."""
    return np.concatenate([[0.0], np.cumsum(np.abs(np.diff(line)))])


def smooth(
    line: Line, spacing: float, closed: bool, radius: float, tolerance: float
) -> tuple[Line, Line, Array]:
    """Return evenly sampled points smoothed, with their direction and curvature.

    Each stretch gets the widest blur that moves it less than `tolerance`, or that it needs to bend
    no tighter than `radius`. A closed line ends on its first point.
    """
    pad = min(int(8.0 * _SCALES[-1][0] * radius / spacing) + 2, 8 * len(line))
    if closed:
        given = np.pad(line[:-1] - line[0], (pad, pad + 1), mode="wrap")
    else:
        given = np.pad(line - line[0], pad, mode="reflect", reflect_type="odd")
    result = given
    for scale, cuts_corners in _SCALES:
        width = 2 * min(round(scale * radius / spacing), pad // 8) + 1
        blurred = _blur(given, width)
        blurred += _blur(given - blurred, width)  # puts back what blurring takes from a bend
        wanted = ~maximum_filter1d(np.abs(blurred - given) > tolerance, 2 * width + 1)
        if cuts_corners:
            wanted |= maximum_filter1d(np.abs(_bend(result)[1]) * radius > 1.0, 4 * width + 1)
        result = result + _blur(wanted.astype(float), width) * (blurred - result)
    direction, curvature = _bend(result)
    return result[pad:-pad] + line[0], direction[pad:-pad], curvature[pad:-pad]


def _blur(values: np.ndarray, width: int) -> np.ndarray:
    """Three moving averages: nearly a Gaussian, in a time that does not depend on its width."""
    columns = values.view(float).reshape(len(values), -1)
    for _ in range(3):
        columns = uniform_filter1d(columns, width, axis=0, mode="nearest")
    return columns.view(values.dtype).ravel()


def _bend(line: Line) -> tuple[Line, Array]:
    step = np.diff(line)
    velocity = np.gradient(line)
    speed = np.maximum(np.abs(velocity), 1e-12)
    turn = np.concatenate([[0.0], np.angle(step[1:] * step[:-1].conj()), [0.0]])
    return velocity / speed, turn / speed
