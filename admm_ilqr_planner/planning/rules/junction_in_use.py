"""Those who need the junction although the car may go: people on foot, and long vehicles."""

from __future__ import annotations

from collections.abc import Iterator

from ...common.bounds import Stop
from .approach import STARTING
from .situation import Situation


def junction_in_use(situation: Situation) -> Iterator[Stop]:
    """Wait at the line for whoever would cross in front of the car, or meet it in its turn."""
    for line in situation.lines:
        if not (line.is_open and line.may_wait) or line.rule == "crosswalk":
            continue
        if person := line.crossing:
            yield Stop(line.distance, f"obstacle {person} is crossing")
        elif line.since_cut < STARTING:  # it may only have paused
            yield Stop(line.distance, "a long vehicle needs the room to turn")
