"""Places in the road's frame."""

import math

import numpy as np
import pytest

from admm_ilqr_planner import Route, Settings
from admm_ilqr_planner.common.vehicle import Car
from admm_ilqr_planner.road.reference_line import prepare_reference_line
from admm_ilqr_planner.solver.road import locate


@pytest.mark.parametrize("turn", [1.2, 1.57, 1.9])
def test_a_point_far_outside_a_sharp_bend_is_placed_at_its_true_distance(turn):
    angle = np.linspace(0.0, turn, 15)
    arc = 6.0 * np.sin(angle) + 6.0j * (1.0 - np.cos(angle))
    line = np.array([-100.0, *arc, arc[-1] + 100.0 * np.exp(1j * turn)])
    route = Route(np.column_stack([line.real, line.imag]), 8.0)
    road = prepare_reference_line(route, Car(Settings())).road
    rng = np.random.default_rng(0)
    for _ in range(300):
        point = 6.0j - 1j * rng.uniform(10.0, 70.0) * np.exp(1j * rng.uniform(0.0, turn))
        distance = np.abs(road.table[:, 0] + 1j * road.table[:, 1] - point).min()
        place = locate(road, point.real, point.imag, rng.uniform(70.0, 130.0))
        assert math.isclose(-place.offset, distance, rel_tol=0.02)
