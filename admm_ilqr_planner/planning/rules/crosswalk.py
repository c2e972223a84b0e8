"""Crosswalks."""

from __future__ import annotations

from collections.abc import Iterator

from ...common.bounds import Stop
from .approach import INVITING
from .situation import Situation


def crosswalk(situation: Situation) -> Iterator[Stop]:
    """Stop for whoever is on it, is about to reach it, or waits at its kerb.

    Someone who does not take the offer is not waited for for ever.
    """
    for line in situation.lines:
        if line.rule != "crosswalk":
            continue
        if (line.may_wait or line.can_stop_firmly) and line.coming:
            yield Stop(line.distance, f"obstacle {line.coming} is crossing")
        elif line.may_wait and line.since_busy < INVITING and line.at_kerb:
            yield Stop(line.distance, f"obstacle {line.at_kerb} waits to cross")
