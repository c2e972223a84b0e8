"""Draw the paper's four figures for one plan, and similar ones for a whole run."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..arrays import Array
from ..common.plan import Plan, ellipse_outlines
from ..settings import Settings
from ..sim.geometry import body_boxes, clearance, clearance_to_map, corners
from ..sim.run import Run
from ..sim.scenario import Scenario
from . import drawing

_WIDTH = 13.0  # inches
_MAP_WIDTH, _CHART_HEIGHT, _LABELS_HEIGHT = 12.3, 1.7, 0.75  # inches
_SCANS = 20  # whose hits are drawn of a whole run
_NAMED_OBSTACLES = 6  # the nearest get a curve of their own


def plot_plan(
    plan: Plan, scenario: Scenario, settings: Settings, path: Path, points: Array | None = None
) -> None:
    """Draw the paper's figures for a plan made with `Planner(settings, trace=True)`.

    Under a fallback, the candidate that the solver found is drawn beside it. `points` are the
    things with no box that the planner was given.
    """
    places = np.vstack([plan.states, *(found.states for found in plan.candidates)])
    aspect, view = _view(scenario, settings, plan.times, plan.states, places)
    stacked = aspect > 3.5
    maps = "iiiiii;pppppp" if stacked else "iiippp"
    heights = [_MAP_WIDTH / aspect] * 2 if stacked else [0.48 * _MAP_WIDTH / aspect]
    heights += [_CHART_HEIGHT] * 2
    figure = _figure(heights)
    axes = figure.subplot_mosaic(f"{maps};rrrvvv;ssaadd", gridspec_kw={"height_ratios": heights})
    verdict = str(plan.status) if plan.valid else "fallback"
    if detail := plan.reason or plan.manoeuvre:
        verdict += f" ({detail})"
    title = f"{scenario.name}: {verdict}, cost {plan.cost:.6g}, {plan.iterations} iterations"
    figure.suptitle(drawing.plain(title), weight="bold", wrap=True)

    for panel in "ip":
        _draw_map(axes[panel], scenario, view)
        if points is not None:
            drawing.draw_points(axes[panel], points)
    _draw_residuals(axes["r"], plan, settings)
    _draw_iterations(axes["i"], plan)
    _draw_positions(axes["p"], scenario, settings, plan.times, plan.states)
    panels = [axes[panel] for panel in "vsad"]
    _draw_histories(panels, scenario, settings, plan.times, plan.states, plan.controls)
    if plan.valid:
        drawing.draw_fail_safe(axes["p"], plan.fail_safe[:, :2])
        elapsed = plan.step * np.arange(len(plan.fail_safe))
        axes["v"].plot(elapsed, plan.fail_safe[:, 3], color=drawing.FAIL_SAFE, linewidth=1.2)
        _draw_rejected(axes["p"], plan)
    elif plan.candidates:
        found = min(plan.candidates, key=lambda candidate: candidate.cost)
        label = f"solver's result, refused (cost {found.cost:.6g})"
        elapsed = plan.times - plan.time
        style: dict[str, Any] = {"color": drawing.ALARM, "linestyle": "-.", "linewidth": 1.2}
        axes["p"].plot(*found.states[:, :2].T, label=label, **style)
        _legend(axes["p"])
        axes["v"].plot(elapsed, found.states[:, 3], **style)
        for panel, control in zip("as", found.controls.T, strict=True):
            axes[panel].step(elapsed[:-1], control, where="post", **style)
    drawing.save(figure, path)


def plot_run(run: Run, path: Path) -> None:
    """Draw where a run went, and its speed, commands and distances over time."""
    aspect, view = _view(run.scenario, run.settings, run.times, run.states, run.states)
    heights = [min(_MAP_WIDTH / aspect, 6.0), _CHART_HEIGHT, _CHART_HEIGHT]
    figure = _figure(heights)
    axes = figure.subplot_mosaic("pp;va;sd", gridspec_kw={"height_ratios": heights})
    figure.suptitle(drawing.plain(run.summary()), weight="bold", wrap=True)
    _draw_map(axes["p"], run.scenario, view)
    rows = np.searchsorted(run.times, np.linspace(run.times[0], run.times[-1], _SCANS))
    hits = drawing.laser_hits(run.scenario, run.times[rows], run.states[rows])
    drawing.draw_points(axes["p"], np.vstack(hits))
    _draw_positions(axes["p"], run.scenario, run.settings, run.times, run.states)
    panels = [axes[panel] for panel in "vsad"]
    _draw_histories(panels, run.scenario, run.settings, run.times, run.states, run.controls)
    if fallbacks := [plan.time for plan in run.plans if not plan.valid]:
        axes["v"].plot(fallbacks, np.zeros(len(fallbacks)), "|", c=drawing.ALARM, label="fallback")
        axes["v"].legend(fontsize=8)
    drawing.save(figure, path)


def _figure(heights: Sequence[float]) -> Figure:
    height = sum(heights) + _LABELS_HEIGHT * len(heights) + 0.3
    return Figure(figsize=(_WIDTH, height), layout="constrained")


def _view(
    scenario: Scenario, settings: Settings, times: Array, states: Array, places: Array
) -> tuple[float, tuple[Array, Array]]:
    """Return the shape and frame of a map of `places`, and of the obstacles that come near."""
    length = settings.vehicle.length
    boxes = scenario.boxes(times)
    near = clearance(body_boxes(states, settings.vehicle), boxes) < 2.0 * length
    points = np.vstack([places[:, :2], corners(boxes[near]).reshape(-1, 2)])
    points = points[np.isfinite(points).all(axis=1)]
    aspect = drawing.fitting_aspect(points, 1.5 * length, 6.0)
    return aspect, drawing.frame(points, 1.5 * length, aspect)


def _legend(axes: Axes) -> None:
    axes.legend(loc="lower left", fontsize=8, ncol=4).set_in_layout(False)


def _draw_map(axes: Axes, scenario: Scenario, view: tuple[Array, Array]) -> None:
    drawing.draw_ground(axes, scenario)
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
    axes.set_ylim(0.0, 3.0 * np.max(residuals, where=np.isfinite(residuals), initial=tolerance))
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
    _legend(axes)


def _draw_rejected(axes: Axes, plan: Plan) -> None:
    rejected = [found for found in plan.candidates if not found.chosen]
    for found, dashes in zip(rejected, itertools.cycle((":", "--", "-.")), strict=False):
        label = f"{found.name}: {f'cost {found.cost:.5g}' if found.valid else 'refused'}"
        axes.plot(*found.states[:, :2].T, c="#777777", ls=dashes, lw=1.0, label=label)
    _legend(axes)


def _draw_positions(
    axes: Axes, scenario: Scenario, settings: Settings, times: Array, states: Array
) -> None:
    every = max(1, math.ceil((times[-1] - times[0]) / 30.0))
    axes.set_title(f"Positions {'each second' if every == 1 else f'every {every} s'}")
    axes.plot(*states[:, :2].T, color=drawing.EGO, linewidth=1.2)
    rows = np.searchsorted(times, np.arange(times[0], times[-1] + 1e-6, every) - 2e-6)
    for actor in scenario.actors:
        _draw_track(axes, actor.boxes(times[rows]), every, drawing.KINDS[actor.kind], "top")
    drawing.draw_stop_lines(axes, scenario, times[0], settings.vehicle.width)
    drawing.draw_key(axes, scenario)
    _draw_track(axes, body_boxes(states[rows], settings.vehicle), every, drawing.EGO, "bottom")


def _draw_track(axes: Axes, boxes: Array, every: int, colour: str, side: str) -> None:
    """Draw a box for each place, with the seconds spent there. `side` keeps two labels apart."""
    stays: list[list[int]] = []
    for count in np.flatnonzero(np.isfinite(boxes).all(axis=1)).tolist():
        if stays and math.dist(boxes[count, :2], boxes[stays[-1][0], :2]) < 0.6 * boxes[count, 3]:
            stays[-1].append(count)
        else:
            stays.append([count])
    drawing.draw_boxes(axes, boxes[[stay[0] for stay in stays]], colour, alpha=0.45)
    for stay in stays:
        seconds = "–".join(dict.fromkeys(str(every * stay[end]) for end in (0, -1)))
        x, y = boxes[stay[0], :2]
        axes.text(x, y, seconds, ha="center", va=side, size=7, zorder=5, clip_on=True)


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
    elapsed = times - times[0]
    speed.plot(elapsed, states[:, 3], color=drawing.EGO)
    speed.update_datalim([(0.0, 0.9 * states[0, 3])])  # so that a ripple looks like one
    if len(route.points) and np.ptp(route.speed) == 0.0:
        _draw_bounds(speed, "route's speed", route.speed[0])
    for axes, control in zip((acceleration, steering), controls.T, strict=True):
        axes.step(elapsed[: len(control)], control, where="post", color=drawing.EGO)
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
    """Draw the distance that the settings bound, between the bodies or in the paper's ellipse."""
    boxes, margins = scenario.boxes(times), settings.clearance
    if margins.model == "centre":
        away = (states[:, :2] - boxes[..., :2]) @ [1.0, 1j] * np.exp(-1j * boxes[..., 2])
        distances = np.hypot(away.real / margins.ellipse_along, away.imag / margins.ellipse_across)
        title, label, bound = "Distance to obstacles (ellipse radii)", "ellipse", 1.0
    else:
        distances = clearance(body_boxes(states, settings.vehicle), boxes)
        title, label, bound = "Gap to obstacles (m)", "margin", margins.obstacle
    names = [actor.id for actor in scenario.actors]
    if scenario.map is not None and margins.model != "centre":
        bodies = np.array_split(body_boxes(states, settings.vehicle), math.ceil(len(states) / 25))
        reach = 5.0 * settings.vehicle.length
        gaps = np.concatenate([clearance_to_map(some, scenario.map, reach) for some in bodies])
        distances, names = np.vstack([distances, gaps]), [*names, "the map"]
    least = np.where(np.isnan(distances), np.inf, distances).min(axis=1)
    for index in np.argsort(least)[:_NAMED_OBSTACLES]:
        name = drawing.plain(f"to {names[index]}"[:30])
        axes.plot(times - times[0], distances[index], label=name)
    if names:
        axes.legend(fontsize=8, loc="upper right")
    _draw_bounds(axes, label, bound)
    axes.set_title(title)
    far = 5.0 * max(least.min(initial=1e6), 1.0 if label == "ellipse" else settings.vehicle.length)
    axes.set_ylim(0.0, min(axes.get_ylim()[1], far))


def _draw_bounds(axes: Axes, label: str, *levels: float) -> None:
    for level in levels:
        axes.axhline(level, color=drawing.INK, linestyle="--", linewidth=0.9)
    across = axes.get_yaxis_transform()
    axes.annotate(label, (0.01, max(levels)), (0, 2), across, "offset points", size=8)
    axes.margins(y=0.13)
