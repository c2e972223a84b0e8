"""The path of the rear axle that keeps the centre of mass nearest to a manoeuvre's route.

A route is drawn for the centre of mass, which slips sideways in a bend, and often with no regard
for that. So a car that followed each leg by itself would reach a cusp pointing the wrong way for
the next. This fits one path to all of them, within the steering limit and clear of what
stands, by Gauss-Newton steps. A node is the axle's x and y in wheelbases, and the car's yaw.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from ..arrays import Array, Indices
from ..settings import Settings
from .polyline import Line

ANY_LEG = -1

# Each of these weighs an error against that of one wheelbase from the route, for one wheelbase.
_AT_CUSP, _AT_GOAL = 1.5, 30.0
_RUN_OUT = 3.0  # a turn in the last step, in which stopping short would leave the car askew
_SMOOTH = 0.06  # a change of steering
_EASY, _BEYOND_EASY = 0.85, 6.0  # a share of full lock, and steering by more than that
_STIFFNESS = (10.0, 100.0, 1000.0)  # slip, and steering beyond the lock, from round to round
_UNEVEN = 4.0  # a step that is longer or shorter than on the route
_NEAR_POINT = 12.0  # coming nearer to an obstacle than its gap
_AMPLE, _SHORT_OF_AMPLE = 1.35, 3.0  # a factor on that gap, and coming nearer than that
_SMOOTH_AMONG = 3.0  # factor on `_SMOOTH` among obstacles, or the line would weave to gain a hair
_CLEARING = (30.0, 300.0)  # the stiffness in further rounds, if obstacles are in the way
_NEARLY_CLEARED = 0.4  # share of the deepest overlap that may be left, or those rounds are undone
_LOCK = 0.97  # share of the steering limit
_ITERATIONS = 8  # in a round
_SETTLED, _GAIN = 1e-3, 0.01  # a smaller step, or share that it takes off the cost, ends the round
_SHARES = 0.4 ** np.arange(6.0)[:, None, None]  # of a step, of which the best is taken
_PROBE = 1e-6  # for finite differences


class ObstaclePoints(NamedTuple):
    """Points that the body should keep away from."""

    points: Line
    gaps: Array  # that each is due
    legs: Indices  # the leg of the course, from 0, on which each counts, or `ANY_LEG`


class Course(NamedTuple):
    """Where the centre of mass should be, from the car's present place on."""

    points: Line  # (N + 1,), a fraction of a wheelbase apart
    signs: Array  # (N,): of the speed on the way to each point but the first
    yaw: float | None  # at the last point, if that is the goal
    obstacles: ObstaclePoints


def fit_axle_path(
    start: tuple[float, float, float], steering: float | None, course: Course, settings: Settings
) -> Array:
    """Return x, y and yaw of the axle for each point of a course. `start` is the car's pose.

    With `steering`, the path begins with the wheel there.
    """
    wheelbase = settings.vehicle.wheelbase
    arm, origin = settings.vehicle.rear_axle / wheelbase, complex(*start[:2])
    targets = (course.points - origin) / wheelbase
    steps = np.diff(targets) * course.signs
    yaws = np.unwrap(np.append(start[2], np.angle(steps)))
    axles = np.append(0.0, targets[1:]) - arm * np.exp(1j * yaws)
    lengths = np.maximum(np.abs(steps), 1e-3) * course.signs
    # A node before the car's carries the steering that it has.
    behind = 0.0, 0.0, start[2] - lengths[0] * (steering or 0.0)
    nodes = np.vstack([behind, np.column_stack([axles.real, axles.imag, yaws])])

    cusps = course.signs[1:] != course.signs[:-1]
    placing, facing = np.sqrt(np.abs(lengths)), np.zeros(len(steps))
    smoothing = _SMOOTH / placing * np.append(steering is not None, ~cusps)
    placing[:-1][cusps] = _AT_CUSP
    goal = 0.0
    if course.yaw is not None:
        placing[-1], facing[-2:] = _AT_GOAL, (_RUN_OUT, _AT_GOAL)
        goal = float(np.unwrap([yaws[-1], course.yaw])[1])
    lock = settings.limits.steering
    fit = _Fit(targets[1:], lengths, placing, facing, smoothing, goal, arm, lock)
    for stiffness in _STIFFNESS:
        _minimise(functools.partial(fit.errors, stiffness), nodes)

    if len(course.obstacles.points):
        car, (points, gaps, legs) = settings.vehicle, course.obstacles
        size = np.array([car.rear_axle + car.body_offset, 0.5 * car.length, 0.5 * car.width])
        counts = (legs == ANY_LEG) | (legs == np.append(0, np.cumsum(cusps))[:, None])
        due = np.where(counts, gaps / wheelbase, -np.inf)[:, None]
        nodes = _cleared(fit, nodes, _Body(*size / wheelbase), (points - origin) / wheelbase, due)
    return np.asarray(nodes[1:] * [wheelbase, wheelbase, 1.0] + [*start[:2], 0.0])


class _Body(NamedTuple):
    centre: float  # ahead of the axle
    half_length: float
    half_width: float

    def see(self, starts: Array, ends: Array, points: Line) -> tuple[Line, Array]:
        """Return points as seen from the body, and their gaps to it, (..., N, 2, points).

        The body is in the middle of each step, and then at its end.
        """
        poses = np.stack([0.5 * (starts + ends), ends], axis=-2)
        x, y, yaw = (poses[..., column, None] for column in range(3))
        seen = (points - x - 1j * y) * np.exp(-1j * yaw) - self.centre
        ahead, aside = np.abs(seen.real) - self.half_length, np.abs(seen.imag) - self.half_width
        outside = np.hypot(np.maximum(ahead, 0.0), np.maximum(aside, 0.0))
        return seen, outside + np.minimum(np.maximum(ahead, aside), 0.0)


def _cleared(fit: _Fit, nodes: Array, body: _Body, obstacles: Line, due: Array) -> Array:
    """Return nodes that clear the points or nearly, or else the same. `due` is (N, 1, points)."""
    moved, (seen, gaps) = nodes.copy(), body.see(nodes[1:-1], nodes[2:], obstacles)
    if (gaps >= _AMPLE * due).all():
        return nodes
    deepest = gaps.min(initial=0.0, where=due > 0.0)
    near, everything = (gaps < due + body.half_width).any(axis=(0, 1)), (obstacles, due)
    obstacles, due, seen, gaps = obstacles[near], due[..., near], seen[..., near], gaps[..., near]
    fit = fit._replace(smoothing=_SMOOTH_AMONG * fit.smoothing)
    for stiffness in _CLEARING:
        # Each pose heeds the point that it is most in debt to, off each of its corners.
        corner, debts = 2 * (seen.real > 0.0) + (seen.imag > 0.0), due - gaps
        worst = np.stack([np.where(corner == k, debts, -np.inf).argmax(2) for k in range(4)], 2)
        heeded = body, obstacles[worst], np.take_along_axis(due, worst, axis=2)
        _minimise(functools.partial(fit.errors_among, *heeded, stiffness), moved)
        seen, gaps = body.see(moved[1:-1], moved[2:], obstacles)
    obstacles, due = everything
    left = body.see(moved[1:-1], moved[2:], obstacles)[1].min(initial=0.0, where=due > 0.0)
    return moved if left >= _NEARLY_CLEARED * deepest else nodes


class _Fit(NamedTuple):
    """The arrays have a value for each step, or for the node that it leads to."""

    targets: Line
    lengths: Array  # that the steps have on the route, negative backwards
    placing: Array  # the weights of position, of yaw and of a change of steering
    facing: Array
    smoothing: Array
    goal: float
    arm: float  # from the axle to the centre of mass
    lock: float

    def errors(self, stiffness: float, windows: Array) -> Array:
        """Return the weighted errors, (..., N, 8), of each three nodes in a row, (..., N, 9)."""
        _, _, earlier, x0, y0, yaw0, x, y, yaw = np.moveaxis(windows, -1, 0)
        astray = self.placing * (x + 1j * y + self.arm * np.exp(1j * yaw) - self.targets)
        step = (x - x0 + 1j * (y - y0)) * np.exp(-0.5j * (yaw0 + yaw))
        turn, most = yaw - yaw0, self.lock * step.real * np.sign(self.lengths)
        before = np.append(self.lengths[0], self.lengths[:-1])
        errors = (
            astray.real,
            astray.imag,
            self.facing * (yaw - self.goal),
            self.smoothing * (turn / self.lengths - (yaw0 - earlier) / before),
            stiffness * step.imag,
            stiffness * np.maximum(np.abs(turn) - _LOCK * most, 0.0),
            _UNEVEN * (step.real - self.lengths),
            _BEYOND_EASY * np.maximum(np.abs(turn) - _EASY * most, 0.0),
        )
        return np.stack(errors, axis=-1)

    def errors_among(
        self, body: _Body, obstacles: Line, due: Array, stiffness: float, windows: Array
    ) -> Array:
        """Return the errors, and how far each node falls short of the gaps to its few points."""
        gaps = body.see(windows[..., 3:6], windows[..., 6:], obstacles)[1]
        debts = _NEAR_POINT * np.maximum(due - gaps, 0.0)
        debts += _SHORT_OF_AMPLE * np.maximum(_AMPLE * due - gaps, 0.0)
        debts = debts.reshape(*windows.shape[:-1], -1)
        return np.concatenate([self.errors(stiffness, windows), debts], axis=-1)


def _minimise(errors_of: Callable[[Array], Array], nodes: Array) -> None:
    """Move all nodes but the first two, in place, to where the squared errors are least."""
    count, nudges = len(nodes) - 2, _PROBE * np.eye(10, 9, -1)[:, None]
    unknowns = 3 * np.arange(count)[:, None] + np.arange(9)  # those of each window
    rows, columns = np.tril_indices(9)
    cells = ((rows - columns) * nodes.size + unknowns[:, columns]).ravel()
    for _ in range(_ITERATIONS):
        errors = errors_of(nodes.ravel()[unknowns] + nudges)
        slopes = np.moveaxis(errors[1:] - errors[0], 0, 1) / _PROBE
        gradient = np.bincount(unknowns.ravel(), (slopes @ errors[0, :, :, None]).ravel())
        blocks = (slopes @ slopes.swapaxes(1, 2))[:, rows, columns]
        bands = np.bincount(cells, blocks.ravel(), 9 * nodes.size).reshape(9, -1)
        bands[0] += 1e-3  # which keeps the matrix definite, whatever the rounding
        step = np.zeros_like(nodes)
        step[2:] = -solveh_banded(bands[: 3 * count, 6:], gradient[6:], lower=True).reshape(-1, 3)
        trials = nodes + _SHARES * step
        costs = (errors_of(trials.reshape(len(trials), -1)[:, unknowns]) ** 2).sum(axis=(1, 2))
        nodes[:] = trials[costs.argmin()]
        if np.abs(step).max() < _SETTLED or costs.min() > (1.0 - _GAIN) * (errors[0] ** 2).sum():
            return
