"""What counts as a point, and what the check makes of them."""

import numpy as np
import pytest
from among_points import FULL_SIZE, SMALL, box, corridor, distances, wall

from admm_ilqr_planner import Planner, Route, VehicleState
from admm_ilqr_planner.common.vehicle import Car
from admm_ilqr_planner.planning.detour.inputs import MAX_POINTS
from admm_ilqr_planner.planning.safety.points import check_points
from admm_ilqr_planner.solver.problem import COS, SIN, TRAJECTORY_COLUMNS, VX, YAW

ROUTE = Route([[-1, 0], [30, 0]], 2.0)


def plan_among(points, speed=2.0, **more):
    return Planner(SMALL).plan(0.0, VehicleState(vx=speed), ROUTE, points=points, **more)


def finely(states, parts=40):
    """Interpolate the poses between the steps."""
    steps = np.arange(len(states))
    moments = np.linspace(0, steps[-1], parts * steps[-1] + 1)
    return np.column_stack([np.interp(moments, steps, column) for column in states[:, :3].T])


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (np.zeros((5, 3)), "(5, 3)"),
        ([1.0, 2.0], "(2,)"),
        (3.0, "shape"),
        ([[1.0, 2.0], [3.0]], "the points must be"),
        ([["1", "2"]], "must be numbers"),
        ([[1j, 2.0]], "must be numbers"),
        ([[5.0, 5.0], [np.nan, 1.0]], "point 1 is at nan, 1"),
        ([[np.inf, 0.0]], "point 0 is at inf, 0"),
        (np.broadcast_to(5.0, (MAX_POINTS + 1, 2)), f"the limit is {MAX_POINTS}"),
    ],
)
@pytest.mark.filterwarnings("ignore:Creating an ndarray from ragged")
def test_bad_points_stop_the_car_and_say_why(points, words):
    plan = plan_among(points)
    assert plan.status == "bad_input" and words in plan.reason and plan.states[-1, 3] < 1e-6


@pytest.mark.parametrize("sensor_range", [np.nan, -1.0, "far", None])
def test_a_bad_range_stops_the_car(sensor_range):
    plan = plan_among(None, sensor_range=sensor_range)
    assert plan.status == "bad_input" and "range" in plan.reason


def test_a_sensor_that_sees_nothing_holds_the_car():
    plan = plan_among([[9.0, 1.0]], speed=0.0, sensor_range=0.0)
    assert plan.status == "blocked" and "too short" in plan.reason and not plan.states[:, 3].any()


def test_a_bad_point_hides_no_other_from_the_stop():
    across = wall((0.7, -1), (0.7, 1))
    plan = plan_among(np.vstack([[np.nan, 0.0], across]))
    assert plan.status == "bad_input" and distances(plan.states, across, SMALL).min() > 0.0


@pytest.mark.parametrize("empty", [[], (), np.empty((0, 2), np.float32), [[500.0, 0.0]]])
def test_no_points_nearby_are_as_none(empty):
    assert np.array_equal(plan_among(empty).states, plan_among(None).states)


def test_any_array_of_numbers_will_do():
    points = np.array([[3, 0], [5, 1]])
    frozen = points.astype(float)
    frozen.flags.writeable = False
    wanted = plan_among(points.astype(float)).states
    for given in (points, points.tolist(), points.astype(np.float32), points.T.copy().T, frozen):
        assert np.array_equal(plan_among(given).states, wanted)


def test_hits_on_the_car_do_not_count_but_one_just_ahead_of_it_does():
    own = box(0.0, 0.0, 0.58, 0.31)
    assert np.array_equal(plan_among(own, 0.0).states, plan_among(None, 0.0).states)
    plan = plan_among(np.vstack([own, [0.31, 0.0]]), 0.0)
    assert plan.status == "blocked" and plan.states[-1, 0] < 0.01


def test_a_wall_that_is_too_near_to_stop_for_is_a_collision():
    plan = plan_among(wall((0.5, -3), (0.5, 3)), 3.0)
    assert plan.status == "collision" and not plan.valid and "the point at 0.5" in plan.reason


def test_a_dense_cloud_gives_the_plan_of_its_outline():
    points = np.vstack([corridor(1.0), box(3, 0.1, 0.4, 0.4)])
    dense = np.random.default_rng(0).choice(points, 100_000)
    assert plan_among(dense).states == pytest.approx(plan_among(points).states, abs=0.05)


@pytest.mark.parametrize("settings", [SMALL, FULL_SIZE], ids=["small", "full-size"])
def test_the_check_finds_the_clearance_of_a_fine_sweep(settings):
    car, random, touched = Car(settings), np.random.default_rng(0), 0
    for _ in range(100):
        path = np.zeros((25, TRAJECTORY_COLUMNS))
        strides = random.uniform(0.0, 2.0) * car.params.length * (np.arange(25) < 20)
        path[1:, YAW] = np.cumsum(random.uniform(-0.1, 0.1, 24) * (strides[:-1] > 0))
        path[:, COS], path[:, SIN], path[:, VX] = (
            np.cos(path[:, YAW]),
            np.sin(path[:, YAW]),
            strides,
        )
        path[1:, :2] = np.cumsum(strides[:, None] * path[:, COS : SIN + 1], axis=0)[:-1]
        points = path[random.integers(3, 25, 3), :2] + random.normal(0, car.params.length, (3, 2))
        met, _, _, clearance = check_points(car.shape, points, path)
        true = distances(finely(path), points, settings).min()
        sag = 0.1 * strides[0] / 4 + 0.005 * car.params.length  # of the curve of a step
        assert true - 2.0 * sag < clearance < true + 2e-3
        assert met >= 0 or true > 0.0
        touched += true == 0.0
    assert 10 < touched < 90


@pytest.mark.parametrize("seed", range(3))
def test_no_valid_plan_touches_a_point(seed):
    random, valid = np.random.default_rng(seed), 0
    for _ in range(25):
        points = random.uniform((0.4, -2.0), (8.0, 2.0), (random.integers(1, 60), 2))
        plan = plan_among(points, random.uniform(0.0, 2.0))
        assert np.isfinite(plan.controls).all()
        assert not plan.valid or distances(finely(plan.states, 10), points, SMALL).min() > 0.0
        valid += plan.valid
    assert valid > 15
