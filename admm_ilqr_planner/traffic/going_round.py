"""Someone on foot or on two wheels who heads for the back of a parked vehicle will go round it."""

from __future__ import annotations

import math

from ..arrays import Array
from ..solver.constraints import into_frame
from ..solver.jit import inlined
from ..solver.problem import AXIS_X, AXIS_Y, HALF_LENGTH, HALF_WIDTH, MOVE_X, MOVE_Y, X, Y
from .forecast import PERSON, SUPPLIED
from .lane_matching import ALONG_ROAD

_BERTH = 1.0  # m that they leave, for a door
_SLANT = 0.2  # m sideways in each metre


@inlined
def go_round(scale: float, regions: Array, traits: Array) -> None:
    """Bend their modes round what stands, on the side that they are nearer to."""
    for j in range(len(regions)):
        for i in range(len(regions) if traits[j, PERSON] > traits[j, SUPPLIED] else 0):
            parked = regions[i, 0]
            stands = abs(regions[i, -1, X] - parked[X]) + abs(regions[i, -1, Y] - parked[Y]) < scale
            if stands and traits[i, PERSON] == 0.0 and parked[HALF_LENGTH] > parked[HALF_WIDTH]:
                _bend(_BERTH * scale, parked, regions[j])


@inlined
def _bend(berth: float, parked: Array, region: Array) -> None:
    ax, ay, now = parked[AXIS_X], parked[AXIS_Y], region[0]
    along, across = into_frame(now[X] - parked[X], now[Y] - parked[Y], ax, ay)
    forward, sideways = into_frame(now[MOVE_X], now[MOVE_Y], ax, ay)
    touching, length = parked[HALF_WIDTH] + now[HALF_WIDTH], parked[HALF_LENGTH] + now[HALF_LENGTH]
    side, start, wide = math.copysign(1.0, across), abs(along), touching + berth
    heads_for_it = along * forward < 0.0 and abs(sideways) < ALONG_ROAD * abs(forward)
    is_there = start < length + wide / _SLANT  # and so may be on the way out already
    if not (heads_for_it and abs(across) < (wide if is_there else touching)):
        return
    for k in range(1, len(region)):
        row, before = region[k], region[k - 1]
        along, across = into_frame(row[X] - parked[X], row[Y] - parked[Y], ax, ay)
        wanted = wide - _SLANT * max(abs(along) - length, 0.0)
        driven = abs(start - math.copysign(1.0, -forward) * along)
        shift = min(max(wanted - side * across, 0.0), ALONG_ROAD * driven)
        if is_there and side * across > wide:  # they straighten up beside it
            shift, row[AXIS_X], row[AXIS_Y] = wide - side * across, ax, ay
        row[X], row[Y] = row[X] - side * shift * ay, row[Y] + side * shift * ax
        row[MOVE_X] = before[MOVE_X] = row[X] - before[X]
        row[MOVE_Y] = before[MOVE_Y] = row[Y] - before[Y]
