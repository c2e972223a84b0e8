"""Red and amber lights."""

from __future__ import annotations

from collections.abc import Iterator

from ...common.bounds import Stop
from .situation import Situation


def traffic_light(situation: Situation) -> Iterator[Stop]:
    """Stop for red however hard, and for amber if ordinary braking can do it.

    A car that is well into the junction clears it.
    """
    for line in situation.lines:
        if line.rule == "red" and line.can_halt:
            yield Stop(line.distance, "the light is red")
        if line.rule == "amber" and line.may_wait:
            yield Stop(line.distance, "the light is amber")
