"""Choose a trip: where it goes, how it starts, and how much traffic it meets."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...settings import Settings
from .network import SHORTEST_CHANGE, Connection, Edge, Network, car_lanes, choose_connections
from .street import Street

_FAST = 22.0  # m/s: a speed limit from which a road counts as a motorway
_SLOWEST = 5.0  # m/s: random trips leave out streets with a lower limit, which only take long
_SHORTEST_START = 20.0  # m of the first edge that lie ahead of the car
_DRAWS = 500


@dataclass(frozen=True)
class Roads:
    """What trips on one kind of road are like."""

    length: float  # m to the goal
    run_out: float  # m that the route goes on past it, so that the car need not slow down
    approach: float  # m from which others come to a junction of the route
    onward: float  # m that they go on from it
    vehicles: float  # that set out in each second
    pedestrians: float
    mix: dict[str, float]  # the share of each kind of vehicle


TOWN = Roads(250.0, 70.0, 100.0, 200.0, 0.35, 0.2, {"car": 0.8, "truck": 0.08, "bicycle": 0.12})
MOTORWAY = Roads(600.0, 200.0, 300.0, 900.0, 0.8, 0.0, {"car": 0.85, "truck": 0.15})


@dataclass(frozen=True)
class Trip:
    """One trip through a network. Its seed also decides the traffic and the sensors' noise."""

    name: str
    network: Network
    street: Street
    roads: Roads
    goal: float  # m along the route
    seed: int

    @property
    def start_speed(self) -> float:
        """The car starts from rest, unless it is on a motorway."""
        limit = self.street.first_lane.getSpeed()
        return 0.8 * limit if limit >= _FAST else 0.0

    @property
    def deadline(self) -> float:
        """The seconds allowed: for two long red lights, and for following a cyclist all the way."""
        return 120.0 + 3.0 * self.goal / float(np.mean(self.street.route.speed))


def random_trip(network: Network, name: str, roads: Roads, seed: int, settings: Settings) -> Trip:
    """Draw trips until the car can steer round one's bends, and has room for its lane changes."""
    rng = random.Random(f"trip {seed}")

    def weight(edge: Edge) -> float:
        if roads is MOTORWAY:
            return float(edge.getSpeed() >= _FAST or "motorway" in edge.getType())
        return len(car_lanes(edge)) * (_SLOWEST <= edge.getSpeed() < _FAST)

    weights = [weight(edge) * (edge.getLength() >= 1.5 * _SHORTEST_START) for edge in network.edges]
    sharpest = math.tan(settings.limits.steering) / settings.vehicle.wheelbase
    for _ in range(_DRAWS if any(weights) else 0):
        (first,) = rng.choices(network.edges, weights)
        skip = max(first.getLength() - 0.3 * roads.length, 0.0)
        wanted = roads.length + roads.run_out - (first.getLength() - skip)
        edges = network.walk(rng, first, wanted, weight)
        links = choose_connections(edges)
        fast = any(edge.getSpeed() >= _FAST for edge in edges)
        if fast != (roads is MOTORWAY) or not _has_room_to_change(links):
            continue
        street = Street(network, edges, links, skip)
        goal = min(roads.length, street.stations[-1] - roads.run_out)
        if goal >= 0.5 * roads.length and street.sharpest < sharpest:
            return Trip(f"{name}-{seed}", network, street, roads, goal, seed)
    kind = "on a motorway" if roads is MOTORWAY else "through a town"
    raise ValueError(f"{network.path}: found no trip {kind}; name its ends with --between")


def trip_between(network: Network, name: str, ends: Sequence[str], seed: int) -> Trip:
    """Return the shortest trip from the start of one edge to near the end of another."""
    edges = network.between(*ends)
    street = Street(network, edges, choose_connections(edges), 0.0)
    if (goal := street.stations[-1] - _SHORTEST_START) <= 0.0:
        raise ValueError(f"the way from {ends[0]!r} to {ends[1]!r} is too short to drive")
    roads = MOTORWAY if street.route.speed.mean() >= _FAST else TOWN
    return Trip(f"{name}-{seed}", network, street, roads, goal, seed)


def _has_room_to_change(links: Sequence[Connection]) -> bool:
    return all(
        abs(into.getToLane().getIndex() - out.getFromLane().getIndex()) * SHORTEST_CHANGE
        <= out.getFrom().getLength()
        for into, out in itertools.pairwise(links)
    )
