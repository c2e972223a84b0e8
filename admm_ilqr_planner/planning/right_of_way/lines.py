"""Place the stop lines on the route, and apply their rules from tick to tick."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...road.reference_line import ReferenceLine
from ...road.stop_line import MAX_STOP_LINES, StopLine
from ...solver.problem import STATION, VX
from ...traffic.prediction import Forecast
from ..problem.scene import Scene
from .junction import (
    blocks_exit,
    expect_to_stop,
    first_cutting_corner,
    first_on_crossing,
    first_poised,
    first_with_priority,
)
from .rules import RULES, Approach
from .way import WAY_COLUMNS, WAY_POINTS, lay_way

_SHORT = 0.25  # car widths before the line at which the nose stops
_OVER = 0.5  # car lengths past the line, up to which the car is not yet in the junction
_AT_LINE = 0.6  # car lengths before the line, within which a halt counts
_FIRM = 1.5  # factor on ordinary braking, for someone with priority who shows late
_MERGE = 12.0  # car lengths past a junction in which others may catch up with the car
_NO_SPANS = np.empty((0, 2))
_SAME_LINE = 1.0  # m by which a line may move from one tick to the next


class Placed(NamedTuple):
    """A stop line, and the stations at which its junction begins and ends."""

    line: StopLine
    start: float
    end: float


class Seen(NamedTuple):
    """What the car remembers of a line."""

    x: float
    y: float
    halted: bool = False
    waited: bool = False
    red_at: float = -math.inf  # the last time that it was red
    busy_at: float = -math.inf  # and that the car had yet to halt, or traffic was coming
    cut_at: float = -math.inf  # and that a long vehicle was to meet the car in its turn


class HoldUp(NamedTuple):
    """Where the car would have to stand in a junction, and for which obstacle."""

    station: float
    obstacle: str


class Ruling(NamedTuple):
    """Where the car has to wait, if anywhere."""

    stop: float = math.inf  # the station for its centre of mass
    reason: str = ""
    braking: float = 0.0  # what that needs, if ordinary braking will not do
    seen: tuple[Seen, ...] = ()


def fault_in(lines: Sequence[StopLine]) -> str:
    """Say what makes these stop lines unusable, if anything."""
    if len(lines) > MAX_STOP_LINES:
        return f"{len(lines)} stop lines; the limit is {MAX_STOP_LINES}"
    for line in lines:
        if fault := line.fault if isinstance(line, StopLine) else f"{line!r} is not a stop line":
            return fault
    return ""


def place_lines(
    reference: ReferenceLine, lines: Sequence[StopLine], behind: float, ahead: float
) -> list[Placed]:
    """Return the lines whose junctions lie between two stations, nearest first."""
    placed, road = [], reference.road
    for line in lines:
        start = reference.station_of(line.x, line.y)
        if road.closed:
            lap = road.spacing * len(road.table)
            start += lap * math.ceil((behind - start - line.beyond) / lap)
        if start < ahead and start + line.beyond >= behind:
            placed.append(Placed(line, start, start + line.beyond))
    return sorted(placed, key=lambda one: one.start) if placed else placed


def spans_of(lines: Sequence[Placed]) -> Array:
    """Return a row for each line, with the stations at which its junction begins and ends."""
    return np.array([one[1:] for one in lines]).reshape(-1, 2) if lines else _NO_SPANS


def claim_priority(scene: Scene, lines: Sequence[Placed], forecast: Forecast) -> None:
    """Expect crossing traffic to stop, for as long as it still can, where the car has priority.

    It keeps that through amber, and through red until it has cleared the junction, but not over
    oncoming traffic, which may be going through on the same amber. Once it has gone in from a line
    at which it gave way, those who come after it are to follow it.
    """
    car = scene.car
    for line, start, end in lines:
        clears = _nose(scene) > start + _OVER * car.params.length
        if (clears or line.rule in ("green", "amber")) and len(forecast.regions):
            way = _way(scene, start, _far_end(scene, start, end))
            whom = line.rule == "green", line.rule in ("give_way", "stop")
            expect_to_stop(car.params, car.manners, way, *whom, forecast.regions, forecast.traits)


def obey(
    scene: Scene,
    lines: Sequence[Placed],
    time: float,
    last: Sequence[Seen],
    hold_up: HoldUp | None = None,
) -> Ruling:
    """Return the first line at which the car has to wait. `last` is what the last tick saw."""
    params, bounds, speed = scene.car.params, scene.problem.bounds, scene.first.item(VX)
    nose, tempo, ruling, seen = _nose(scene), scene.car.manners.tempo, Ruling(), []
    build_up = (
        0.5 * max(scene.problem.start.acceleration + bounds.deceleration, 0.0) ** 2 / bounds.jerk
    )
    calm = speed * (
        build_up / bounds.deceleration + 0.5 * (params.dt + speed / bounds.deceleration)
    )
    firm = min(_FIRM * bounds.deceleration, scene.emergency)
    hardest = 0.5 * speed * (params.dt + speed / scene.emergency)
    for line, start, end in lines:
        near = (one for one in last if math.hypot(one.x - line.x, one.y - line.y) < _SAME_LINE)
        _, _, halted, waited, red_at, busy_at, cut_at = next(near, Seen(line.x, line.y))
        gap, over = start - nose, _OVER * params.length
        halted |= speed < 0.3 * params.crawl and gap < _AT_LINE * params.length
        red_at = time if line.rule == "red" else red_at
        traffic = partial(_with_priority, scene, start, end, red_at > -math.inf)
        busy_at = time if not halted or traffic() else busy_at
        cut_at = time if _first(first_cutting_corner, scene, start, end) else cut_at
        approach = Approach(
            halted,
            waited,
            since_red=(time - red_at) / tempo,
            since_busy=(time - busy_at) / tempo,
            since_cut=(time - cut_at) / tempo,
            can_stop=calm <= gap or (speed < params.crawl and gap > -over),
            can_stop_firmly=0.5 * speed * (params.dt + speed / firm) <= gap,
            can_halt=(hardest if gap > 0.0 or waited else calm) < gap + over * (1.0 + waited),
            held_up_by=hold_up.obstacle if hold_up and start < hold_up.station < end else "",
            traffic=traffic,
            poised=partial(_first, first_poised, scene, start, _far_end(scene, start, end)),
            people=partial(_first, first_on_crossing, scene, start, end),
            queue=partial(_in_the_exit, scene, start, end),
        )
        reason = "" if ruling.reason else RULES[line.rule](approach)
        seen.append(Seen(line.x, line.y, halted, bool(reason), red_at, busy_at, cut_at))
        if reason:
            stop = start - _SHORT * params.width - (nose - scene.first.item(STATION))
            room = max(gap - 0.5 * speed * params.dt, 1e-3)
            late = calm > gap and speed > 2.0 * params.crawl
            ruling = Ruling(stop, reason, 0.5 * speed**2 / room if late else 0.0)
    return ruling._replace(seen=tuple(seen))


def _nose(scene: Scene) -> float:
    return scene.first.item(STATION) + scene.car.shape.offset + scene.car.shape.half_length


def _far_end(scene: Scene, start: float, end: float) -> float:
    """Return where others can cross up to. A junction of no stated length is a few lanes long."""
    return (
        max(end, start + 3.0 * scene.car.manners.lane_width * (end == start))
        + scene.car.params.width
    )


def _way(scene: Scene, start: float, end: float) -> Array:
    way, going = np.empty((WAY_POINTS, WAY_COLUMNS)), scene.problem.bounds.acceleration
    car = _nose(scene), scene.first.item(VX), going
    lay_way(scene.car.params, scene.reference.road, (start, end), car, way)
    return way


def _with_priority(scene: Scene, start: float, end: float, lit: bool) -> str:
    car, (regions, ids, traits) = scene.car, scene.forecast
    length = _far_end(scene, start, end) - start
    whole = length + _MERGE * car.params.length
    way, inside = _way(scene, start, start + whole), math.ceil(WAY_POINTS * length / whole)
    row = first_with_priority(car.params, car.manners, way, inside, lit, regions, traits)
    return "" if row < 0 else ids[row] or "?"


def _first(find: Callable[..., int], scene: Scene, start: float, end: float) -> str:
    """Name the obstacle that a search finds on the way between two stations, if there is one."""
    car, (regions, ids, traits) = scene.car, scene.forecast
    if end == start or not ids:
        return ""
    row = find(car.params, car.manners, _way(scene, start, end), regions, traits)
    return "" if row < 0 else ids[row] or "?"


def _in_the_exit(scene: Scene, start: float, end: float) -> str:
    if end == start:
        return ""
    region = blocks_exit(scene.car.params, scene.footprints, _nose(scene), start, end)
    return "" if region < 0 else scene.name_of(region) or "?"
