"""Lines at which the car cannot see who has the right of way."""

from __future__ import annotations

from collections.abc import Iterator

from ...common.bounds import SpeedLimit
from .situation import Situation


def blind_corner(situation: Situation) -> Iterator[SpeedLimit]:
    """Creep up to the line, and over it, until the view opens. At a crosswalk, a walk will do."""
    for line in situation.lines:
        if line.blind_spot is not None and line.distance > -line.behaviour.lane_width:
            is_crosswalk, early = line.rule == "crosswalk", 0.5 * line.behaviour.lane_width
            speed = line.behaviour.walking if is_crosswalk else line.behaviour.creep
            cause = f"{'a person' if is_crosswalk else 'traffic'} may be hidden beside the line"
            yield SpeedLimit(speed, cause, line.distance - early, line.distance)
