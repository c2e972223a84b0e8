"""The lane graph: which samples follow each other, and which lie side by side."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Indices
from .lanelet import BARRIER, DASHED, Contents, Lanelet
from .samples import SPACING, STOREY, Samples

LEFT, RIGHT = range(2)
SIGNS = 1.0, -1.0  # of an offset to each side
_ADJOINS = 0.6  # m between the bounds of two lanes that lie side by side
_PARALLEL = 0.85  # cosine of the largest angle between them
_PROBE = 1.5  # m beyond a bound, where the middle of the next lane is sought
_WIDEST_JOINT = 4.0  # m between a lanelet's end and the start of its successor
_BEND = 4  # samples before and after one, over which its bend is measured


class LaneGraph(Samples):
    """The lanes for cars. Lanelets are named by their index, and -1 stands for no sample."""

    def __init__(self, contents: Contents) -> None:
        super().__init__(lanelets := list(contents.lanelets.values()))
        self.verges = Samples(contents.verges)
        self.index = {name: number for number, name in enumerate(contents.lanelets)}
        self.successors = [self._successors(one, contents) for one in lanelets]
        self.predecessors: list[list[int]] = [[] for _ in lanelets]
        for number, onward in enumerate(self.successors):
            for other in onward:
                self.predecessors[other].append(number)
        self.links = self._links()
        self.speed = self.of([one.speed for one in lanelets])
        # Where the road forks or merges, these two take the straightest way.
        self.ahead, self.behind = self._straight_on(1), self._straight_on(-1)
        self.curvature = self._curvature()

        marks = [self.of([one.marks[side] for one in lanelets]).round() for side in (LEFT, RIGHT)]
        self.beside = np.array(
            [self._beside(side, marks[side] != BARRIER) for side in (LEFT, RIGHT)]
        )
        self.is_same_way = (self.direction[self.beside] * self.direction.conj()).real > 0.0
        self.may_change = (self.beside >= 0) & self.is_same_way & (np.array(marks) == DASHED)

    def _successors(self, lanelet: Lanelet, contents: Contents) -> list[int]:
        kept = []
        for name in dict.fromkeys(lanelet.successors):
            if name in self.index:
                gap = abs(self.lanelets[self.index[name]].centre[0] - lanelet.centre[-1])
                with contents.skipping(f"the link from lane {lanelet.id} to lane {name}"):
                    if gap > _WIDEST_JOINT:
                        raise ValueError(f"their ends are {gap:.1f} m apart")
                    kept.append(self.index[name])
        return kept

    def _links(self) -> tuple[Indices, Indices]:
        """Return each pair of a sample and one that follows it, in order of the first."""
        inner = np.flatnonzero(np.diff(self.owner) == 0)
        joints = [(one, other) for one, onward in enumerate(self.successors) for other in onward]
        ends, starts = np.array(joints, np.int64).reshape(-1, 2).T
        sources = np.concatenate([inner, self.first[ends + 1] - 1])
        order = np.argsort(sources, kind="stable")
        return sources[order], np.concatenate([inner + 1, self.first[starts]])[order]

    def _straight_on(self, way: int) -> Indices:
        """Return the next sample, or the one before. At a dead end, that is the sample itself."""
        ends = self.first[:-1], self.first[1:] - 1
        near, far = ends[::way]
        following = np.arange(len(self.owner)) + way
        following[far] = far
        for number, others in enumerate(self.successors if way > 0 else self.predecessors):
            if others:
                turns = np.abs(self.direction[far[others]] - self.direction[far[number]])
                following[far[number]] = near[others[turns.argmin()]]
        return following

    def _curvature(self) -> Array:
        front = rear = np.arange(len(self.owner))
        for _ in range(_BEND):
            front, rear = self.ahead[front], self.behind[rear]
        before, after = self.centre - self.centre[rear], self.centre[front] - self.centre
        turn = np.angle(after * before.conj()) * (before * after != 0.0)
        return turn / np.maximum(0.5 * (np.abs(before) + np.abs(after)), 0.5 * _BEND * SPACING)

    def _beside(self, side: int, is_open: np.ndarray) -> Indices:
        """Return the sample of the lane that adjoins each on one side, going either way."""
        outwards = 1j * SIGNS[side] * self.direction
        found, _ = self.near(self.centre + outwards * (self.half_width + _PROBE), 8)
        local = (self.centre[found] - self.centre[:, None]) * outwards[:, None].conj()
        gap = np.abs(local.real - self.half_width[found] - self.half_width[:, None])
        facing = (self.direction[found] * self.direction[:, None].conj()).real
        fits = (gap < _ADJOINS) & (np.abs(facing) > _PARALLEL) & (np.abs(local.imag) < SPACING)
        fits &= np.abs(self.height[found] - self.height[:, None]) < STOREY
        fits &= (self.owner[found] != self.owner[:, None]) & (self.half_width[found] > _ADJOINS)
        misfit = np.where(fits, gap + 0.2 * np.abs(local.imag) - np.abs(facing), np.inf)
        best = np.take_along_axis(found, misfit.argmin(axis=1)[:, None], 1)[:, 0]
        return np.where(fits.any(axis=1) & is_open, best, -1)

    def upstream(self, lanelet: int, reach: float) -> dict[int, float]:
        """Return the lanelets that end within `reach` before one starts, and how far before."""
        found: dict[int, float] = {}
        pending = [(other, 0.0) for other in self.predecessors[lanelet]]
        while pending:
            other, distance = pending.pop()
            if distance < found.get(other, reach):
                found[other] = distance
                pending += [
                    (one, distance + self.length[other]) for one in self.predecessors[other]
                ]
        return found
