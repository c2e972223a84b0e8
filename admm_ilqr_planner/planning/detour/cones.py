"""A row of cones is a wall: the car follows the channel, and does not slip between two of them."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...solver.problem import X, Y
from ...traffic.forecast import AFTER, BEFORE, CONE
from ..problem.scene import Scene
from ..problem.sl_boundaries import FLAT_D, ROUND_D, D, S

_POINTS = 32  # between two cones


def walls_of_cones(scene: Scene) -> Array | None:
    """Return points along the rows, if a cone is in the route's way."""
    regions, _, traits = scene.forecast
    if not np.count_nonzero(traits[:, CONE]):
        return None
    now = scene.boundaries[traits[scene.rows, CONE] > 0.0, 0]
    if not (np.isfinite(now[:, S]) & (abs(now[:, D]) < now[:, FLAT_D] + now[:, ROUND_D])).any():
        return None
    places, cones = regions[:, 0, X : Y + 1], np.flatnonzero(traits[:, CONE])
    links = np.column_stack(
        [cones.repeat(2), traits[cones, BEFORE : AFTER + 1].ravel().astype(int)]
    )
    links = np.unique(np.sort(links[links[:, 0] != links[:, 1]], axis=1), axis=0)
    return np.linspace(places[links[:, 0]], places[links[:, 1]], _POINTS).reshape(-1, 2)
