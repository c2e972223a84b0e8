"""All-way stops."""

from __future__ import annotations

from collections.abc import Iterator

from ...common.bounds import Stop
from .approach import INVITING
from .situation import Situation


def all_way_stop(situation: Situation) -> Iterator[Stop]:
    """After the halt, go in the order of arrival. Whoever lets their turn go by loses it."""
    for line in situation.lines:
        if not (line.rule == "all_way_stop" and line.is_open and line.may_wait):
            continue
        if line.coming:
            yield Stop(line.distance, f"obstacle {line.coming} is taking its turn")
        elif line.earlier and line.since_busy < INVITING:
            yield Stop(line.distance, "someone else halted first")
