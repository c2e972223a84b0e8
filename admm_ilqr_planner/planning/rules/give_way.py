"""Lines at which others have priority."""

from __future__ import annotations

from collections.abc import Iterator

from ...common.bounds import Stop
from .approach import STARTING, Approach
from .situation import Situation


def give_way(situation: Situation) -> Iterator[Stop]:
    """Go only where nobody has to brake for the car."""
    for line in situation.lines:
        if line.rule in ("give_way", "stop") and line.is_open and (cause := _cause_to_wait(line)):
            yield Stop(line.distance, cause)


def _cause_to_wait(line: Approach) -> str:
    if line.may_wait and line.since_red < STARTING:
        return "the traffic with priority may be about to start"
    if (line.may_wait or line.can_stop_firmly) and (other := line.coming):
        return f"obstacle {other} has priority"
    if line.may_wait and line.since_busy < STARTING and (other := line.poised):
        return f"obstacle {other} may be about to start"
    return ""
