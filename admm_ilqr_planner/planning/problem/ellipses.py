"""Size each obstacle's ellipses by who it is, and by how fast the car will be beside it."""

from __future__ import annotations

import math

from ...arrays import Array, Flags
from ...common.behaviour import BehaviourParameters, required_clearance
from ...common.vehicle import EgoParameters
from ...solver.jit import inlined
from ...solver.problem import SEMI_ACROSS, SEMI_ALONG, STATION, VX, Problem
from .relaxation import deepest_disc
from .sl_boundaries import FLAT_S, ROUND_S, S, resize

_FIT = (
    0.96  # share of the proposal's own distance that an ellipse may take, so that it barely binds
)


@inlined
def size_ellipses(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    problem: Problem,
    proposal: Array,
    people: Flags,
    boundaries: Array,
) -> None:
    """Widen the regions by the room that is due, and shrink those that the `proposal` enters.

    The proposal has traded room for speed already, so the solver must not swerve to win it back. No
    ellipse shrinks below the margin, unless the car creeps.
    """
    for j in range(len(problem.regions)):
        regions, most_along, most_across = problem.regions[j], math.inf, math.inf
        for k in range(len(proposal)):
            region, boundary = regions[k], boundaries[j, k]
            more = max(
                required_clearance(behaviour, people[j], proposal[k, VX]) - params.margin, 0.0
            )
            resize(region, boundary, region[SEMI_ALONG] + more, region[SEMI_ACROSS] + more)
            if abs(proposal[k, STATION] - boundary[S]) < boundary[FLAT_S] + 1.2 * boundary[ROUND_S]:
                share = _FIT * deepest_disc(problem.body, region, proposal[k])[2]
                if share < 1.0:
                    least = 0.5 * params.width + behaviour.side_gap
                    least -= behaviour.squeeze * (proposal[k, VX] < 1.5 * behaviour.creep)
                    most_along = min(most_along, max(share * region[SEMI_ALONG], least))
                    most_across = min(most_across, max(share * region[SEMI_ACROSS], least))
        for k in range(len(proposal) if most_along < math.inf else 0):
            along, across = regions[k, SEMI_ALONG], regions[k, SEMI_ACROSS]
            resize(regions[k], boundaries[j, k], min(along, most_along), min(across, most_across))
