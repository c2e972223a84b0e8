"""Stop signs."""

from __future__ import annotations

from collections.abc import Iterator

from ...common.bounds import Stop
from .situation import Situation


def stop_sign(situation: Situation) -> Iterator[Stop]:
    """Come to a halt at the line. After that, the car gives way or takes its turn."""
    for line in situation.lines:
        if line.rule in ("stop", "all_way_stop") and not line.is_open:
            yield Stop(line.distance, "it is a stop sign")
