"""Fit the keep-out regions to what was decided, or shrink them to what is strictly needed."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Flags
from ...common.behaviour import BehaviourParameters
from ...common.vehicle import Car, EgoParameters
from ...solver.jit import kernel
from ...solver.problem import (
    HALF_LENGTH,
    HALF_WIDTH,
    SEMI_ACROSS,
    SEMI_ALONG,
    TRAJECTORY_COLUMNS,
    Problem,
)
from .ellipses import size_ellipses
from .relaxation import relax
from .scene import Scene
from .sl_boundaries import ROUND_D, ROUND_S

_NO_PATH = np.empty((0, TRAJECTORY_COLUMNS))


def fitted_to(scene: Scene, proposal: Array | None, people: Flags, warm: Array | None) -> Scene:
    """Return the scene with regions that fit the `proposal`, eased where the car starts in them.

    `warm` continues the last plan, if there is one. The paper's ellipses stay as they are.
    """
    car, boundaries = scene.car, scene.boundaries.copy()
    p = Problem(*scene.problem[:7], scene.problem.regions.copy())
    if car.shape.is_point:
        p.regions[:, :, HALF_LENGTH : HALF_WIDTH + 1] = 0.0
        return scene._replace(problem=p)
    paths = _NO_PATH if proposal is None else proposal, scene.coast() if warm is None else warm
    traffic, walled = (people, scene.follows, boundaries), scene.points is not None
    left, right = _fit(car.params, car.behaviour, p, paths, *traffic, walled)
    if left or right:
        p = p._replace(start=p.start._replace(left_slack=left, right_slack=right))
    return scene._replace(problem=p, boundaries=boundaries)


def tightened(scene: Scene) -> Scene:
    """Return the scene with `tight_regions`."""
    boundaries = scene.boundaries.copy()
    boundaries[:, :, ROUND_S : ROUND_D + 1] = _least(scene.car)
    problem = scene.problem._replace(regions=tight_regions(scene.car, scene.problem.regions))
    return scene._replace(problem=problem, boundaries=boundaries)


def tight_regions(car: Car, regions: Array) -> Array:
    """Return regions with no room for headway or uncertainty, and half the margin."""
    regions = regions.copy()
    semi_axes = regions[:, :, SEMI_ALONG : SEMI_ACROSS + 1]
    if not car.shape.is_point:
        np.minimum(semi_axes, _least(car), out=semi_axes)
    return regions


def _least(car: Car) -> float:
    return car.collision.disc_radius + 0.5 * car.params.margin


@kernel
def _fit(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    problem: Problem,
    paths: tuple[Array, Array],
    people: Flags,
    follows: Flags,
    boundaries: Array,
    walled: bool,
) -> tuple[float, float]:
    """Size the regions for the first of `paths`, and `relax` them for the second."""
    if len(paths[0]):
        size_ellipses(params, behaviour, problem, paths[0], people, boundaries)
    return relax(params, problem, paths[1], follows, boundaries, walled)
