"""The quickest way over the lane graph from one pose to another, by Dijkstra's algorithm."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array, Indices
from ..settings import Settings
from .graph import LEFT, RIGHT, LaneGraph
from .samples import SPACING

_CHANGE_TIME = 3.5  # s at the speed limit that a change of lanes takes, where there is room
_CHANGE_LENGTHS = 10, 16, 25, 40, 64, 100  # samples
_CHANGE_COST = 5.0  # s; as much again for one that comes last thing, and for each halving of it
_CHANGE_CURVATURE = 0.1  # 1/m, from which a bend is no place to change lanes
_CHANGE_WIDTH = 2.2  # m of the lane that is entered
_LATE = 50.0  # m left for a change, at which half the cost of being late is due
_SWING = 1.3  # a bend may be this much tighter than the turning circle, as the car can swing wide
_SQUEEZE = 20.0  # s for each metre of such a bend, or of a lane that is narrower than the car
_MISFIT = 30.0  # s for each metre by which a pose is off a lane's middle, and each radian askew
_OFF_LANE = {"start": 3.0, "goal": 0.5}  # m
_ASKEW = math.radians(80.0)


class Pose(NamedTuple):
    """A start or a goal. With no yaw, a lane of either direction will do."""

    name: str
    point: complex
    yaw: float | None

    def __str__(self) -> str:
        return f"the {self.name} ({self.point.real:.1f}, {self.point.imag:.1f})"


class Path(NamedTuple):
    """A way over the graph. During a change of lanes it has a sample of either lane."""

    leaves: Indices
    enters: Indices
    share: Array  # of the change that is done
    side: Indices  # LEFT or RIGHT during a change, and else -1


class Search:
    """Edges lead from each sample to the next, and across each stretch where lanes may change."""

    def __init__(self, graph: LaneGraph) -> None:
        self._graph = graph
        self._alongside = [self._next_alongside(side) for side in (LEFT, RIGHT)]
        edges = [self._edges_along(), *self._changes(LEFT), *self._changes(RIGHT)]
        columns = [np.concatenate(column) for column in zip(*edges, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        self._from, self._to, self._side, self._steps, cost = (one[order] for one in columns)
        self._rows = np.searchsorted(self._from, np.arange(len(graph.owner) + 1))
        self._length = np.abs(graph.centre[self._to] - graph.centre[self._from])
        self._time = cost + self._length / graph.speed[self._from] + 1e-6
        self._for_vehicle: tuple[tuple[float, float], Array] | None = None

    def path(self, start: Pose, goal: Pose, settings: Settings, blocked: Sequence[complex]) -> Path:
        """Return the quickest path, or raise a `ValueError` that says why there is none."""
        starts, goals = self._lanes_at(start), self._lanes_at(goal)
        free = self._weights(settings)
        if samples := self._quickest(starts, goals, self._without(blocked, free)):
            return self._with_changes(samples)
        if len(blocked) and self._quickest(starts, goals, free):
            cause = "every way there is blocked"
        elif self._quickest(starts, goals, self._time):
            cause = "every way there has a turn that is too tight for this vehicle"
        else:
            ends = (
                self._graph.lanelets[self._graph.owner[one[0][0]]].id for one in (starts, goals)
            )
            cause = "no lanes lead from lane {} to lane {}".format(*ends)
        raise ValueError(f"{goal} cannot be reached: {cause}")

    def _lanes_at(self, pose: Pose) -> tuple[Indices, Array]:
        """Return a sample of each lanelet that a pose may be in, and what its misfit costs."""
        graph = self._graph
        (found,), (local,) = graph.near(np.array([pose.point]), 48)
        outside = graph.outside(found, local)
        if outside.min() > _OFF_LANE[pose.name]:
            raise ValueError(f"{pose} is off the lanes: the nearest is {outside.min():.1f} m away")
        turn = np.zeros(len(found))
        if pose.yaw is not None:
            turn = np.abs(np.angle(graph.direction[found] * np.exp(-1j * pose.yaw)))
        fits = (outside <= _OFF_LANE[pose.name]) & (turn < _ASKEW)
        if not fits.any():
            name = graph.lanelets[graph.owner[found[outside.argmin()]]].id
            raise ValueError(f"{pose} faces against or across the direction of lane {name}")
        fits &= outside <= outside[fits].min() + 0.1
        nearest = np.sort(np.unique(graph.owner[found[fits]], return_index=True)[1])
        misfit = np.abs(local.imag) + turn
        return found[fits][nearest], _MISFIT * misfit[fits][nearest] + 1e-6

    def _quickest(
        self, starts: tuple[Indices, Array], goals: tuple[Indices, Array], weights: Array
    ) -> list[int]:
        """Return the samples of the quickest way, or none. One more node leads to each start."""
        source, centre = len(self._rows) - 1, self._graph.centre
        rows = np.append(self._rows, self._rows[-1] + len(starts[0]))
        edges = np.concatenate([weights, starts[1]]), np.concatenate([self._to, starts[0]]), rows
        matrix = csr_matrix(edges, shape=(source + 1, source + 1))
        # Most ways take less than this, and then most of a large map is never looked at.
        likely = 200.0 + 0.5 * abs(centre[starts[0][0]] - centre[goals[0][0]])
        for limit in (likely, np.inf):
            times, before = dijkstra(matrix, indices=source, return_predecessors=True, limit=limit)
            if (totals := times[goals[0]] + goals[1]).min() < limit:
                samples = [int(goals[0][totals.argmin()])]
                while (sample := before.item(samples[-1])) != source:
                    samples.append(sample)
                return samples[::-1]
        return []

    def _weights(self, settings: Settings) -> Array:
        """Return the seconds that each edge costs a vehicle. Those for the last one are kept."""
        radius = settings.vehicle.wheelbase / math.tan(settings.limits.steering)
        key, kept, graph = (radius, settings.vehicle.width), self._for_vehicle, self._graph
        if kept is None or kept[0] != key:
            tightness = np.abs(graph.curvature) * radius
            is_squeezed = (tightness > 1.0) | (2.0 * graph.half_width < settings.vehicle.width)
            extra = np.where(tightness > _SWING, np.inf, _SQUEEZE * SPACING * is_squeezed)
            kept = self._for_vehicle = key, self._time + extra[self._to]
        return kept[1]

    def _without(self, blocked: Sequence[complex], weights: Array) -> Array:
        """Close the edges that run through a lane at any of some points."""
        if not len(blocked):
            return weights
        graph, is_closed = self._graph, np.zeros(len(self._rows) - 1, bool)
        found, local = graph.near(np.array(blocked), 16)
        is_closed[found[graph.outside(found, local) == 0.0]] = True
        closes = is_closed[self._to]
        middles = 0.5 * (graph.centre[self._from] + graph.centre[self._to])
        for point in blocked:
            closes |= (self._steps > 0) & (np.abs(middles - point) < 0.5 * self._length + SPACING)
        return np.where(closes, np.inf, weights)

    def _with_changes(self, samples: list[int]) -> Path:
        """Put in the samples that the changes of lane skip."""
        graph, rows = self._graph, [(samples[0], samples[0], 0.0, -1)]
        for here, there in itertools.pairwise(samples):
            edge = self._rows.item(here)
            while self._to.item(edge) != there:
                edge += 1
            side, steps = self._side.item(edge), self._steps.item(edge)
            for step in range(1, steps):
                here = self._alongside[side].item(here)
                rows.append((here, graph.beside.item(side, here), step / steps, side))
            rows.append((there, there, 0.0, -1))
        return Path(*map(np.array, zip(*rows, strict=True)))

    def _edges_along(self) -> tuple[Indices, Indices, Indices, Indices, Array]:
        sources, targets = self._graph.links
        none = np.zeros(len(sources), np.int64)
        steps = self._graph.centre[targets] - self._graph.centre[sources]
        jogs = np.abs((steps / self._graph.direction[sources]).imag)  # as at a badly drawn joint
        return sources, targets, none, none, _SQUEEZE * np.maximum(jogs - 0.5 * SPACING, 0.0)

    def _next_alongside(self, side: int) -> Indices:
        """Return the next sample, if a change to the same lane may go on there, and else -1."""
        graph, beside = self._graph, self._graph.beside[side]
        may = graph.may_change[side] & (2.0 * graph.half_width[beside] > _CHANGE_WIDTH)
        may &= np.abs(graph.curvature) < _CHANGE_CURVATURE
        following = np.append(np.arange(1, len(may)), -1)
        for number, onward in enumerate(graph.successors):
            firsts = (graph.first[other] for other in onward)
            following[graph.first[number + 1] - 1] = next((i for i in firsts if may[i]), -1)
        following[~(may & may[following])] = -1
        before, after = graph.owner[beside], graph.owner[beside[following]]
        for i in np.flatnonzero((following >= 0) & (before != after)):
            if before[i] not in graph.upstream(after[i], 3.0 * SPACING):
                following[i] = -1
        return following

    def _changes(self, side: int) -> Iterator[tuple[Indices, Indices, Indices, Indices, Array]]:
        """Yield the changes of each length. An early one leaves the rest to find a gap in."""
        graph, following = self._graph, np.append(self._alongside[side], -1)
        sources = np.flatnonzero(following >= 0)
        room, jump = 1 * (following >= 0), following
        for _ in range(9):  # each round doubles the distance that is looked along
            room, jump = room + room[jump], jump[jump]
        late = _LATE / (_LATE + SPACING * room[sources])
        wanted = _CHANGE_TIME * graph.speed[sources] / SPACING
        reached, done = sources, 0
        for steps in _CHANGE_LENGTHS:
            for _ in range(steps - done):
                reached = following[reached]
            fits = (reached >= 0) & ((done < wanted) | (done == 0))
            haste = np.maximum(np.log2(wanted[fits] / steps), 0.0)
            about = np.full(len(haste), side), np.full(len(haste), steps)
            cost = _CHANGE_COST * (1.0 + late[fits] + haste)
            yield sources[fits], graph.beside[side, reached[fits]], *about, cost
            done = steps
