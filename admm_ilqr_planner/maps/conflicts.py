"""Where lanes cross or merge, and who goes first there."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from .graph import LaneGraph
from .samples import STOREY

APPROACH = 30.0  # m before a junction within which a light or a sign belongs to it
_TOUCH = 2.0  # m between the middles of two lanes, within which cars on them could touch
_FORK = 20.0  # m after a fork within which its branches are still that near
_HEAD_ON = -0.9  # cosine: lanes that meet only so are the two ways of one narrow road
_ONCOMING = -0.7  # cosine of the angle between the approaches of oncoming traffic
_TURN = math.radians(30.0)
_MINOR = {"give_way", "stop", "all_way_stop"}


class Conflict(NamedTuple):
    """Another lanelet comes near between these two stations of one."""

    other: int
    start: float
    end: float


class Movement(NamedTuple):
    """A way through a junction."""

    lanelets: frozenset[int]  # with those of its approach
    signs: frozenset[str]  # the kinds of their controls
    entry: complex
    heading: complex  # at the entry
    turn: float  # rad from there to the exit

    def turns_across(self, other: Movement) -> bool:
        """Say whether it turns to the side on which the other comes towards it."""
        aside = ((other.entry - self.entry) / self.heading).imag
        is_oncoming = (other.heading / self.heading).real < _ONCOMING
        return is_oncoming and abs(self.turn) > _TURN and aside * self.turn > 0.0


class Conflicts:
    """The conflicts of each lanelet, in `of`."""

    def __init__(self, graph: LaneGraph) -> None:
        self._graph = graph
        self.movement = functools.cache(self._movement)
        self.of: list[list[Conflict]] = [[] for _ in graph.lanelets]
        near = graph.tree.query_pairs(_TOUCH, output_type="ndarray")
        own, its = near[graph.owner[near[:, 0]] != graph.owner[near[:, 1]]].T
        meet = np.abs(graph.height[own] - graph.height[its]) < STOREY
        meet &= np.minimum(graph.half_width[own], graph.half_width[its]) > 0.5 * _TOUCH
        meet &= (graph.direction[own] / graph.direction[its]).real > _HEAD_ON
        own, its = own[meet], its[meet]
        keys = graph.owner[own] * len(graph.lanelets) + graph.owner[its]
        order = np.argsort(keys)
        keys, firsts = np.unique(keys[order], return_index=True)
        spans = [
            extreme.reduceat(graph.station[samples[order]], firsts).tolist()
            for samples in (own, its)
            for extreme in (np.minimum, np.maximum)
        ]
        upstream = functools.cache(lambda lanelet: graph.upstream(lanelet, _FORK))
        for key, start, end, its_start, its_end in zip(keys.tolist(), *spans, strict=True):
            one, other = divmod(key, len(graph.lanelets))
            before = [
                {lanelet, *(it for it, gap in upstream(lanelet).items() if gap + at < _FORK)}
                for lanelet, at in ((one, start), (other, its_start))
            ]
            if before[0].isdisjoint(before[1]):
                self.of[one].append(Conflict(other, start, end))
                self.of[other].append(Conflict(one, its_start, its_end))

    def is_inside(self, lanelet: int) -> bool:
        """Say whether a lanelet is part of a junction."""
        return self._graph.lanelets[lanelet].in_junction or bool(self.of[lanelet])

    def must_yield(self, lanelet: int, to: int, on_green: bool) -> bool:
        """Say whether a lanelet gives way to one that it meets. In doubt, it does."""
        own, other = self.movement(lanelet), self.movement(to)
        if on_green:
            return own.turns_across(other)
        if "light" in other.signs or self._is_told_to_yield(own, other):
            return True
        if self._is_told_to_yield(other, own) or other.signs & _MINOR:
            return False
        if "priority" in own.signs:
            return own.turns_across(other)
        return own.turns_across(other) or not other.turns_across(own)

    def _is_told_to_yield(self, one: Movement, other: Movement) -> bool:
        lanelets = self._graph.lanelets
        names = {lanelets[it].id for it in other.lanelets}
        return any(names & lanelets[it].gives_way_to for it in one.lanelets)

    def _movement(self, lanelet: int) -> Movement:
        """Follow a lanelet both ways to the ends of its junction, and on along its approach."""
        graph, inside = self._graph, [lanelet]
        for links, end in ((graph.predecessors, 0), (graph.successors, -1)):
            back = graph.successors if end == 0 else graph.predecessors
            while len(linked := links[inside[end]]) == 1 and linked[0] not in inside:
                if len(back[linked[0]]) > 1 or not self.is_inside(linked[0]):
                    break
                inside.insert(len(inside) * -end, linked[0])
        first = graph.behind[graph.first[inside[0]]]  # its own first has begun to turn
        approach, distance = [inside[0]], 0.0
        while distance < APPROACH and len(linked := graph.predecessors[approach[-1]]) == 1:
            if len(approach) > 1 and self.is_inside(linked[0]):
                break
            approach.append(linked[0])
            distance += graph.length[linked[0]]
        entry, heading = complex(graph.centre[first]), complex(graph.direction[first])
        controls = [one for it in inside for one in graph.lanelets[it].controls]
        for it in approach[1:]:
            controls += [c for c in graph.lanelets[it].controls if abs(c.place - entry) < APPROACH]
        steps = np.concatenate([np.arange(*graph.first[it : it + 2]) for it in inside])
        steps = np.concatenate([[first], steps, [graph.ahead[steps[-1]]]])
        turn = float(np.angle(graph.direction[steps[1:]] / graph.direction[steps[:-1]]).sum())
        signs = frozenset(control.kind for control in controls)
        return Movement(frozenset(inside + approach), signs, entry, heading, turn)
