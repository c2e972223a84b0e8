"""Read a route from a CSV file: a track's centre line, its race line, or plain points."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.spatial import cKDTree

from ..arrays import Array
from ..settings.documents import naming
from ..settings.node import BuiltInRoute
from .csv_table import read_columns
from .route import Route

_HEADINGS = {  # the first of each is that of f1tenth_racetracks and TUM's racetrack-database
    "x": ("x_m", "x", "x_ref_m"),
    "y": ("y_m", "y", "y_ref_m"),
    "right": ("w_tr_right_m", "w_tr_right", "width_right_m", "width_right", "right"),
    "left": ("w_tr_left_m", "w_tr_left", "width_left_m", "width_left", "left"),
    "speed": ("vx_mps", "vx", "v_mps", "v", "speed_mps", "speed", "velocity"),
}
_AUTOWARE_AI = "velocity", "change_flag"  # the headings by which its waypoint files are known
_RANGES = {"x": (-1e9, 1e9), "y": (-1e9, 1e9), "speed": (0.0, 200.0)}  # as `Route` allows
_CLOSING_GAP = 2.5  # longest steps between the ends of a loop, which may lack a point there
_CLOSING_TURN = 0.25 * math.pi  # rad by which the join may be sharper than the loop's corners
# Lengths, in margins, over which a line is moved in turn. The first adds no sharp bend, and the
# others finish in a chicane, where the moves away from its two apexes cancel.
_EASING = (10.0, 6.0, 4.0, 3.0, 2.0)
_NEIGHBOURS = 8  # segments of the centre line among which a point looks for its own


@dataclass(frozen=True)
class RouteFile:
    """What a file says of a route. None stands for a column that it lacks."""

    points: Array
    speed: Array | None
    left: Array | None
    right: Array | None
    closed: bool


def read_route_file(
    file: str | os.PathLike[str],
    edges_file: str | os.PathLike[str] | None = None,
    closed: bool | None = None,
    edge_margin: float = BuiltInRoute.edge_margin,
) -> RouteFile:
    """Read a route, or raise a `ValueError` that names the file, the line and the cause.

    `edges_file` is a centre line with widths, from which the route takes its edges. By default, a
    race line uses the one that is published with it. Where it runs nearer than `edge_margin` to
    those edges, it is eased away from them. `closed` overrides the guess from the points.
    """
    path = Path(file).expanduser()
    columns = _read(path)
    points = np.column_stack([columns["x"], columns["y"]])
    left, right = columns.get("left"), columns.get("right")
    if not edges_file and left is None and right is None:
        beside = _centre_line_of(path)
        edges_file = beside if beside and _read(beside).keys() & {"left", "right"} else None
    closed = _is_loop(points) if closed is None else closed
    if edges_file:
        centre = _centre_line(Path(edges_file).expanduser())
        left, right = _edges(points, centre)
        outside = -np.minimum(left, right)
        for row in np.flatnonzero(outside > 0.5 * (left + right))[:1]:  # so it is another track
            where = f"{path}: line {int(columns['line'][row])}"
            raise ValueError(f"{where} lies {outside[row]:.3g} m outside the track of {edges_file}")
        for length in _EASING if edge_margin else ():
            points = _eased(points, left, right, edge_margin, length * edge_margin, closed)
            left, right = _edges(points, centre)
    return RouteFile(points, columns.get("speed"), left, right, closed)


def _read(path: Path) -> dict[str, Array]:
    with naming(path):
        columns = read_columns(path, _HEADINGS, in_kmh=_AUTOWARE_AI)
        for name, values in columns.items():
            low, high = _RANGES.get(name, (0.0, math.inf))
            for row in np.flatnonzero((values < low) | (values > high))[:1]:
                span = f"from {low:g} to {high:g}" if high < math.inf else "0 or more"
                line = int(columns["line"][row])
                raise ValueError(f"line {line}: {name} must be {span}, not {values[row]:g}")
        if not (np.ptp(columns["x"]) or np.ptp(columns["y"])):
            raise ValueError("all its points are the same")
    return columns


def _centre_line_of(path: Path) -> Path | None:
    """Find `A_centerline.csv` beside `A_raceline.csv`, or `tracks/A.csv` for `racelines/A.csv`."""
    names = [re.sub("(?i)race(?=[_ -]?line)", word, path.name) for word in ("center", "centre")]
    candidates = [path.with_name(name) for name in names if name != path.name]
    if (folder := path.absolute().parent).name == "racelines":
        candidates.append(folder.with_name("tracks") / path.name)
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def _is_loop(points: Array) -> bool:
    """Whether the line ends on its start, or a step that looks like its others would join them."""
    if Route(points).closed:
        return True
    steps = np.diff(points[:, 0] + 1j * points[:, 1])
    steps = steps[steps != 0.0]
    join = -steps.sum()
    if len(steps) < 3 or abs(join) > _CLOSING_GAP * np.abs(steps).max():
        return False
    sharpest = np.abs(np.angle(steps[1:] / steps[:-1])).max()
    at_join = np.abs(np.angle([join / steps[-1], steps[0] / join])).max()
    return bool(at_join < min(sharpest + _CLOSING_TURN, 0.75 * math.pi))


def _centre_line(path: Path) -> Array:
    """Return distinct rows of x, y, left width and right width. A loop ends on its start."""
    centre = _read(path)
    if "left" not in centre or "right" not in centre:
        raise ValueError(f"{path}: it has no columns w_tr_right_m and w_tr_left_m")
    table = np.column_stack([centre[name] for name in ("x", "y", "left", "right")])
    if _is_loop(table[:, :2]):
        table = np.vstack([table, table[:1]])
    return table[np.append(True, np.diff(table[:, :2], axis=0).any(axis=1))]


def _edges(points: Array, table: Array) -> tuple[Array, Array]:
    """Return each point's distance to the left and right edge of a centre line's track."""
    corners = table[:, 0] + 1j * table[:, 1]
    steps, places = np.diff(corners), points[:, 0] + 1j * points[:, 1]

    middles = 0.5 * (table[1:, :2] + table[:-1, :2])
    near = cKDTree(middles).query(points, k=range(1, min(_NEIGHBOURS, len(steps)) + 1))[1]
    local = (places[:, None] - corners[near]) / steps[near]  # along and left, in segment lengths
    share = np.clip(local.real, 0.0, 1.0)
    distance = np.abs((local - share) * steps[near])
    # Where a track crosses itself, the segment that runs alongside is the point's own.
    alignment = np.cos(np.angle(np.gradient(places)[:, None] / steps[near]))
    width = (table[:, 2] + table[:, 3])[near]
    best = np.arange(len(points)), np.argmin(distance + width * (np.abs(alignment) < 0.5), axis=1)

    offset = np.copysign(distance[best], local.imag[best])
    index, rows = near[best] + share[best], np.arange(len(table))
    left = np.interp(index, rows, table[:, 2]) - offset
    right = np.interp(index, rows, table[:, 3]) + offset
    return (left, right) if alignment[best].sum() >= 0.0 else (right, left)


def _eased(
    points: Array, left: Array, right: Array, margin: float, length: float, closed: bool
) -> Array:
    """Move a line sideways where it is nearer than `margin` to an edge, at most to the middle."""
    line, keep = points[:, 0] + 1j * points[:, 1], np.minimum(margin, 0.5 * (left + right))
    reach = min(round(0.5 * length / np.abs(np.diff(line)).mean()), len(line))
    size, mode = 2 * reach + 1, "wrap" if closed else "nearest"
    to_right, to_left = (  # the mean of maxima is smooth, and nowhere less than what is needed
        uniform_filter1d(
            maximum_filter1d((keep - side).clip(0.0), size, mode=mode), size, mode=mode
        )
        for side in (left, right)
    )
    moved = line + 1j * (to_left - to_right) * np.exp(1j * np.angle(np.gradient(line)))
    if line[-1] == line[0]:
        moved[-1] = moved[0]
    return np.column_stack([moved.real, moved.imag])
