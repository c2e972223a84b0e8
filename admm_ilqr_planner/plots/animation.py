"""Animate a run from above."""

from __future__ import annotations

import bisect
import math
import os
import textwrap
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize, to_rgb
from matplotlib.figure import Figure
from PIL import Image
from scipy.ndimage import gaussian_filter1d

from ..arrays import Array
from ..common.plan import ellipse_outlines
from ..sim.geometry import body_boxes
from ..sim.run import PlanRecord, Run
from . import drawing
from .figures import plot_run

FRAME_TIME = 0.1  # s
MAX_FRAMES = 400  # a longer run plays faster
_WIDTH, _HEADER, _BORDER = 800, 46, 4  # pixels
_DPI = 100
_SPEEDS = ListedColormap(colormaps["viridis"](np.linspace(0.0, 0.8, 16)))  # its yellow is too pale


def animate(run: Run, path: str | os.PathLike[str]) -> None:
    """Write the run as a GIF or WebP animation or, for any other ending, as a still figure."""
    path = Path(path)
    if path.suffix.lower() not in (".gif", ".webp"):
        plot_run(run, path)
        return
    # One small palette for all frames keeps still areas the same, which makes the file small.
    palette = _palette()
    undithered = getattr(Image, "Dither", Image).NONE  # Pillow 9.0 has no `Dither`.
    images = [image.quantize(palette=palette, dither=undithered) for image in _Scene(run).frames()]
    durations = [round(1000 * FRAME_TIME)] * (len(images) - 1) + [1500]
    path.parent.mkdir(parents=True, exist_ok=True)
    images[0].save(
        path, save_all=True, append_images=images[1:], duration=durations, loop=0, lossless=True
    )


def _palette() -> Image.Image:
    """Return the colours that are drawn, and a few tints of each for edges and fading."""
    colours = [to_rgb("white"), to_rgb(drawing.ASPHALT), *_SPEEDS(np.arange(_SPEEDS.N))[:, :3]]
    colours += map(to_rgb, (drawing.ONCOMING, *drawing.KINDS.values(), *drawing.RULES.values()))
    colours += map(to_rgb, (drawing.WALL, drawing.UNMAPPED, drawing.HIT))
    for colour, tints in (
        ("black", 6),
        (drawing.KEEP_OUT, 5),
        (drawing.EGO, 3),
        (drawing.OBSTACLE, 2),
        (drawing.ALARM, 3),
        (drawing.FAIL_SAFE, 2),
    ):
        colours += list(np.linspace(to_rgb(colour), to_rgb(drawing.ASPHALT), tints, endpoint=False))
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.round(255 * np.array(colours)).astype(np.uint8).tobytes())
    return palette


def _camera(run: Run, states: Array) -> tuple[Array, Array]:
    """Return the view's centre in each frame, and its size."""
    length, horizon = run.settings.vehicle.length, run.settings.horizon
    ahead = np.abs(states[:, 3]).max() * horizon.steps * horizon.step
    width = float(np.clip(1.1 * ahead, 20.0 * length, 35.0 * length))
    places, margin = states[:, :2], 2.5 * length
    aspect = drawing.fitting_aspect(places, margin, 5.0)
    centre, whole = drawing.frame(places, margin, aspect)
    if whole[0] <= 1.3 * width:
        return np.tile(centre, (len(states), 1)), whole * max(1.0, 0.6 * width / whole[0])
    size = np.array([width, width / aspect])
    heading = np.column_stack([np.cos(states[:, 2]), np.sin(states[:, 2])])
    centres = places + 0.27 * size * gaussian_filter1d(heading, 10.0, axis=0, mode="nearest")
    still = np.ptp(places, axis=0) + 2.0 * length <= size
    centres[:, still] = centre[still]
    return centres, size


class _Scene:
    """One figure, whose moving parts are set anew for each frame."""

    def __init__(self, run: Run) -> None:
        self._run = run
        count = min(MAX_FRAMES, math.ceil((run.times[-1] - run.times[0]) / FRAME_TIME - 1e-6) + 1)
        times = np.linspace(run.times[0], run.times[-1], count)
        self._rows = np.searchsorted(run.times, times - 1e-9)
        self._centres, self._size = _camera(run, run.states[self._rows])
        self._plan_times = [plan.time for plan in run.plans]

        view = round(_WIDTH * self._size[1] / self._size[0])
        height = view + _HEADER + _BORDER
        figure = Figure(figsize=(_WIDTH / _DPI, height / _DPI), dpi=_DPI)
        self._canvas = FigureCanvasAgg(figure)
        axes = self._axes = figure.add_axes((0.0, _BORDER / height, 1.0, view / height))
        axes.set_axis_off()
        drawing.draw_ground(axes, run.scenario)
        self._lines = drawing.draw_stop_lines(axes, run.scenario, 0.0, run.settings.vehicle.width)
        drawing.draw_key(axes, run.scenario)

        speeds = np.concatenate([run.states[:, 3], *(plan.path[:, 2] for plan in run.plans)])
        top = max(np.abs(speeds).max(), 0.1)
        self._plan = LineCollection([], cmap=_SPEEDS, norm=Normalize(0.0, top), linewidths=2.5)
        self._plan.set(capstyle="round", antialiased=False)
        self._rejected = LineCollection([], colors=drawing.INK, linewidths=0.9, linestyles=":")
        self._ellipses = LineCollection([], linewidths=0.9)
        for collection in (self._rejected, self._ellipses, self._plan):
            axes.add_collection(collection, autolim=False)
        (self._posts,) = axes.plot([], [], "+", color=drawing.FAINT, ms=4, mew=0.6, zorder=0.5)
        (self._trail,) = axes.plot([], [], color=drawing.EGO, linewidth=1.0, alpha=0.6)
        self._fail_safe = drawing.draw_fail_safe(axes, np.empty((0, 2)))
        self._obstacles = drawing.draw_boxes(axes, np.empty((0, 5)), drawing.OBSTACLE)
        self._ego = drawing.draw_boxes(axes, np.empty((0, 5)), drawing.EGO)
        self._hits = drawing.draw_points(axes, np.empty((0, 2)))

        first, second = 1.0 - 18 / height, 1.0 - 38 / height
        figure.text(0.012, first, drawing.plain(run.scenario.name[:36]), weight="bold", size=11)
        self._clock = figure.text(0.72, first, "", family="monospace", ha="right", size=10)
        self._status = figure.text(0.012, second, "", size=9)
        legend = figure.add_axes((0.86, first + 1 / height, 0.12, 7 / height))
        figure.colorbar(self._plan, legend, orientation="horizontal", ticks=[0, math.floor(top)])
        legend.tick_params(labelsize=7, length=0, pad=2)
        figure.text(0.85, first + 1 / height, "plan, m/s", ha="right", size=8)

    def frames(self) -> Iterator[Image.Image]:
        run = self._run
        obstacles = run.scenario.boxes(run.times[self._rows])
        colours = np.array([drawing.KINDS[actor.kind] for actor in run.scenario.actors])
        hits = drawing.laser_hits(run.scenario, run.times[self._rows], run.states[self._rows])
        for index, row in enumerate(self._rows):
            time, state = run.times[row], run.states[row]
            self._look_at(self._centres[index])
            self._obstacles.set_verts(drawing.polygons(obstacles[:, index]))
            self._obstacles.set_facecolor(list(colours[np.isfinite(obstacles[:, index, 0])]))
            self._lines.set_color(drawing.rule_colours(run.scenario.stop_lines_at(time)))
            self._ego.set_verts(drawing.polygons(body_boxes(state[None], run.settings.vehicle)))
            self._hits.set_data(*hits[index].T)
            self._trail.set_data(*run.states[: row + 1, :2].T)
            self._clock.set_text(f"{time:5.1f} s {state[3]:5.1f} m/s")
            if latest := bisect.bisect(self._plan_times, time + 1e-9):
                self._show_plan(run.plans[latest - 1])
            if index == len(self._rows) - 1:
                self._say(run.verdict(), run.outcome != "ok")
                self._ego.set_facecolor(drawing.ALARM if run.collision else drawing.EGO)
            self._canvas.draw()
            yield Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _look_at(self, centre: Array) -> None:
        """Move the view, over a grid of marks on the ground that shows the motion."""
        drawing.show(self._axes, centre, self._size)
        pitch = 10.0 ** round(math.log10(self._size[0] / 8.0))
        x, y = (
            pitch * np.arange((middle - size) // pitch, (middle + size) // pitch)
            for middle, size in zip(centre, self._size, strict=True)
        )
        self._posts.set_data(*(grid.ravel() for grid in np.meshgrid(x, y)))

    def _show_plan(self, plan: PlanRecord) -> None:
        self._plan.set_segments(list(np.stack([plan.path[:-1, :2], plan.path[1:, :2]], axis=1)))
        self._plan.set_array(np.abs(plan.path[1:, 2]))
        self._fail_safe.set_data(*plan.fail_safe.T)
        self._rejected.set_segments(list(plan.rejected))
        steps = plan.outlines or [
            ellipse_outlines(step[np.isfinite(step).all(axis=-1)])
            for step in plan.ellipses.swapaxes(0, 1)
        ]
        fading = np.repeat(np.linspace(0.9, 0.15, len(steps)), [len(step) for step in steps])
        self._ellipses.set_segments([line for step in steps for line in step])
        self._ellipses.set_color([(*to_rgb(drawing.KEEP_OUT), alpha) for alpha in fading])
        detail = plan.reason or plan.manoeuvre
        signal = {"left": "◀ ", "right": "▶ ", "hazard": "◀▶ "}.get(plan.indicator, "")
        self._say(signal + ": ".join(filter(None, (plan.status, detail))), not plan.valid)

    def _say(self, text: str, alarming: bool) -> None:
        self._status.set_text(drawing.plain(textwrap.shorten(text, 100)))
        self._status.set_color(drawing.ALARM if alarming else drawing.INK)
