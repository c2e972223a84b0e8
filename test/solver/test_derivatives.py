"""The unrolled kernels against finite differences and a dense solve."""

import numpy as np
import paper_model
import pytest
from numpy.testing import assert_allclose

from admm_ilqr_planner import Route, Settings, VehicleState
from admm_ilqr_planner.common.vehicle import Car
from admm_ilqr_planner.control.delay import anticipate
from admm_ilqr_planner.planning.problem.scene import empty_scene
from admm_ilqr_planner.road.reference_line import prepare_reference_line
from admm_ilqr_planner.solver.constraints import edge_rows, limit_rows, region_rows
from admm_ilqr_planner.solver.cost import expand_cost, place_on_road
from admm_ilqr_planner.solver.ilqr import FEEDFORWARD, backward_pass
from admm_ilqr_planner.solver.model import linearise
from admm_ilqr_planner.solver.problem import (
    COS,
    REGION_COLUMNS,
    SIGMA,
    SIN,
    STATION,
    YAW,
    make_workspace,
)

STEPS = 12
CAR = Car(Settings().updated({"horizon.steps": STEPS, "weights.along": 0.7}))
VEHICLE = CAR.settings.vehicle


def drawn(seed, speed=6.0):
    """A scene on a slanted road that narrows, and a trajectory of random controls in it."""
    rng = np.random.default_rng(seed)
    route = Route([[-8, -6], [80, 60]], left=[5.0, 1.5], right=2.0)
    ego = VehicleState(*rng.normal(0, 0.5, 2), rng.normal(0.6, 0.2), speed, *rng.normal(0, 0.1, 2))
    first = anticipate(CAR, (), 0.0, ego)
    first[STATION] = 10.0
    scene = empty_scene(
        CAR,
        prepare_reference_line(route, CAR),
        CAR.bounds,
        0.0,
        first,
        np.inf,
        (0.3, 0.05, 0.05),
        8.0,
    )
    path = scene.new_path()
    path[:-1, 6:8] = rng.normal([0.5, 0], [0.3, 0.1], (STEPS, 2))
    path[:, :6] = paper_model.rollout(VEHICLE, CAR.dt, ego.as_array(), path[:-1, 6:8])
    return scene, placed(scene, path)


def placed(scene, path):
    path[:, COS], path[:, SIN] = np.cos(path[:, YAW]), np.sin(path[:, YAW])
    place_on_road(scene.problem.road, scene.problem.start.station, CAR.dt, path)
    return path


def by_differences(function, point, delta=1e-6):
    steps = delta * np.eye(len(point))
    return np.array([function(point + d) - function(point - d) for d in steps]).T / (2 * delta)


def dense_jacobian(path, k):
    """[A B] from the kernel's entries."""
    names = {"x": 0, "y": 1, "yaw": 2, "vx": 3, "vy": 4, "rate": 5, "steer": 7}
    matrix = np.eye(6, 8)
    matrix[2, 5] = matrix[3, 6] = CAR.dt
    for name, value in linearise(CAR.model, path, k)._asdict().items():
        row, column = name.split("_")
        matrix[names[row], names[column]] = value
    return matrix


def expansion(scene, path):
    p, work = scene.problem, make_workspace(STEPS, CAR.collision.body.discs, 1)
    expand_cost(p.weights, p.model, p.start, p.targets, path, work.gradient, work.hessian)
    return work


@pytest.mark.parametrize("speed", [0.0, 0.3, 6.0, 35.0])
def test_the_jacobian_matches_finite_differences(speed):
    _, path = drawn(1, speed)
    for k in range(STEPS):
        expected = by_differences(
            lambda z: paper_model.step(VEHICLE, CAR.dt, z[:6], z[6:]), path[k, :8]
        )
        assert_allclose(dense_jacobian(path, k), expected, atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_of_the_cost_matches_finite_differences(seed):
    scene, path = drawn(seed)

    def cost(values):
        moved = path.copy()
        moved[:, :8] = values.reshape(-1, 8)
        return scene.cost(placed(scene, moved))

    g = expansion(scene, path).gradient
    gradient = g[:, :8].copy()
    gradient[-1, 6:] = 0.0  # the last step has no control
    gradient[:-2, 6:] += g[1:-1, 8:]  # a control is the next step's previous one
    assert_allclose(gradient.ravel(), by_differences(cost, path[:, :8].ravel()), atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_every_constraint_row_has_the_right_derivatives(seed):
    scene, path = drawn(seed)
    regions = np.zeros((1, STEPS + 1, REGION_COLUMNS))
    regions[0] = [
        *path[6, :2] + [0.5, -2.0],
        0.4,
        1.0,
        0.5,
        4.0,
        1.5,
        np.cos(0.4),
        np.sin(0.4),
        0,
        0,
    ]
    body, work = (
        CAR.collision.body._replace(sweep=0.0),
        make_workspace(STEPS, CAR.collision.body.discs, 1),
    )
    work.duals[SIGMA] = 1.0  # so that every row is listed

    def rows_at(moved):
        count = limit_rows(scene.problem, moved, work.duals, work.rows, 0)
        count = edge_rows(scene.problem, moved, work.duals, work.rows, count)
        count = region_rows(body, CAR.dt, regions, moved, work.duals, work.rows, count)
        return work.rows[:count].copy()

    def values(point):
        moved = path.copy()
        moved[6, :8] = point
        return rows_at(placed(scene, moved))["value"]

    rows, expected = rows_at(path), by_differences(values, path[6, :8])
    here = rows["step"] == 6
    assert here.sum() == 6 + 3 * CAR.collision.body.discs
    for row, derivatives in zip(rows[here], expected[here], strict=True):
        given = np.zeros(10)
        given[row["first"] : row["first"] + 3] = row["d0"], row["d1"], row["d2"]
        assert_allclose(given[:8], derivatives, atol=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_riccati_pass_matches_a_dense_solve(seed):
    scene, path = drawn(seed)
    work = expansion(scene, path)
    decrease = backward_pass(CAR.model, path, work.gradient, work.hessian, 0.0, work.gains)

    # Every variable of every step is linear in the vector of all controls.
    controls = np.eye(2 * STEPS).reshape(STEPS, 2, -1)
    none, state = np.zeros((2, 2 * STEPS)), np.zeros((6, 2 * STEPS))
    hessian, gradient, maps = 0.0, 0.0, []
    for k in range(STEPS + 1):
        size = 10 if k < STEPS else 6
        maps.append(
            np.vstack([state, controls[k] if k < STEPS else none, controls[k - 1] if k else none])
        )
        upper = sum(np.diag(work.hessian[k, : 10 - band, band], band) for band in range(3))
        stage = (upper + np.triu(upper, 1).T)[:size, :size]
        hessian += maps[k][:size].T @ stage @ maps[k][:size]
        gradient += maps[k][:size].T @ work.gradient[k, :size]
        if k < STEPS:
            state = dense_jacobian(path, k) @ maps[k][:8]
    best = np.linalg.solve(hessian, -gradient)

    for k in range(STEPS):
        z = maps[k] @ best
        policy = work.gains[k, :, :8] @ np.r_[z[:6], z[8:]] + work.gains[k, :, FEEDFORWARD]
        assert_allclose(policy, z[6:8], atol=1e-8)
    assert decrease == pytest.approx(-0.5 * gradient @ best)
