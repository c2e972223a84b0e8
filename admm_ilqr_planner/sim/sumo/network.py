"""A SUMO network as a graph: which edges follow which, and the lanes to take along them."""

from __future__ import annotations

import functools
import itertools
import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from xml.sax import SAXException

import sumolib

Edge = Any  # sumolib's classes have no annotations
Connection = Any

CAR = "passenger"
SHORTEST_CHANGE = 20.0  # m of an edge that a change of lane needs


class Network:
    """A network file. Edges are joined where a car may go from one to the other with no U-turn."""

    def __init__(self, path: Path) -> None:
        try:
            self.map = sumolib.net.readNet(str(path), withInternal=True)
        except (SAXException, SyntaxError, KeyError, ValueError, EOFError) as error:
            raise ValueError(f"{path}: not a SUMO network: {error}") from error
        self.path = path
        self.edges = [edge for edge in self.map.getEdges(withInternal=False) if edge.allows(CAR)]
        if not self.edges:
            raise ValueError(f"{path}: not a SUMO network with a road for cars")
        self.after: dict[Edge, list[Edge]] = defaultdict(list)
        self.before: dict[Edge, list[Edge]] = defaultdict(list)
        for edge in self.edges:
            for onward in edge.getOutgoing():
                if any(link.getDirection() not in "tT" for link in connections(edge, onward)):
                    self.after[edge].append(onward)
                    self.before[onward].append(edge)

    def walk(
        self,
        rng: random.Random,
        first: Edge,
        length: float,
        weight: Callable[[Edge], float],
        backwards: bool = False,
    ) -> list[Edge]:
        """Return edges from `first` on, chosen by weight, to a dead end or for `length` more."""
        edges, visited = [first], {first.getFromNode(), first.getToNode()}
        while length > 0.0:
            choices = {
                edge: edge.getFromNode() if backwards else edge.getToNode()
                for edge in (self.before if backwards else self.after)[edges[-1]]
            }
            weights = [weight(edge) * (node not in visited) for edge, node in choices.items()]
            if not any(weights):
                break
            edges += rng.choices(list(choices), weights)
            visited.add(choices[edges[-1]])
            length -= edges[-1].getLength()
        return edges[::-1] if backwards else edges

    def between(self, start: str, end: str) -> list[Edge]:
        """Return the shortest way for a car from one edge to another, by their ids."""
        start, end = start.strip(), end.strip()  # a space keeps -12#0 from being an option
        for name in (start, end):
            if not self.map.hasEdge(name) or self.map.getEdge(name) not in self.edges:
                raise ValueError(f"{self.path} has no edge {name!r} for cars")
        edges, _ = self.map.getShortestPath(*map(self.map.getEdge, (start, end)), vClass=CAR)
        if edges is None:
            raise ValueError(f"{self.path} has no way for a car from {start!r} to {end!r}")
        return list(edges)

    def lanes_across(self, link: Connection) -> list[Any]:
        """Return the lanes, end to end, on which a connection crosses its junction."""
        lanes = []
        while link.getViaLaneID():
            lanes.append(self.map.getLane(link.getViaLaneID()))
            link = lanes[-1].getOutgoing()[0]
        return lanes


@functools.cache
def read_network(path: Path) -> Network:
    """Return the network in a file, which each process reads once."""
    return Network(path)


def connections(edge: Edge, onward: Edge) -> list[Connection]:
    """Return the connections that take a car from one edge to another."""
    links = edge.getConnections(onward)
    return [
        link for link in links if link.getFromLane().allows(CAR) and link.getToLane().allows(CAR)
    ]


def car_lanes(edge: Edge) -> list[Any]:
    """Return an edge's lanes for cars, from the kerb outwards."""
    return [lane for lane in edge.getLanes() if lane.allows(CAR)]


def opposite(edge: Edge) -> list[Edge]:
    """Return the edges that run the other way between an edge's two junctions."""
    back = edge.getToNode().getOutgoing()
    return [
        other for other in back if other.getToNode() is edge.getFromNode() and other.allows(CAR)
    ]


def choose_connections(edges: Sequence[Edge]) -> list[Connection]:
    """Return a connection for each junction, so as to change lane seldom and keep by the kerb."""
    ways: list[tuple[float, list[Connection]]] = [(0.0, [])]
    for edge, onward in itertools.pairwise(edges):
        ways = [
            min(
                ((cost + _cost(way, link), [*way, link]) for cost, way in ways),
                key=lambda option: option[0],
            )
            for link in connections(edge, onward)
        ]
    return min(ways, key=lambda option: option[0])[1]


def _cost(way: Sequence[Connection], link: Connection) -> float:
    lane = link.getFromLane()
    changes = abs(way[-1].getToLane().getIndex() - lane.getIndex()) if way else 0
    cramped = changes * SHORTEST_CHANGE > lane.getLength()
    return changes + 100.0 * cramped + 0.01 * (lane.getIndex() + link.getToLane().getIndex())
