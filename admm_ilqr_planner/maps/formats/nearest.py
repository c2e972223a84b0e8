"""The places at which two polylines are nearest to each other."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..curves import Line, pairs, resampled, stations, unit


def nearest_on(line: Line, other: Line) -> complex:
    """Return the point of `line` that is nearest to `other`."""
    own, its = resampled(line, 0.1), resampled(other, 0.25)
    return complex(own[cKDTree(pairs(its)).query(pairs(own))[0].argmin()])


def paired(left: Line, right: Line) -> tuple[Line, Line]:
    """Return two bounds that run the same way, with points that lie opposite each other."""
    lengths = stations(left), stations(right)
    shares = np.linspace(0.0, 1.0, 3 + int(2.0 * max(lengths[0][-1], lengths[1][-1])))
    bounds = list(zip(lengths, (left, right), strict=True))
    middle = np.mean([np.interp(shares * along[-1], along, line) for along, line in bounds], axis=0)
    found = []
    for along, line in bounds:  # equal shares are askew wherever one bound bends more
        marks = np.linspace(0.0, along[-1], 2 * len(shares))
        dense = np.interp(marks, along, line)
        nearest = cKDTree(pairs(dense)).query(pairs(middle))[1]
        feet = marks[nearest] + ((middle - dense[nearest]) / unit(np.gradient(dense))[nearest]).real
        feet[0], feet[-1] = 0.0, along[-1]
        found.append(np.interp(np.maximum.accumulate(feet), along, line))
    return found[0], found[1]
