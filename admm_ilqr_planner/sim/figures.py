"""Still figures: the paper's four for one plan, and the like for a whole run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..planning.plan import Array, Plan, ellipse_outlines
from ..settings import Settings
from . import drawing
from .geometry import body_boxes, clearance
from .run import Run
from .scenario import Scenario

_WIDTH = 13.0  # inches
_NAMED_OBSTACLES = 6  # the nearest get a curve of their own


def plot_plan(plan: Plan, scenario: Scenario, settings: Settings, path: Path) -> None:
    """Draw the paper's figures for a plan made with `Planner(settings, trace=True)`.

    Under a fallback, the candidate that the solver found is drawn beside it.
    """
    margin = 2.0 * settings.vehicle.length
    places = np.vstack([plan.states, *(found.states for found in plan.candidates)])[:, :2]
    places = (
        places[np.isfinite(places).all(axis=1)] if np.isfinite(places).any() else np.zeros((1, 2))
    )
    aspect = drawing.fitting_aspect(places, margin, 5.5)
    view = drawing.frame(places, margin, aspect)
    maps, map_height = ("iiiiii;pppppp", _WIDTH / aspect) if aspect > 2.5 else ("iiippp", 4.2)
    heights = [map_height] * (maps.count(";") + 1) + [2.3, 2.3]
    figure = Figure(figsize=(_WIDTH, sum(heights) + 1.0), layout="constrained")
    axes = figure.subplot_mosaic(f"{maps};rrrvvv;ssaadd", gridspec_kw={"height_ratios": heights})
    verdict = str(plan.status) if plan.valid else f"fallback ({plan.reason or plan.status})"
    title = f"{scenario.name}: {verdict}, cost {plan.cost:.6g}, {plan.iterations} iterations"
    figure.suptitle(drawing.plain(title), weight="bold", wrap=True)

    for panel in "ip":
        _draw_map(axes[panel], scenario, view)
    _draw_residuals(axes["r"], plan, settings)
    _draw_iterations(axes["i"], plan)
    _draw_positions(axes["p"], scenario, settings, plan.times, plan.states)
    panels = [axes[panel] for panel in "vsad"]
    _draw_histories(panels, scenario, settings, plan.times, plan.states, plan.controls)
    if not plan.valid and plan.candidates:
        found = min(plan.candidates, key=lambda candidate: candidate.cost)
        label = f"solver's result, refused (cost {found.cost:.6g})"
        style: dict[str, Any] = {"color": drawing.ALARM, "linestyle": "-.", "linewidth": 1.2}
        axes["p"].plot(*found.states[:, :2].T, label=label, **style)
        axes["p"].legend(loc="lower right", fontsize=8)
        axes["v"].plot(plan.times, found.states[:, 3], **style)
        for panel, control in zip("as", found.controls.T, strict=True):
            axes[panel].step(plan.times[:-1], control, where="post", **style)
    drawing.save(figure, path)


def plot_run(run: Run, path: Path) -> None:
    """Draw where a run went, and its speed, commands and distances over time."""
    margin = 2.5 * run.settings.vehicle.length
    aspect = drawing.fitting_aspect(run.states[:, :2], margin, 8.0)
    heights = [min(_WIDTH / aspect, 6.0), 2.2, 2.2]
    figure = Figure(figsize=(_WIDTH, sum(heights) + 1.0), layout="constrained")
    axes = figure.subplot_mosaic("pp;va;sd", gridspec_kw={"height_ratios": heights})
    figure.suptitle(drawing.plain(run.summary()), weight="bold", wrap=True)
    _draw_map(axes["p"], run.scenario, drawing.frame(run.states[:, :2], margin, aspect))
    _draw_positions(axes["p"], run.scenario, run.settings, run.times, run.states)
    panels = [axes[panel] for panel in "vsad"]
    _draw_histories(panels, run.scenario, run.settings, run.times, run.states, run.controls)
    if fallbacks := [plan.time for plan in run.plans if not plan.valid]:
        axes["v"].plot(fallbacks, np.zeros(len(fallbacks)), "|", c=drawing.ALARM, label="fallback")
        axes["v"].legend(fontsize=8)
    drawing.save(figure, path)


def _draw_map(axes: Axes, scenario: Scenario, view: tuple[Array, Array]) -> None:
    drawing.draw_road(axes, scenario.route, scenario.background)
    drawing.show(axes, *view)
    axes.set(xlabel="x (m)", ylabel="y (m)")


def _draw_residuals(axes: Axes, plan: Plan, settings: Settings) -> None:
    axes.set(title="Primal residual", xlabel="ADMM iteration")
    if plan.trace is None or not len(plan.trace.residuals):
        axes.text(0.5, 0.5, "nothing was solved", ha="center", transform=axes.transAxes)
        return
    residuals, tolerance = plan.trace.residuals, settings.solver.primal_tolerance
    axes.plot(np.arange(1, len(residuals) + 1), residuals, "o-", color=drawing.EGO, markersize=3)
    _draw_bounds(axes, "tolerance", tolerance)
    axes.set_yscale("symlog", linthresh=10.0 ** math.floor(math.log10(tolerance)), linscale=0.5)
    axes.set_ylim(bottom=0.0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _draw_iterations(axes: Axes, plan: Plan) -> None:
    axes.set_title("Path by iteration, and the regions kept clear each second")
    ellipses = plan.ellipses[:, :: max(1, round(1.0 / plan.step))]
    outlines = ellipse_outlines(ellipses[np.isfinite(ellipses).all(axis=-1)], 12)
    regions = LineCollection(list(outlines), colors=drawing.KEEP_OUT, linestyles="--", lw=0.7)
    axes.add_collection(regions, autolim=False)
    if plan.trace is None or not len(plan.trace.paths):
        return
    last = len(plan.trace.paths)
    for iteration, colour in ({1: "#9467bd", 2: "#2ca02c"} | {last: drawing.EGO}).items():
        if iteration <= last:
            axes.plot(*plan.trace.paths[iteration - 1].T, c=colour, label=f"iteration {iteration}")
    axes.legend(loc="lower right", fontsize=8, ncol=3)


def _draw_positions(
    axes: Axes, scenario: Scenario, settings: Settings, times: Array, states: Array
) -> None:
    every = max(1, math.ceil((times[-1] - times[0]) / 30.0))
    axes.set_title(f"Positions {'each second' if every == 1 else f'every {every} s'}")
    axes.plot(*states[:, :2].T, color=drawing.EGO, linewidth=1.2)
    rows = np.searchsorted(times, np.arange(times[0], times[-1] + 1e-6, every) - 2e-6)
    for colour, track in (
        *((drawing.OBSTACLE, boxes) for boxes in scenario.boxes(times[rows])),
        (drawing.EGO, body_boxes(states[rows], settings.vehicle)),
    ):
        drawing.draw_boxes(axes, track, colour, alpha=0.5)
        labelled = np.full(2, np.inf)
        for count, box in enumerate(track):
            if math.dist(box[:2], labelled) > 0.6 * box[3]:  # one number for a standing car
                labelled = box[:2]
                label = axes.text(box[0], box[1], str(count * every), ha="center", va="center")
                label.set(size=7, zorder=5, clip_on=True, in_layout=False)


def _draw_histories(
    panels: Sequence[Axes],
    scenario: Scenario,
    settings: Settings,
    times: Array,
    states: Array,
    controls: Array,
) -> None:
    speed, steering, acceleration, distance = panels
    route, limits = scenario.route, settings.limits
    speed.plot(times, states[:, 3], color=drawing.EGO)
    if len(route.points) and np.ptp(route.speed) == 0.0:
        _draw_bounds(speed, "route's speed", route.speed[0])
    for axes, control in zip((acceleration, steering), controls.T, strict=True):
        axes.step(times[: len(control)], control, where="post", color=drawing.EGO)
    _draw_bounds(steering, "limits", -limits.steering, limits.steering)
    _draw_bounds(acceleration, "limits", -limits.deceleration, limits.acceleration)
    _draw_distances(distance, scenario, settings, times, states)
    titles = "Speed (m/s)", "Steering (rad)", "Acceleration (m/s²)", distance.get_title()
    for axes, title in zip(panels, titles, strict=True):
        axes.set(title=title, xlabel="time (s)")
        axes.grid(alpha=0.25)


def _draw_distances(
    axes: Axes, scenario: Scenario, settings: Settings, times: Array, states: Array
) -> None:
    """Draw what the settings bound: the gap between bodies, or the place in the paper's ellipse."""
    boxes, margins = scenario.boxes(times), settings.clearance
    if margins.model == "centre":
        away = (states[:, :2] - boxes[..., :2]) @ [1.0, 1j] * np.exp(-1j * boxes[..., 2])
        distances = np.hypot(away.real / margins.ellipse_along, away.imag / margins.ellipse_across)
        title, label, bound = "Distance to obstacles (ellipse radii)", "ellipse", 1.0
    else:
        distances = clearance(body_boxes(states, settings.vehicle), boxes)
        title, label, bound = "Gap to obstacles (m)", "margin", margins.obstacle
    least = np.where(np.isnan(distances), np.inf, distances).min(axis=1)
    for index in np.argsort(least)[:_NAMED_OBSTACLES]:
        name = drawing.plain(f"obstacle {scenario.actors[index].id}"[:30])
        axes.plot(times, distances[index], label=name)
    _draw_bounds(axes, label, bound)
    axes.set_title(title)
    far = 5.0 * max(least.min(initial=1e6), 1.0 if label == "ellipse" else settings.vehicle.length)
    axes.set_ylim(0.0, min(axes.get_ylim()[1], far))


def _draw_bounds(axes: Axes, label: str, *levels: float) -> None:
    for index, level in enumerate(levels):
        name = None if index else label
        axes.axhline(level, color=drawing.INK, linestyle="--", linewidth=0.9, label=name)
    axes.legend(fontsize=8)
