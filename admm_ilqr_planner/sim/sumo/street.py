"""Turn a row of SUMO's edges into a route with its lanes, road edges, speeds and junctions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_closing

from ...arrays import Array
from ...road.route import MAX_LANES, Lane, Route
from .network import Connection, Edge, Network, car_lanes, connections, opposite

_SPACING = 1.0  # m between the route's points
_ROUNDING = 1.5  # points over which the corners of SUMO's polylines are rounded
_CHANGE_TIME = 3.5  # s at the speed limit for each lane that the route moves over
_APRON = 0.2, 1.0  # m of road beside a junction's lanes: the least, and outside a sharp turn
_PROBES = np.linspace(0.1, 1.2, 12)  # m beyond those lanes, at which other lanes are looked for
_SHARP = 6.0  # m, the radius of that turn
_NOTCH = 5  # points: a road that narrows for fewer only does so in SUMO's drawing of it
_CORNERING = 5.5  # m/s^2, to which SUMO limits turns, though not a lane that jogs sideways
_ADJOINS = 1.0  # m by which the lines of neighbours, or of one lane at two points, may differ
_PARALLEL = 0.7  # cosine of the largest angle between the route and a lane beside it


class Junction(NamedTuple):
    """Where the route crosses a junction."""

    link: Connection
    start: float  # stations
    end: float


class _Piece(NamedTuple):
    """The route along one edge, or across one junction."""

    line: np.ndarray  # x + iy
    speed: float
    beside: list[tuple[Sequence[Any], bool]]  # lanes end to end, and whether they are oncoming
    link: Connection | None = None


class _Strip(NamedTuple):
    """A lane at one point of the route."""

    right: float
    left: float
    oncoming: bool


class Street:
    """The way along `edges` by `links`, from `skip` metres into the first edge."""

    def __init__(
        self, network: Network, edges: Sequence[Edge], links: Sequence[Connection], skip: float
    ) -> None:
        self.edges, self.skip = edges, skip
        self.first_lane = links[0].getFromLane() if links else car_lanes(edges[0])[0]
        pieces = list(_pieces(network, self.first_lane, links, skip))
        whole = np.concatenate([piece.line for piece in pieces])
        along = _stations(whole)
        ends = along[np.cumsum([len(piece.line) for piece in pieces]) - 1]
        stations = np.linspace(0.0, along[-1], 2 + int(along[-1] / _SPACING))
        line = _rounded(np.interp(stations, along, whole))
        tangents = np.exp(1j * np.angle(np.gradient(line)))
        owner = np.searchsorted(ends, stations)

        rows: list[list[_Strip]] = []
        for index, piece in enumerate(pieces):
            rows += _cross_sections(piece, line[owner == index], tangents[owner == index])
        self.stations = _stations(line)
        curvature = np.gradient(np.unwrap(np.angle(tangents)), self.stations)
        turns = np.abs(curvature)
        self.sharpest = float(turns.max())  # curvature
        self.limits: dict[str, float] = {}  # lower than the map's, for lanes in junctions
        for index, piece in enumerate(pieces):
            limit = math.sqrt(_CORNERING / turns[owner == index].max(initial=1e-9))
            if piece.link is not None and limit < piece.speed:
                pieces[index] = piece._replace(speed=limit)
                lanes = [lane for lanes, _ in piece.beside for lane in lanes]
                self.limits |= {lane.getID(): min(limit, lane.getSpeed()) for lane in lanes}
        edges_at = np.array([(row[-1].left, row[0].right) for row in rows]).T
        sides, aprons = np.array([[1.0], [-1.0]]), np.zeros((2, len(rows)))
        outermost, outwards = line + 1j * tangents * edges_at, 1j * tangents * sides
        for index, piece in enumerate(pieces):
            if piece.link is not None:
                own = owner == index
                least = np.interp(-sides * curvature[own], (0.0, 1.0 / _SHARP), _APRON)
                paved = _paved(network, piece.link, outermost[:, own], outwards[:, own])
                aprons[:, own] = np.maximum(least, paved)
        self.route = Route(
            np.column_stack([line.real, line.imag]),
            np.array([piece.speed for piece in pieces])[owner],
            left=grey_closing(edges_at[0] + aprons[0], _NOTCH),
            right=grey_closing(aprons[1] - edges_at[1], _NOTCH),
            closed=False,
            lanes=_join(rows),
        )
        ends = np.interp(ends, stations, self.stations)
        self.junctions = [
            Junction(piece.link, ends[index - 1], ends[index])
            for index, piece in enumerate(pieces)
            if piece.link is not None
        ]
        self._line, self._tangents, self._rows = line, tangents, rows

    def point_at(self, station: float) -> complex:
        """Return the route's x + iy at a station."""
        return complex(np.interp(station, self.stations, self._line))

    def distance_to(self, point: complex) -> float:
        """Return how far a point is from the route."""
        return float(np.abs(self._line - point).min())

    def is_place_to_stand(self, point: complex) -> bool:
        """Return whether a point is in a lane that goes the route's way, and in no junction."""
        index = int(np.abs(self._line - point).argmin())
        offset = ((point - self._line[index]) / self._tangents[index]).imag
        if any(start < self.stations[index] < end for _, start, end in self.junctions):
            return False
        return any(right <= offset <= left and not way for right, left, way in self._rows[index])


def shape_of(*lanes: Any) -> np.ndarray:
    """Return the centre line, as x + iy, of lanes that lie end to end."""
    return np.array([complex(*point) for lane in lanes for point in lane.getShape()])


def _pieces(
    network: Network, lane: Any, links: Sequence[Connection], skip: float
) -> Iterator[_Piece]:
    for link in links:
        yield _along(lane, link.getFromLane(), skip)
        yield _across(network, link)
        lane, skip = link.getToLane(), 0.0
    yield _along(lane, lane, skip)


def _along(entry: Any, leaving: Any, skip: float) -> _Piece:
    """Follow an edge. A change of lane comes early, which leaves the rest to find a gap in."""
    edge, length = entry.getEdge(), entry.getLength()
    along = np.linspace(skip, length, 2 + int((length - skip) / _SPACING))
    first, last = (
        np.interp(along / length * _stations(shape)[-1], _stations(shape), shape)
        for shape in (shape_of(entry), shape_of(leaving))
    )
    changes = max(abs(entry.getIndex() - leaving.getIndex()), 1)
    takes = min(changes * _CHANGE_TIME * entry.getSpeed(), 0.8 * length)
    phase = np.clip((along - 0.2 * (length - takes)) / takes, 0.0, 1.0)
    line = first + (last - first) * 0.5 * (1.0 - np.cos(np.pi * phase))
    beside: list[tuple[Sequence[Any], bool]] = [([lane], False) for lane in car_lanes(edge)]
    beside += [([lane], True) for other in opposite(edge) for lane in car_lanes(other)]
    return _Piece(line, leaving.getSpeed(), beside)


def _across(network: Network, link: Connection) -> _Piece:
    """Cross a junction, beside the other connections between the same two roads."""
    edge, onward, own = link.getFrom(), link.getTo(), network.lanes_across(link)
    others = [(other, False) for other in connections(edge, onward)]
    for back in opposite(onward):
        others += [(other, True) for out in opposite(edge) for other in connections(back, out)]
    beside = [(lanes, way) for other, way in others if (lanes := network.lanes_across(other))]
    line = shape_of(*own) if own else shape_of(link.getToLane())[:1]
    speed = min(lane.getSpeed() for lane in own or [link.getToLane()])
    return _Piece(line, speed, list(beside), link)


def _paved(network: Network, link: Connection, points: np.ndarray, outwards: np.ndarray) -> Array:
    """Return how far outwards of each point the lanes of a link's junction cover the ground."""
    probes = points[..., None] + outwards[..., None] * _PROBES
    covered = np.zeros(probes.shape, bool)
    for other in link.getJunction().getConnections():
        if not other.getFrom().isSpecial() and other in connections(other.getFrom(), other.getTo()):
            for lane in network.lanes_across(other):
                apart = np.abs(_feet(shape_of(lane), probes)[0] - probes)
                covered |= apart <= 0.5 * lane.getWidth()
    return (np.logical_and.accumulate(covered, axis=-1) * _PROBES).max(axis=-1)


def _cross_sections(piece: _Piece, points: np.ndarray, tangents: np.ndarray) -> list[list[_Strip]]:
    """Return for each point the lanes that adjoin the route's, from right to left."""
    found: list[list[_Strip]] = [[] for _ in points]
    for lanes, oncoming in piece.beside:
        half, shape = 0.5 * lanes[0].getWidth(), shape_of(*lanes)
        offsets = _offsets(shape[::-1] if oncoming else shape, points, tangents)
        for strips, offset in zip(found, offsets.tolist(), strict=True):
            if not math.isnan(offset):
                strips.append(_Strip(offset - half, offset + half, oncoming))
    return [_adjoining(strips) for strips in found]


def _offsets(shape: np.ndarray, points: np.ndarray, tangents: np.ndarray) -> Array:
    """Return how far left of each point a polyline runs, or NaN where it is not parallel."""
    feet, directions = _feet(shape, points)
    offsets = ((feet - points) / tangents).imag
    return np.where((directions / tangents).real > _PARALLEL, offsets, np.nan)


def _feet(shape: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a polyline's nearest place to each point and its direction there, or NaN."""
    shape = shape[np.abs(np.diff(shape, prepend=np.inf)) > 1e-6]
    if len(shape) < 2:
        return (np.full(points.shape, complex(np.nan, np.nan)),) * 2
    starts, steps, points = shape[:-1], np.diff(shape), points[..., None]
    feet = starts + steps * np.clip(((points - starts) / steps).real, 0.0, 1.0)
    nearest = np.abs(feet - points).argmin(axis=-1)
    directions = steps[nearest] / np.abs(steps[nearest])
    return np.take_along_axis(feet, nearest[..., None], -1)[..., 0], directions


def _adjoining(strips: Sequence[_Strip]) -> list[_Strip]:
    """Keep the route's lane and those that adjoin it. Where none is known, one is centred on it."""
    half = 1.6  # m: SUMO's usual lane
    own = [one for one in strips if not one.oncoming and one.right - 0.1 < 0.0 < one.left + 0.1]
    row = [min(own, key=lambda one: abs(one.right + one.left), default=_Strip(-half, half, False))]
    for strip in sorted(strips):
        if abs(strip.right - row[-1].left) < _ADJOINS:
            row.append(strip._replace(right=row[-1].left))
    for strip in sorted(strips, reverse=True):
        if abs(strip.left - row[0].right) < _ADJOINS:
            row.insert(0, strip._replace(left=row[0].right))
    return row


def _join(rows: Sequence[Sequence[_Strip]]) -> list[Lane]:
    """Join the strips of successive points into lanes. A lane that has ended is used again."""
    lines, ways = np.zeros((MAX_LANES, 2, len(rows))), list[bool]()
    last: dict[int, _Strip] = {}
    for index, row in enumerate(rows):
        now: dict[int, _Strip] = {}
        for strip in row:
            free = [lane for lane, way in enumerate(ways) if way == strip.oncoming]
            free = [lane for lane in free if lane not in now]
            same = [one for one in free if one in last and abs(last[one][0] - strip[0]) < _ADJOINS]
            lane = next(iter(same + [one for one in free if one not in last]), len(ways))
            if lane < MAX_LANES:
                ways += [strip.oncoming] * (lane == len(ways))
                now[lane], lines[lane, :, index] = strip, strip[:2]
        last = now
    return [Lane(right, left, way) for (right, left), way in zip(lines, ways, strict=False)]


def _rounded(line: np.ndarray) -> np.ndarray:
    """Round a line's corners, and leave its ends where they are."""
    pad = math.ceil(4.0 * _ROUNDING)
    padded = np.pad(line, pad, mode="reflect", reflect_type="odd")
    return gaussian_filter1d(padded, _ROUNDING)[pad:-pad]


def _stations(line: np.ndarray) -> Array:
    return np.concatenate([[0.0], np.cumsum(np.abs(np.diff(line)))])
