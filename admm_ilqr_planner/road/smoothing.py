"""From any polyline to a line that a car can follow. Points are complex numbers, x + iy."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..common.vehicle import Car
from ..solver.jit import inlined, kernel
from .bounds import room_beside
from .drivable_area import DrivableArea
from .filters import average, bracket, widen, within
from .polyline import Line, angle, size

# Widths of the blur in turning radii, and whether each may cut a corner that is too sharp.
_SCALES = ((0.33, True), (0.66, True), (1.33, True), (2.66, False))
_RESTORINGS = 2  # how often what blurring takes from a bend is put back
_TIGHT = 0.15  # rad that the line turns in a car's length, from which its side may cut the corner
_LEAST_CHORD = 0.01  # spacings; where a line doubles back, its curvature would have no bound
_SPARE = 0.01  # car lengths that are left to the inner edge, beyond the margin


class _Sheet(NamedTuple):
    """A line being smoothed, continued by `pad` samples at both ends, and rows to work in."""

    pad: int
    spacing: float
    given: Line  # counted from its first point
    line: Line
    direction: Line
    curvature: Array
    lines: Line  # (3, samples)
    rows: Array  # (3, samples)


def drivable_line(
    corners: Line, along: Array, count: int, area: DrivableArea, cuts: Array, car: Car
) -> tuple[Line, Line, Array]:
    """Return the points, directions and curvatures of a line near a polyline that suits the car.

    The points come from `count` even places on the polyline, whose `corners` lie at the stations
    `along`. The segments of its `area` begin at the stations `cuts`.
    """
    vehicle, spacing = car.settings.vehicle, along.item(-1) / (count - 1)
    radius = max(car.params.turning_radius, vehicle.length)
    pad = min(int(8.0 * _SCALES[-1][0] * radius / spacing) + 2, 8 * count)
    lines, rows = np.empty((6, count + 2 * pad), complex), np.empty((4, count + 2 * pad))
    sheet = _Sheet(pad, spacing, lines[0], lines[1], lines[2], rows[0], lines[3:], rows[1:])
    _sample(corners, along, area.closed, sheet)
    if _smooth(radius, 0.1 * vehicle.width, sheet) > 0.5 * along.item(-1):
        keep = car.collision.disc_radius + car.settings.clearance.edge
        _swing_wide(area, cuts, corners.item(0), keep, vehicle.length, vehicle.rear_axle, sheet)
    else:  # a loop or a zigzag too tight to drive would shrink to nothing, so it stays as it is
        _smooth(0.0, 0.0, sheet)
    return sheet.line[pad:-pad] + corners[0], sheet.direction[pad:-pad], sheet.curvature[pad:-pad]


@kernel
def _sample(corners: Line, along: Array, closed: bool, sheet: _Sheet) -> None:
    """Sample a polyline evenly. Beyond its ends it goes round again, or is turned about them."""
    given, pad, corner = sheet.given, sheet.pad, 0
    last = len(given) - 2 * pad - 1
    for i in range(last + 1):
        corner, share = bracket(along, i * sheet.spacing, corner)
        step = corners[corner + 1] - corners[corner]
        given[pad + i] = corners[corner] - corners[0] + share * step
    for i in range(1, pad + 1):
        for end, out in ((pad, -i), (pad + last, i)):
            turned = 2.0 * given[end] - given[end - out]
            given[end + out] = given[pad + (end + out - pad) % last] if closed else turned


@kernel
def _smooth(radius: float, tolerance: float, sheet: _Sheet) -> float:
    """Write the smoothed line, and return its length.

    Each stretch gets the widest blur that moves it less than `tolerance`, or that it needs to bend
    no tighter than `radius`.
    """
    pad, spacing, given, line, _, _, lines, rows = sheet
    blurred, lost, spare, moved, sharp = lines[0], lines[1], lines[2], rows[0], rows[1]
    for i in range(len(line)):
        line[i] = given[i]
    for scale, cuts_corners in _SCALES:
        reach = min(round(scale * radius / spacing), pad // 8)
        _blur(given, reach, blurred, spare)
        for _ in range(_RESTORINGS):
            for i in range(len(line)):
                spare[i] = given[i] - blurred[i]
            _blur(spare, reach, lost, spare)
            for i in range(len(line)):
                blurred[i] += lost[i]
        for i in range(len(line)):
            move = blurred[i] - given[i]
            moved[i] = move.real**2 + move.imag**2 > tolerance**2
            sharp[i] = cuts_corners and 0 < i < len(line) - 1 and _is_sharp(line, i, radius)
        widen(moved, 2 * reach + 1, False)
        widen(sharp, 4 * reach + 2, False)
        everywhere = True
        for i in range(len(line)):
            sharp[i] = max(sharp[i], 1.0 - moved[i])
            everywhere &= sharp[i] == 1.0
        if not everywhere:
            _blur(sharp, reach, moved, sharp)
        for i in range(len(line)):
            line[i] += (1.0 if everywhere else moved[i]) * (blurred[i] - line[i])
    _bend(sheet)
    length = 0.0
    for i in range(pad + 1, len(line) - pad):
        length += size(line[i] - line[i - 1])
    return length


@inlined
def _is_sharp(line: Line, i: int, radius: float) -> bool:
    """Say whether a line bends tighter than `radius` at a sample, or turns back."""
    before, after = line[i] - line[i - 1], line[i + 1] - line[i]
    turn, chord = after * before.conjugate(), before + after
    squared = 0.25 * (chord.real**2 + chord.imag**2)
    return turn.real < 0.0 or (turn.imag * radius) ** 2 > squared * turn.real**2


@inlined
def _blur(values: NDArray[Any], reach: int, out: NDArray[Any], spare: NDArray[Any]) -> None:
    """Three moving averages: nearly a Gaussian, in a time that does not depend on its width."""
    average(values, reach, False, out)
    average(out, reach, False, spare)
    average(spare, reach, False, out)


@kernel
def _bend(sheet: _Sheet) -> None:
    """Write the line's direction and curvature."""
    line, direction, curvature, last = (
        sheet.line,
        sheet.direction,
        sheet.curvature,
        len(sheet.line) - 1,
    )
    for i in range(1, last):
        before, after = line[i] - line[i - 1], line[i + 1] - line[i]
        per_metre = 1.0 / max(size(before + after), _LEAST_CHORD * sheet.spacing)
        direction[i] = per_metre * (before + after)
        curvature[i] = 2.0 * per_metre * angle(after * before.conjugate())
    direction[0], direction[last] = direction[1], direction[last - 1]
    curvature[0] = curvature[last] = 0.0


@kernel
def _swing_wide(
    area: DrivableArea,
    cuts: Array,
    origin: complex,
    keep: float,
    length: float,
    rear_axle: float,
    sheet: _Sheet,
) -> None:
    """Move the line outward, from well before each bend whose inner edge the car's side would cut.

    Its middle is to `keep` inside the edges. Where there is no room to swing out, it stays.
    """
    pad, spacing, _, line, direction, curvature, _, rows = sheet
    count, moves = len(line) - 2 * pad - 1, False
    half = min(round(length / spacing), count + 1)
    needed, cramped, shift = rows[0], rows[1], rows[2]
    for side in (1.0, -1.0):
        found = False
        for i in range(len(line)):
            needed[i] = cramped[i] = 0.0
        for i in range(len(line)):
            if -side * curvature[i] * length > _TIGHT:
                cut = 0.5 * abs(curvature[i]) * rear_axle**2 + _SPARE * length  # by the rear axle
                lacking = cut - _room(area, cuts, origin, keep, sheet, i, -side)
                for j in range(max(i - 3 * half // 2, 0), min(i + 3 * half // 2 + 1, len(line))):
                    needed[j] = max(needed[j], lacking)
                found |= lacking > 0.0
        if not found:
            continue
        for i in range(len(line)):
            cramped[i] = needed[i] > 0.0 and needed[i] > _room(
                area, cuts, origin, keep, sheet, i, side
            )
        widen(cramped, 3 * half // 2, False)
        for i in range(len(line)):
            needed[i] *= 1.0 - cramped[i]
        _blur(needed, half // 2, cramped, needed)
        for i in range(len(line)):
            shift[i] = (shift[i] if moves else 0.0) + side * cramped[i]
        moves = True
    if moves:
        for i in range(len(line)):
            line[i] += 1j * direction[i] * shift[i]
        _bend(sheet)


@kernel
def _room(
    area: DrivableArea,
    cuts: Array,
    origin: complex,
    keep: float,
    sheet: _Sheet,
    i: int,
    side: float,
) -> float:
    """Return how far sample i can move to a side. Beyond the ends, that of the line's own holds."""
    own = within(i - sheet.pad, len(sheet.line) - 2 * sheet.pad - 1, area.closed)
    # There is a cut at every sample, so none of the first so many lies beyond this one.
    segment = bracket(cuts, own * sheet.spacing, max(min(own - 1, len(cuts) - 2), 0))[0]
    point, direction = origin + sheet.line[sheet.pad + own], sheet.direction[sheet.pad + own]
    return room_beside(area, segment, point, direction, side, keep)
