"""The check of a plan, against brute force."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from situations import CRUISING, TWO_LANES

from admm_ilqr_planner import Route, Settings
from admm_ilqr_planner.common.vehicle import Car
from admm_ilqr_planner.control.delay import anticipate
from admm_ilqr_planner.planning.problem.scene import empty_scene
from admm_ilqr_planner.planning.safety.check import (
    LIMIT_NAMES,
    check_limits,
    check_obstacles,
    check_road,
)
from admm_ilqr_planner.road.reference_line import prepare_reference_line
from admm_ilqr_planner.sim.geometry import Road, body_boxes, clearance, corners
from admm_ilqr_planner.solver import problem as column
from admm_ilqr_planner.traffic.forecast import STOPS_BY, TRAIT_COLUMNS, YIELDS_FROM

CAR = Car(Settings().updated({"vehicle.body_offset": 0.4}))
UNTAGGED = np.zeros((1, TRAIT_COLUMNS))
UNTAGGED[:, [STOPS_BY, YIELDS_FROM]] = np.inf
seeds = st.integers(0, 2**32)


def table(poses, columns, cos, sin):
    rows = np.zeros((len(poses), columns))
    rows[:, :3], rows[:, cos], rows[:, sin] = poses, np.cos(poses[:, 2]), np.sin(poses[:, 2])
    return rows


def trajectory(poses):
    return table(poses, column.TRAJECTORY_COLUMNS, column.COS, column.SIN)


@settings(max_examples=300)
@given(seeds)
def test_no_contact_between_steps_is_missed_and_none_invented(seed):
    rng = np.random.default_rng(seed)
    own, other = (
        rng.normal(0, [2.5, 2.5, 2]) + np.outer([-1, 1], rng.normal(0, [2, 2, 0.1]))
        for _ in range(2)
    )
    size = rng.uniform(0.05, [8, 3])
    region = table(other, column.REGION_COLUMNS, column.AXIS_X, column.AXIS_Y)
    region[:, 3:5] = size / 2
    contact = check_obstacles(
        CAR.shape._replace(gap=0.0), 0.1, region[None], UNTAGGED, trajectory(own)
    )
    boxes = np.column_stack([np.linspace(*other, 1000), np.tile(size, (1000, 1))])
    gaps = clearance(body_boxes(np.linspace(*own, 1000), CAR.settings.vehicle), boxes)
    if gaps.min() == 0.0:
        assert contact.mode == 0 and contact.severity >= 1.0
    elif gaps.min() > 0.03:
        assert contact.mode == -1
        assert gaps.min() - 1e-3 <= contact.clearance <= min(gaps[0], gaps[-1]) + 1e-9


def test_an_ellipse_is_still_checked_after_the_bodies_have_touched():
    # Side on, the bodies touch before the centre is in the paper's ellipse.
    region = table(
        np.tile([0, 0, np.pi / 2], (3, 1)), column.REGION_COLUMNS, column.AXIS_X, column.AXIS_Y
    )
    region[:, 3:7] = 1.5, 1.0, 5.0, 2.5
    path = trajectory(np.array([[-2.6, 0, 0.5], [-2.55, 0, 0.5], [0.0, 0, 0.5]]))
    contact = check_obstacles(Car(Settings.load("paper")).shape, 0.1, region[None], UNTAGGED, path)
    assert (contact.mode, contact.step, contact.clearance) == (0, 2, 0.0)


@given(seeds)
@example(3628800)  # a side across the tip of an inner corner
@example(4180264201)  # a point inside a corner, nearer to its other leg
def test_the_room_to_the_edges_is_never_more_than_the_referee_finds(seed):
    rng = np.random.default_rng(seed)
    line = np.cumsum(20 * np.exp(1j * np.cumsum(rng.uniform(-1.2, 1.2, 4))))
    route = Route(np.column_stack([line.real, line.imag]), left=3.0, right=2.0)
    reference = prepare_reference_line(route, CAR)
    sample = rng.integers(20, len(reference.road.table) - 20)
    x, y, cos, sin = reference.road.table[sample, :4]
    pose = np.array([[x, y, np.arctan2(sin, cos)]]) + rng.normal(0, [1, 1, 0.3])
    path = trajectory(pose)
    path[:, column.STATION] = (sample + 0.5) * reference.road.spacing
    found = check_road(CAR.shape, reference.road, reference.area, reference.segments, path)
    box = corners(body_boxes(pose, CAR.settings.vehicle))[0]
    outline = np.vstack([np.linspace(box[i - 1], box[i], 60) for i in range(4)])
    beyond = -Road(route).project(outline, 0.0, 60.0)[2].min()
    assert beyond - 0.01 <= found.worst <= beyond + 0.3


@pytest.mark.parametrize(
    ("changed", "value", "name"),
    [
        (column.Y, np.nan, "a finite trajectory"),
        (column.ACCEL, 1.5001, "the acceleration limit"),
        (column.STEER, -0.6001, "the steering limit"),
        (column.ACCEL, 0.51, "the jerk limit"),
        (column.STEER, 0.061, "the steering rate limit"),
        (column.VX, 8.1, "the speed limit"),
        (column.YAW_RATE, 0.51, "the lateral acceleration limit"),
        (column.VX, -0.001, "forward driving"),
    ],
)
def test_each_limit_is_checked(changed, value, name):
    reference, first = prepare_reference_line(TWO_LANES, CAR), anticipate(CAR, (), 0.0, CRUISING)
    first[column.STATION] = 50.0
    scene = empty_scene(
        CAR, reference, CAR.bounds, 0.0, first, np.inf, (0.0, 0.0, 0.1), CAR.emergency_bounds
    )
    path = scene.coast()
    assert check_limits(scene.problem, path) == -1
    path[30, changed] = value
    assert LIMIT_NAMES[check_limits(scene.problem, path)] == name
