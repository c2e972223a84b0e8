"""The road's outline for RViz."""

import numpy as np
import pytest

from admm_ilqr_planner import Route
from admm_ilqr_planner.ros.outputs.markers.outline import RouteOutline


def test_a_dense_ring_is_drawn_closed_with_few_segments_and_its_edges_in_place():
    angle = np.linspace(0.0, 2.0 * np.pi, 100_000, endpoint=False)
    ring = 50.0 * np.column_stack([np.cos(angle), np.sin(angle)])
    outline = RouteOutline(Route(ring, left=6.0, right=2.0, closed=True), 0.6)
    assert len(outline.centre) < 200
    assert outline.centre[-1] == pytest.approx(outline.centre[0], abs=0.6)
    assert np.hypot(*outline.left.T) == pytest.approx(44.0, abs=0.05)
    assert np.hypot(*outline.right.T) == pytest.approx(52.0, abs=0.05)
    centre, edges = outline.near(50.0, 0.0, 10)
    assert centre.shape == (10, 2, 2) and edges.shape == (20, 2, 2)
    assert np.hypot(centre[..., 0] - 50.0, centre[..., 1]).max() < 20.0


def test_a_narrowing_is_drawn_and_a_missing_edge_is_not():
    x = np.arange(200.0)
    route = Route(np.column_stack([x, 0.0 * x]), left=np.where(abs(x - 100.0) < 3.0, 1.5, 4.0))
    _, edges = RouteOutline(route, 0.6).near(0.0, 0.0, 100)
    assert set(edges[..., 1].ravel()) == {1.5, 4.0}


@pytest.mark.parametrize("points", [[], [[1, 1]], [[1, 1], [1, 1]]])
def test_a_route_that_goes_nowhere_draws_nothing(points):
    centre, edges = RouteOutline(Route(points, left=2.0), 0.6).near(0.0, 0.0, 100)
    assert len(centre) == len(edges) == 0
