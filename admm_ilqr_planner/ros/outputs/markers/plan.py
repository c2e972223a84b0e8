"""Draw the plan, its fail-safe and signals, and the candidates that were rejected in its favour."""

from __future__ import annotations

import cmath
import functools

import numpy as np

from ....arrays import Array
from ....road.route import Route
from .canvas import Canvas
from .scene import Scene

_MAX_POINTS = 64  # of a line, which bounds the time that a long horizon takes to draw
_VALID, _INVALID = (0.3, 0.9, 1.0, 0.45), (1.0, 0.3, 0.8, 0.45)  # no other line has these hues
_BACKWARDS = (1.0, 1.0, 1.0, 1.0)  # as a car's reversing lights
_FAIL_SAFE = (0.75, 0.45, 1.0, 1.0)
_AMBER, _BLIND = (1.0, 0.65, 0.0, 1.0), (1.0, 0.2, 0.6, 0.6)
_LAMPS = {"left": (0.5,), "right": (-0.5,), "hazard": (-0.5, 0.5)}  # car widths to the left
_BY_SPEED = np.array(  # red at rest, through yellow, to green at the route's top speed
    [
        (min(1.0, 2.0 - 1.8 * share), min(0.9, 0.15 + 1.5 * share), 0.2, 1.0)
        for share in np.linspace(0.0, 1.0, 32)
    ]
)


def draw_plan(canvas: Canvas, scene: Scene) -> None:
    """Draw the plan as a solid line, coloured by its speed, or white in reverse."""
    if scene.plan is not None:
        states = _thinned(scene.plan.states)
        shares = np.minimum(np.abs(states[:, 3]) / max(_top_speed(scene.route), 1e-6), 1.0)
        colours = _BY_SPEED[np.rint(shares * (len(_BY_SPEED) - 1)).astype(int)]
        if scene.plan.reverse:
            colours = np.tile(_BACKWARDS, (len(states), 1))
        canvas.line("plan", states[:, :2], colours, 0.2, lift=0.02)


def draw_fail_safe(canvas: Canvas, scene: Scene) -> None:
    """Draw the fail-safe as a thin line over the plan, up to a bar where the nose would stop."""
    if scene.plan is not None and len(scene.plan.fail_safe):
        states, car = _thinned(scene.plan.fail_safe), canvas.vehicle
        nose = car.body_offset + (-0.5 if scene.plan.reverse else 0.5) * car.length
        turn = cmath.rect(1.0, states[-1, 2])
        ends = complex(*states[-1, :2]) + turn * (nose + 0.5j * car.width * np.array([0, 1, -1]))
        points = np.vstack([states[:, :2], np.column_stack([ends.real, ends.imag])])
        canvas.line(
            "fail_safe", np.stack([points[:-1], points[1:]], 1), _FAIL_SAFE, 0.08, lift=0.03
        )


def draw_signals(canvas: Canvas, scene: Scene) -> None:
    """Draw the lamps that the indicator lights, and the blind spots that the car slows for."""
    if scene.plan is None:
        return
    canvas.dots("blind_spots", scene.plan.blind_spots, _BLIND, 0.7, lift=0.4)
    if scene.ego is not None:
        car, sides = canvas.vehicle, _LAMPS.get(scene.plan.indicator, ())
        lamps = [
            complex(car.body_offset + end * car.length, side * car.width)
            for side in sides
            for end in (-0.5, 0.5)
        ]
        places = complex(scene.ego.x, scene.ego.y) + cmath.rect(1.0, scene.ego.yaw) * np.array(
            lamps
        )
        canvas.dots("indicator", np.column_stack([places.real, places.imag]), _AMBER, 0.3, lift=0.5)


def draw_candidates(canvas: Canvas, scene: Scene) -> None:
    """Draw each rejected candidate as a dashed line."""
    for candidate in scene.rejected if scene.plan is not None else ():
        points = _thinned(candidate.states)[:, :2]
        if np.isfinite(points).all():
            dashes = points[: len(points) // 2 * 2].reshape(-1, 2, 2)
            colour = _VALID if candidate.valid else _INVALID
            canvas.line("candidates", dashes, colour, 0.14, lift=0.01)


def _thinned(states: Array) -> Array:
    """Return at most `_MAX_POINTS` rows, spread evenly from the first to the last."""
    if len(states) <= _MAX_POINTS:
        return states
    return states[np.arange(_MAX_POINTS) * (len(states) - 1) // (_MAX_POINTS - 1)]


@functools.lru_cache(maxsize=1)
def _top_speed(route: Route | None) -> float:
    return 0.0 if route is None else float(np.abs(route.speed).max(initial=0.0))
