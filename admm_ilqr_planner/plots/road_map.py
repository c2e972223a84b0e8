"""A road map from above, with a route and its lines."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..maps.curves import pairs
from ..maps.road_map import RoadMap
from ..road.route import Route
from .drawing import EGO, FAINT, INK, draw_road, rule_colours

_MARGIN = 25.0  # m around a route


def plot_road_map(road_map: RoadMap, route: Route | None, title: str, path: Path) -> None:
    """Draw a route on its map or, with none, the whole map. Arrows show each lane's way."""
    figure = Figure(figsize=(11.0, 9.0), constrained_layout=True)
    axes, graph = figure.add_subplot(), road_map.graph
    outlines = [pairs(line) for line in road_map.outlines]
    if route is None:
        axes.add_collection(LineCollection(outlines, colors=FAINT, linewidths=0.5))
    else:
        draw_road(axes, route, outlines)
        axes.plot(*route.points.T, "o-", color=EGO, markevery=[0], zorder=2)
        lines = road_map.lines_of(route)
        for one, colour in zip(lines, rule_colours([one.line for one in lines]), strict=True):
            label = f"light {one.lights[0]}" if one.lights else one.line.rule
            axes.plot(one.line.x, one.line.y, "s", color=colour, zorder=3)
            axes.annotate(label, (one.line.x, one.line.y), (6, 6), textcoords="offset points")
    middles = (graph.first[:-1] + graph.first[1:]) // 2
    arrows = *pairs(graph.centre[middles]).T, *pairs(graph.direction[middles]).T
    axes.quiver(*arrows, color=INK, units="xy", scale=0.4, width=0.3, pivot="mid", zorder=1.5)
    shown = np.vstack(outlines) if route is None else route.points
    low, high = shown.min(axis=0) - _MARGIN, shown.max(axis=0) + _MARGIN
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set(title=title, xlabel="x, m", ylabel="y, m")
    figure.savefig(path, dpi=130)
