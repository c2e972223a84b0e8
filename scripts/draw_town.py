"""Draw the demo's town as a Lanelet2 map: python scripts/draw_town.py > scenarios/maps/town.osm

Its streets are a window of four panes. Lights are in the middle, an all-way stop in the south, a
roundabout in the east, a give-way sign in the north, and a stop sign and a crossing in the west.
"""

from __future__ import annotations

import itertools

import numpy as np

BLOCK, WIDTH = 80.0, 3.5  # m between two junctions, and of a lane
MOUTH, BEND, RING, RING_MOUTH = 10.0, 16.0, 13.0, 27.0  # m from the middle of each kind of junction
RING_JOINT = np.exp(0.65j)  # from an arm to where its lanes meet the ring
SPEED = 30  # km/h
ARMS = 1, 1j, -1, -1j  # east, north, west and south, whose lights have the ids 1 to 4
LIGHTS, ALL_WAY, ROUNDABOUT, GIVE_WAY, STOP = 0, -1j, 1, 1j, -1

PLACES = [complex(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]
Tags = dict[str, object]


class Drawing:
    """The elements of an OSM file. Nodes and ways that coincide are shared."""

    def __init__(self) -> None:
        self._ids = itertools.count(100)
        self._nodes: dict[complex, int] = {}
        self._ways: dict[tuple[int, ...], tuple[int, Tags]] = {}
        self.relations: dict[int, tuple[list[tuple[str, str, int]], Tags]] = {}

    def way(self, line: np.ndarray, **tags: object) -> int:
        points = (complex(round(p.real, 2) + 0.0, round(p.imag, 2) + 0.0) for p in line)
        nodes = tuple(self._nodes.setdefault(point, next(self._ids)) for point in points)
        return self._ways.setdefault(min(nodes, nodes[::-1]), (next(self._ids), tags))[0]

    def relation(self, members: list[tuple[str, str, int]], number: int = 0, **tags: object) -> int:
        self.relations[number := number or next(self._ids)] = members, tags
        return number

    def lanelet(self, line: np.ndarray, headings: np.ndarray, **tags: object) -> int:
        marks = {"type": "line_thin", "subtype": "dashed"}, {"type": "curbstone"}
        if "turn_direction" in tags or "participant:pedestrian" in tags:
            marks = ({"type": "virtual"},) * 2
        members = [
            ("way", role, self.way(line + side * 0.5j * WIDTH * headings, **mark))
            for role, side, mark in zip(("left", "right"), (1, -1), marks, strict=True)
        ]
        usual = {"type": "lanelet", "subtype": "road", "location": "urban", "speed_limit": SPEED}
        return self.relation(members, **usual | tags)

    def regulate(self, lanelets: list[int], members: list, number: int = 0, **tags: object) -> None:
        element = self.relation(members, number, type="regulatory_element", **tags)
        for lanelet in lanelets:
            self.relations[lanelet][0].append(("relation", "regulatory_element", element))

    def xml(self) -> str:
        def tagged(tags: Tags) -> str:
            return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

        rows = ['<?xml version="1.0"?>', '<osm version="0.6" generator="draw_town.py">']
        for point, number in self._nodes.items():
            tags = tagged({"local_x": point.real, "local_y": point.imag})
            rows.append(f'<node id="{number}" lat="" lon="">{tags}</node>')
        for nodes, (number, tags) in self._ways.items():
            inside = "".join(f'<nd ref="{node}"/>' for node in nodes)
            rows.append(f'<way id="{number}">{inside}{tagged(tags)}</way>')
        for number, (members, tags) in self.relations.items():
            inside = "".join('<member type="{}" role="{}" ref="{}"/>'.format(*m) for m in members)
            rows.append(f'<relation id="{number}">{inside}{tagged(tags)}</relation>')
        return "\n".join([*rows, "</osm>"])


def arms_of(place: complex) -> list[complex]:
    return [arm for arm in ARMS if place + arm in PLACES]


def gate(place: complex, arm: complex, inwards: bool) -> tuple[complex, complex]:
    """Return where a lane of an arm meets its junction, and its heading."""
    mouth = RING_MOUTH if place == ROUNDABOUT else BEND if len(arms_of(place)) == 2 else MOUTH
    heading = -arm if inwards else arm
    return BLOCK * place + mouth * arm - 0.5j * WIDTH * heading, heading


def curve(start: tuple[complex, complex], end: tuple[complex, complex]) -> tuple[np.ndarray, ...]:
    """Return the points and headings of a Bézier curve between two poses, near to an arc."""
    turn = abs(np.angle(end[1] / start[1]))
    pull = abs(end[0] - start[0]) / (3.0 * np.cos(0.25 * turn) ** 2)
    a, b, c, d = start[0], start[0] + pull * start[1], end[0] - pull * end[1], end[0]
    t = np.linspace(0.0, 1.0, 2 + int(7 * turn))
    points = (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d
    slopes = (1 - t) ** 2 * (b - a) + 2 * t * (1 - t) * (c - b) + t**2 * (d - c)
    return points, slopes / np.abs(slopes)


def draw_roundabout(town: Drawing) -> None:
    def on_ring(spoke: complex) -> tuple[complex, complex]:
        return BLOCK * ROUNDABOUT + RING * spoke, 1j * spoke

    arms = arms_of(ROUNDABOUT)
    for arm, following in zip(arms, arms[1:] + arms[:1], strict=True):
        leaving, joining = on_ring(arm / RING_JOINT), on_ring(arm * RING_JOINT)
        ring = town.lanelet(*curve(leaving, joining))
        town.lanelet(*curve(joining, on_ring(following / RING_JOINT)))
        town.lanelet(*curve(leaving, gate(ROUNDABOUT, arm, False)), turn_direction="right")
        entry = town.lanelet(*curve(gate(ROUNDABOUT, arm, True), joining), turn_direction="right")
        members = [("relation", "right_of_way", ring), ("relation", "yield", entry)]
        town.regulate([ring, entry], members, subtype="right_of_way")


def draw() -> Drawing:
    town, approaches = Drawing(), {}
    for place in PLACES:
        for arm in arms_of(place):
            street = curve(gate(place + arm, -arm, False), gate(place, arm, True))
            approaches[place, arm] = town.lanelet(*street)
        for arm, onward in itertools.permutations(arms_of(place) * (place != ROUNDABOUT), 2):
            turn = {1: "straight", 1j: "left", -1j: "right"}[-onward / arm]
            tags = {"turn_direction": turn} if len(arms_of(place)) > 2 else {}
            town.lanelet(*curve(gate(place, arm, True), gate(place, onward, False)), **tags)
    draw_roundabout(town)

    def line(place: complex, arm: complex) -> tuple[str, str, int]:
        middle, heading = gate(place, arm, True)
        ends = middle + 0.5j * WIDTH * heading * np.array([1, -1])
        return "way", "ref_line", town.way(ends, type="stop_line")

    def post(place: complex, arm: complex, **tags: object) -> tuple[str, str, int]:
        middle, heading = gate(place, arm, True)
        return "way", "refers", town.way(middle - 1j * heading * np.array([2.2, 2.8]), **tags)

    for arm in ARMS:
        members = [line(LIGHTS, arm), post(LIGHTS, arm, type="traffic_light")]
        number = 1 + ARMS.index(arm)
        town.regulate([approaches[LIGHTS, arm]], members, number, subtype="traffic_light")
    halting = [approaches[ALL_WAY, arm] for arm in arms_of(ALL_WAY)]
    members = [("relation", "yield", one) for one in halting]
    members += [line(ALL_WAY, arm) for arm in arms_of(ALL_WAY)]
    town.regulate(halting, members, subtype="all_way_stop")
    for place, sign in ((GIVE_WAY, "de205"), (STOP, "de206")):
        members = [line(place, -place), post(place, -place, type="traffic_sign", subtype=sign)]
        town.regulate([approaches[place, -place]], members, subtype="traffic_sign")
    zebra = -0.5 * BLOCK + 1j * (WIDTH + 1.0) * np.array([-1, 1])
    town.lanelet(zebra, np.full(2, 1j), subtype="crosswalk", **{"participant:pedestrian": "yes"})
    return town


if __name__ == "__main__":
    print(draw().xml())
