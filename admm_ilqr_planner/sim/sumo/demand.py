"""Send random traffic through a trip's junctions. It is the same whoever drives the car."""

from __future__ import annotations

import itertools
import random
from typing import Any

import libsumo

from .network import CAR, Edge, car_lanes
from .trips import Trip

# Ordinary braking is gentler than SUMO's default, so that hard braking stands out from it.
TYPES = """
<vType id="car" vClass="passenger" length="4.5" decel="3" sigma="0.2"/>
<vType id="truck" vClass="truck" length="9" decel="3" sigma="0.2" maxSpeed="23"/>
<vType id="bicycle" vClass="bicycle" decel="2.5" sigma="0.2"/>
<vType id="pedestrian" vClass="pedestrian" length="0.4" width="0.5"/>
"""
_CLASSES = {"car": "passenger", "truck": "truck", "bicycle": "bicycle"}
_ASIDE, _ASIDE_ON_FOOT = 40.0, 6.0  # m from the route within which nobody appears
_STROLL = 15.0  # m that a pedestrian walks before and after a junction


class Demand:
    """Call `add` after each step of the simulation."""

    def __init__(self, trip: Trip) -> None:
        self._trip, self._rng = trip, random.Random(f"traffic {trip.seed}")
        self._numbers = itertools.count()
        nodes = [edge.getToNode() for edge in trip.street.edges]
        entries = [edge for node in nodes for edge in node.getIncoming()]
        self._entries = [edge for edge in entries if trip.network.after[edge]] or trip.street.edges
        pavements = [(node, _pavements(node)) for node in nodes]
        self._corners = [(node, edges) for node, edges in pavements if len(edges) > 1]

    def add(self, seconds: float) -> None:
        """Add those who set out in the next `seconds`."""
        rng, roads = self._rng, self._trip.roads
        if rng.random() < seconds * roads.vehicles:
            self._add_vehicle(*rng.choices(list(roads.mix), list(roads.mix.values())))
        if rng.random() < seconds * roads.pedestrians and self._corners:
            self._add_pedestrian(*rng.choice(self._corners))

    def _add_vehicle(self, kind: str) -> None:
        rng, trip = self._rng, self._trip

        def weight(edge: Edge) -> float:
            return len(car_lanes(edge)) ** 2 * edge.getSpeed() * edge.allows(_CLASSES[kind])

        if not any(weights := [weight(edge) for edge in self._entries]):
            return
        (entry,) = rng.choices(self._entries, weights)
        approach = trip.roads.approach
        edges = trip.network.walk(rng, entry, approach + trip.goal, weight, backwards=True)
        if (start := self._start_on(edges)) is None:
            return
        edges = edges[start[0] : -1] + trip.network.walk(rng, entry, trip.roads.onward, weight)
        name = f"{kind}{next(self._numbers)}"
        libsumo.route.add(name, [edge.getID() for edge in edges])
        departure = {"departLane": "best", "departPos": str(start[1]), "departSpeed": "max"}
        libsumo.vehicle.add(name, name, kind, **departure)

    def _start_on(self, edges: list[Edge]) -> tuple[int, float] | None:
        """Return the last edge and place that leave a whole approach, away from the route."""
        left = self._trip.roads.approach
        for index in reversed(range(len(edges))):
            lane = edges[index].getLanes()[0]
            left -= lane.getLength()
            furthest = max(-left, 0.0) if left <= 0.0 or index == 0 else -1.0
            for place in range(int(min(furthest, lane.getLength())), -1, -int(_ASIDE)):
                if self._from_route(edges[index], place) > _ASIDE:
                    return index, place
        return None

    def _add_pedestrian(self, node: Any, pavements: list[Edge]) -> None:
        edges = self._rng.sample(pavements, 2)
        start, end = (
            max(edge.getLength() - _STROLL, 0.0)
            if edge.getToNode() is node
            else min(edge.getLength(), _STROLL)
            for edge in edges
        )
        if self._from_route(edges[0], start) <= _ASIDE_ON_FOOT:
            return
        name = f"pedestrian{next(self._numbers)}"
        libsumo.person.add(name, edges[0].getID(), start, typeID="pedestrian")
        libsumo.person.appendWalkingStage(name, [edge.getID() for edge in edges], end)

    def _from_route(self, edge: Edge, place: float) -> float:
        point = libsumo.simulation.convert2D(edge.getID(), place)
        return self._trip.street.distance_to(complex(*point))


def _pavements(node: Any) -> list[Edge]:
    """Return the edges at a junction that have a lane for people and not for cars."""
    edges = [edge for edge in node.getIncoming() + node.getOutgoing() if not edge.isSpecial()]
    kerbs = [edge.getLanes()[0] for edge in edges]
    return [lane.getEdge() for lane in kerbs if lane.allows("pedestrian") and not lane.allows(CAR)]
