"""A row of cones is a wall: the car follows the channel, and does not slip between two of them."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Flags
from ...solver.problem import X, Y
from ...traffic.forecast import CONE
from ...traffic.lane_matching import ALONG_ROAD
from ..problem.scene import Scene
from ..problem.sl_boundaries import FLAT_D, ROUND_D, D, S

_FEWEST = 4  # in a row. Fewer small things may be people.
_FARTHEST = 15.0  # m from one to the next
_POINTS = 32  # between two


def cone_rows(scene: Scene) -> tuple[Array, Flags] | None:
    """Return points along the rows, and which modes are in one, if a cone is in the route's way."""
    is_cone = scene.forecast.traits[:, CONE]
    if np.count_nonzero(is_cone) < _FEWEST:
        return None
    cones = np.flatnonzero(is_cone[scene.rows] * np.isfinite(scene.boundaries[:, 0, S]))
    cones = cones[scene.boundaries[cones, 0, S].argsort()]
    now = scene.boundaries[cones, 0]
    if not (abs(now[:, D]) < now[:, FLAT_D] + now[:, ROUND_D]).any():
        return None
    ahead, aside = now[:, S] - now[:, S, None], abs(now[:, D] - now[:, D, None])
    is_next = (aside < ALONG_ROAD * ahead) & (ahead < _FARTHEST * scene.car.behaviour.scale)
    following = np.where(is_next, ahead * ALONG_ROAD + 2.0 * aside, np.inf).argmin(axis=1)
    links = np.flatnonzero(is_next.any(axis=1))
    row = np.arange(len(cones))  # each is named for the last cone of its row
    for cone in links[::-1]:
        row[cone] = row[following[cone]]
    in_row = np.bincount(row)[row] >= _FEWEST
    links, places = links[in_row[links]], scene.problem.regions[cones, 0, X : Y + 1]
    modes = np.zeros(len(is_cone), dtype=bool)
    modes[scene.rows[cones[in_row]]] = True
    return np.linspace(places[links], places[following[links]], _POINTS).reshape(-1, 2), modes
