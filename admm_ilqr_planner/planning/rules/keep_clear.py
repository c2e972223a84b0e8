"""The car does not come to stand in a junction."""

from __future__ import annotations

from collections.abc import Iterator

from ...common.bounds import KeepClear, Stop
from .situation import Situation


def keep_clear(situation: Situation) -> Iterator[Stop | KeepClear]:
    """Enter only if there is room behind the junction, and nothing holds the car up in it."""
    for line in situation.lines:
        if not (line.is_open and line.may_wait and line.beyond):
            continue
        if blocker := line.in_the_exit:
            yield Stop(line.distance, f"obstacle {blocker} leaves no room behind the junction")
        else:
            yield KeepClear(line.distance, line.distance + line.beyond, "the junction")
