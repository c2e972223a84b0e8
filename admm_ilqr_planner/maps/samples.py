"""Lanelets cut into pieces of about a metre, which can be looked up by place."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..arrays import Array, Flags, Indices
from .curves import Line, pairs, unit
from .lanelet import Lanelet

SPACING = 1.0  # m
STOREY = 2.5  # m of height between lanes that pass over each other
_OVERLAP = 0.75  # m before and after a sample that count as its own, so that bends leave no gaps


class Samples:
    """Each array has an entry for the middle of each piece. A lanelet's entries are in a row."""

    def __init__(self, lanelets: Sequence[Lanelet]) -> None:
        self.lanelets = lanelets
        counts = [max(round(one.stations[-1] / SPACING), 1) for one in lanelets]
        self.first = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
        self.owner = np.repeat(np.arange(len(lanelets)), counts)
        self.length = np.array([one.stations[-1] for one in lanelets])  # of each lanelet
        step = (self.length / counts)[self.owner]
        self.station = (np.arange(len(step)) - self.first[self.owner] + 0.5) * step
        centres = [one.centre for one in lanelets]
        self.centre = self.of(centres)
        self.direction = unit(self.of(centres, 0.5 * step) - self.of(centres, -0.5 * step))
        across = self.of([one.left - one.right for one in lanelets])
        self.half_width = 0.5 * np.abs((across / self.direction).imag)
        self.height = self.of([one.height for one in lanelets])
        self.tree = cKDTree(pairs(self.centre))

    def of(self, values: Sequence[ArrayLike], shift: Array | float = 0.0) -> np.ndarray:
        """Return at each sample what is given for each lanelet, or for each of its points."""
        at, found = self.station + shift, [np.empty(0)]
        for one, value, low, high in zip(
            self.lanelets, values, self.first, self.first[1:], strict=False
        ):
            is_one = np.ndim(value) == 0
            found.append(
                np.full(high - low, value)
                if is_one
                else np.interp(at[low:high], one.stations, np.asarray(value))
            )
        return np.concatenate(found)

    def near(self, points: Line, count: int) -> tuple[Indices, Line]:
        """Return the samples nearest to each point, and the point in the frame of each."""
        found = self.tree.query(pairs(points), [*range(1, min(count, len(self.centre)) + 1)])[1]
        return found, (points[..., None] - self.centre[found]) * self.direction[found].conj()

    def outside(self, found: Indices, local: Line) -> Array:
        """Return how far beyond their pieces of lane the points lie that `near` placed."""
        beyond = np.abs(local.real) - _OVERLAP, np.abs(local.imag) - self.half_width[found]
        return np.hypot(*np.maximum(beyond, 0.0))

    def covers(self, points: Line, heights: Array) -> Flags:
        """Return which points lie on a lane."""
        if not self.lanelets:
            return np.zeros(points.shape, bool)
        found, local = self.near(points, 4)
        is_level = np.abs(self.height[found] - heights[..., None]) < STOREY
        return ((self.outside(found, local) < 0.05) & is_level).any(axis=-1)
