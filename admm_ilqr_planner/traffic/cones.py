"""Tell a row of cones from people: four or more small things that stand in a line."""

from __future__ import annotations

import math

from ..arrays import Array
from ..solver.jit import inlined
from ..solver.problem import X, Y
from .forecast import AFTER, BEFORE, CONE, PERSON

_FARTHEST = 15.0  # m from one to the next
_STRAIGHT = math.cos(0.3)
_MOST = 128  # that are looked at, which bounds the time


@inlined
def find_rows(scale: float, regions: Array, traits: Array) -> None:
    """Of the modes that are marked as small enough, leave `CONE` only on those in a row."""
    small = 0
    for j in range(len(regions)):
        small += traits[j, CONE] > 0.0
        traits[j, CONE] *= small <= _MOST
        traits[j, BEFORE] = traits[j, AFTER] = j
    for j in range(len(regions) if small > 3 else 0):
        if traits[j, CONE]:
            _link(_FARTHEST * scale, regions, traits, j)
    for j in range(len(regions)):
        traits[j, CONE] = 0.0
    for j in range(len(regions)):
        before, after = int(traits[j, BEFORE]), int(traits[j, AFTER])
        if before != j and (traits[before, BEFORE] != before or traits[after, BEFORE] != after):
            for member in (before, j, after):
                traits[member, CONE], traits[member, PERSON] = 1.0, 0.0


@inlined
def _link(farthest: float, regions: Array, traits: Array, j: int) -> None:
    """Write the nearest two that mode j stands between."""
    here, least = complex(regions[j, 0, X], regions[j, 0, Y]), math.inf
    for i in range(len(regions)):
        back = here - complex(regions[i, 0, X], regions[i, 0, Y])
        for k in range(i if traits[i, CONE] and abs(back) < farthest else 0):
            on = complex(regions[k, 0, X], regions[k, 0, Y]) - here
            is_in_line = (on * back.conjugate()).real > _STRAIGHT * abs(on) * abs(back)
            if traits[k, CONE] and is_in_line and abs(on) < min(farthest, least - abs(back)):
                least, traits[j, BEFORE], traits[j, AFTER] = abs(on) + abs(back), i, k
