"""Link lanelets by where they lie."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
from scipy.spatial import cKDTree

from ..curves import pairs
from ..lanelet import Lanelet
from ..samples import STOREY

_JOINT = 0.2  # m between the ends of bounds that continue each other


def link_loose_ends(lanelets: Collection[Lanelet]) -> None:
    """Let each that has no successor be followed by those whose two bounds begin where its end."""
    if not (every := list(lanelets)):
        return
    starts, ends = (
        pairs(np.array([(one.left[at], one.right[at]) for one in every])).reshape(-1, 4)
        for at in (0, -1)
    )
    for lanelet, found in zip(every, cKDTree(starts).query_ball_point(ends, _JOINT), strict=True):
        if not lanelet.successors:
            lanelet.successors = [every[i].id for i in sorted(found) if _goes_on(lanelet, every[i])]


def _goes_on(lanelet: Lanelet, other: Lanelet) -> bool:
    last, first = lanelet.centre[-1] - lanelet.centre[-2], other.centre[1] - other.centre[0]
    is_level = abs(np.ravel(other.height)[0] - np.ravel(lanelet.height)[-1]) < STOREY
    is_short = other is lanelet and lanelet.stations[-1] <= _JOINT
    return is_level and not is_short and abs(np.angle(first * last.conjugate())) < 0.75 * np.pi
