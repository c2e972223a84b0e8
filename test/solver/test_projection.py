"""Properties of the projections, on seeded random shapes and points."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from admm_ilqr_planner.common.plan import ellipse_outlines
from admm_ilqr_planner.solver.model import clip
from admm_ilqr_planner.solver.projection import project_on_region

places = st.floats(-30, 30)
halves = st.one_of(st.just(0.0), st.floats(0.01, 8))
semi_axes = st.floats(0.05, 20)


def level(x, y, length, width, a, b):
    return np.hypot(max(abs(x) - length, 0) / a, max(abs(y) - width, 0) / b)


def distance_to_outline(x, y, *shape):
    outline = ellipse_outlines(np.array([0, 0, 0, *shape]), 4000) @ [1, 1j]
    start, side = outline[:-1], np.diff(outline)
    share = ((x + 1j * y - start) * side.conj()).real / np.maximum(np.abs(side) ** 2, 1e-30)
    return np.abs(start + share.clip(0, 1) * side - x - 1j * y).min()


@given(places, places, halves, halves, semi_axes, semi_axes)
@example(0.0, 0.0, 0.0, 0.0, 5.0, 2.5)  # the centre
@example(1.0, 0.0, 0.0, 0.0, 5.0, 2.5)  # a tie on the major axis
@example(3.75, 0.0, 0.0, 0.0, 5.0, 2.5)  # where that tie ends
@example(0.0, 0.0, 0.0, 0.0, 2.0, 2.0)
def test_the_projection_is_the_nearest_point_of_the_boundary(x, y, length, width, a, b):
    shape = length, width, a, b
    depth, nx, ny = project_on_region(x, y, *shape)
    assert np.hypot(nx, ny) == pytest.approx(1.0)
    assert level(x + depth * nx, y + depth * ny, *shape) == pytest.approx(1.0, abs=1e-5)
    assert abs(depth) == pytest.approx(distance_to_outline(x, y, *shape), abs=1e-4)
    assert depth * (1.0 - level(x, y, *shape)) >= -1e-9


@given(places, places, halves, halves, semi_axes, semi_axes)
def test_projecting_twice_moves_nothing(x, y, length, width, a, b):
    depth, nx, ny = project_on_region(x, y, length, width, a, b)
    again, _, _ = project_on_region(x + depth * nx, y + depth * ny, length, width, a, b)
    assert again == pytest.approx(0.0, abs=1e-6)


def test_a_tie_goes_the_same_way_whatever_the_rounding():
    assert {project_on_region(1.0, y, 0.0, 0.0, 5.0, 2.5)[2] > 0 for y in (-1e-13, 0.0, 1e-13)} == {
        True
    }


@given(places, places, st.floats(0, 30))
def test_the_projection_onto_a_box_clips(value, low, size):
    assert clip(value, low, low + size) == np.clip(value, low, low + size)
