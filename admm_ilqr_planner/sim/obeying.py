"""Whether a simulated driver waits at a stop line."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from ..common.inputs import Obstacle
from ..road.stop_line import StopLine

_AT_THE_LINE, _STANDS = 3.0, 0.1  # m and m/s, of a halt at a stop sign
_BRAKING = 4.5  # m/s^2: a driver who would need more goes on
_GAP, _NEAR = 3.5, 4.0  # s and m from the junction, within which others go first
_SAME_WAY = 0.9  # cosine


class Obedience:
    """One driver's decisions at the lines, which come in order."""

    def __init__(self) -> None:
        self._halted_at = -1  # the number of the line

    def waits(
        self,
        number: int,
        line: StopLine,
        room: float,
        me: Obstacle,
        zone: np.ndarray,
        others: Sequence[Obstacle],
    ) -> bool:
        """Say whether to stop at a line `room` ahead of the nose. `zone` is the path beyond it."""
        speed = math.hypot(me.vx, me.vy)
        if line.rule == "green" or speed**2 > 2.0 * _BRAKING * room:
            return False
        if room < _AT_THE_LINE and speed < _STANDS:
            self._halted_at = number
        if line.rule in ("red", "amber") or ("stop" in line.rule and self._halted_at != number):
            return True
        heeded = (o for o in others if (o.kind == "pedestrian") == (line.rule == "crosswalk"))
        return any(_comes(other, me, zone) for other in heeded)


def _comes(other: Obstacle, me: Obstacle, zone: np.ndarray) -> bool:
    """Say whether someone who is not in line with the driver is about to be in a zone."""
    place, velocity = complex(other.x, other.y), complex(other.vx, other.vy)
    aside = ((place - complex(me.x, me.y)) * cmath.rect(1.0, -me.yaw)).imag
    if abs(velocity) < _STANDS or (
        abs(aside) < me.width and math.cos(other.yaw - me.yaw) > _SAME_WAY
    ):
        return False
    ways = zone - place
    nears = (ways * velocity.conjugate()).real > 0.0
    return bool((nears & (np.abs(ways) < _NEAR + _GAP * abs(velocity))).any())
