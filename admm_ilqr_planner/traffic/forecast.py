"""The prediction modes of one tick, and the tags that say what a plan may assume of each.

A mode's poses are never changed or removed once it is predicted. An assumption is a tag.
"""

from __future__ import annotations

import enum
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices
from ..solver.problem import MOVE_X, MOVE_Y, X, Y

# The traits of a mode. The first six are 1 or 0.
PERSON = 0  # it is someone on foot or on two wheels
WANDERS = 1  # it was held out of the route's lane
REACTS = 2  # it is known to be someone's who reacts to what they see
SUPPLIED = 3  # it is a path that came with the track
OCCLUDES = 4  # it is too large to see over, as a bus or a house is
CONE = 5  # it is one of a row of small things that stand
RANK = 6  # 0 for a track's likeliest mode, and for each supplied path
ACCELERATION = 7  # the track's, as measured
STOPS_BY = 8  # the step at which it passes the place where ordinary braking would stop it
BEFORE, AFTER = 9, 10  # the cones on either side of it in its row, or its own index
# And its tags.
BEHIND = 11  # 1 if it comes from behind the car, and so has to keep its own distance
CUTS_IN = 12  # 1 if it is moving into the car's lane, and so answers for the distance too
YIELDS_FROM = 13  # the step from which a plan may ignore it, or infinity
ASSUMPTION = 14  # why a plan may
TRAIT_COLUMNS = 15


class Assumption(enum.IntEnum):
    """Why a mode is assumed to yield."""

    NONE = 0
    FOLLOWS = 1
    GIVES_WAY = 2


_WORDS = {
    Assumption.FOLLOWS: "expecting obstacle {} to keep its distance",
    Assumption.GIVES_WAY: "expecting obstacle {} to give way",
}


class Forecast(NamedTuple):
    """The modes that come within the car's reach."""

    regions: Array  # (N, T+1, REGION_COLUMNS), around the true rectangles
    ids: list[str]
    traits: Array  # (N, TRAIT_COLUMNS)

    def assuming(self, modes: Indices, assumption: Assumption) -> Forecast:
        """Return the forecast in which some modes are tagged to yield from the start."""
        traits = self.traits.copy()
        traits[modes, YIELDS_FROM], traits[modes, ASSUMPTION] = 0.0, assumption
        return Forecast(self.regions, self.ids, traits)

    def assumption_about(self, mode: int) -> str:
        """Say what is assumed of a mode that is tagged to yield."""
        return _WORDS[Assumption(int(self.traits.item(mode, ASSUMPTION)))].format(self.ids[mode])

    def extended(self, rows: int) -> Forecast:
        """Return the forecast with so many rows. Past its end, each mode keeps its velocity."""
        known = self.regions.shape[1]
        if rows <= known:
            return self
        beyond = self.regions[:, -1:].repeat(rows - known, axis=1)
        steps = np.arange(1.0, rows - known + 1.0)[:, None]
        beyond[..., X : Y + 1] += steps * beyond[..., MOVE_X : MOVE_Y + 1]
        return self._replace(regions=np.concatenate([self.regions, beyond], axis=1))
