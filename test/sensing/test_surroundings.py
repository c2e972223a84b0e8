"""Scans, clouds and grids become the points, the range and the free space that they show."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from admm_ilqr_planner import Obstacle, Settings, VehicleState
from admm_ilqr_planner.sensing.grid import Grid
from admm_ilqr_planner.sensing.scan import Scan
from admm_ilqr_planner.sensing.surroundings import Surroundings

SETTINGS = Settings.load("f1tenth").updated({"limits.reverse_speed": 0.5})
ANGLES = np.linspace(-0.75 * math.pi, 0.75 * math.pi, 1081)
HERE = VehicleState()


def ranges_to(posts, x=0.0, angles=ANGLES):
    """Return the ranges from (x, 0) to round posts, each given as x, y and radius."""
    ranges = np.full(len(angles), np.inf)
    for px, py, radius in posts:
        along = (px - x) * np.cos(angles) + py * np.sin(angles)
        depth = radius**2 - ((px - x) ** 2 + py**2 - along**2)
        hit = (depth > 0) & (along > 0)
        ranges[hit] = np.minimum(ranges[hit], along[hit] - np.sqrt(depth[hit]))
    return ranges


def look(world, ranges, x=0.0, time=0.0, tracks=(), angles=ANGLES, pose=None):
    ego = VehicleState(x=x)
    pose = (x, 0.0, 0.0) if pose is None else pose
    world.add_scan(time, Scan(ranges, angles, 0.4, 10.0), pose, ego, tracks)
    return world.view(time, ego)


def count_near(view, x, y, radius=0.2):
    return int((np.hypot(*(view.points - (x, y)).T) < radius).sum())


def pitched(x, height, pitch):
    cos, sin = math.cos(pitch), math.sin(pitch)
    return np.array([[cos, 0, sin, x], [0, 1, 0, 0], [-sin, 0, cos, height]], dtype=float)


@pytest.mark.parametrize(
    ("reading", "remembered", "too_near"),
    [
        (math.inf, False, False),
        (10.0, False, False),
        (math.nan, True, False),
        (0.0, True, False),
        (11.0, True, False),
        (-math.inf, True, True),
    ],
)
def test_special_readings_mean_what_rep_117_says(reading, remembered, too_near):
    world = Surroundings(SETTINGS)
    look(world, ranges_to([(2.0, 0.0, 0.1)]))
    view = look(world, np.where(np.abs(ANGLES) < 0.2, reading, np.inf))
    assert bool(count_near(view, 2.0, 0.0)) == remembered
    assert bool(count_near(view, 0.4, 0.0)) == too_near
    assert len(view.points) == count_near(view, 2.0, 0.0) + count_near(view, 0.4, 0.0)
    assert view.sensor_range == pytest.approx(10.0 - 0.29)


def test_a_laser_that_is_blind_or_faces_backwards_has_no_range():
    assert look(Surroundings(SETTINGS), ANGLES * np.nan).sensor_range == 0.0
    narrow = ANGLES / 3.0
    backwards = look(Surroundings(SETTINGS), ranges_to([]), angles=narrow, pose=(0, 0, math.pi))
    assert backwards.sensor_range == 0.0


@pytest.mark.parametrize("angles", [ANGLES, ANGLES[::-1]], ids=["rising", "falling"])
def test_a_passed_post_is_remembered_while_it_is_near(angles):
    world, seen = Surroundings(SETTINGS), {}
    for step in range(90):
        x = 0.1 * step
        view = look(world, ranges_to([(1.0, 0.4, 0.05)], x, angles), x, angles=angles)
        seen[step] = count_near(view, 1.0, 0.4)
        assert seen[step] == len(view.points)
    assert all(seen[step] for step in range(60))
    assert not seen[89]


def test_something_that_walks_past_leaves_no_trail():
    world = Surroundings(SETTINGS)
    for y in np.arange(-2.0, 2.0, 0.03):
        view = look(world, ranges_to([(2.0, y, 0.15)]))
    assert count_near(view, 2.0, y, 0.25) == len(view.points) > 0


def test_hits_on_a_moving_track_and_on_the_body_are_not_walls():
    world = Surroundings(SETTINGS)
    track = Obstacle("a", 2.5, 0.0, 0.0, 0.3, 0.3, vx=5.0, stamp=0.1)
    ranges = np.where(ANGLES > 2.0, 0.1, ranges_to([(2.0, 0.0, 0.15)]))
    world.add_scan(0.0, Scan(ranges, ANGLES), (0.0, 0.0, 0.0), HERE, [track])
    assert not len(world.view(0.0, HERE).points)


def test_a_tilted_laser_skips_the_floor_and_remembers_what_it_now_passes_over():
    world, angles = Surroundings(SETTINGS), np.linspace(-0.5, 0.5, 201)
    floor = 0.3 / math.sin(0.15) / np.cos(angles)
    box = np.where(np.abs(angles) < 0.1, 1.5, floor)
    first = look(world, box, angles=angles, pose=pitched(0.0, 0.3, 0.15))
    assert count_near(first, 1.5, 0.0) == len(first.points) > 0
    assert first.sensor_range < 1.5
    assert count_near(look(world, floor, 0.7, angles=angles, pose=pitched(0.7, 0.3, 0.15)), 1.5, 0)


def test_only_ground_that_was_lately_seen_or_driven_over_is_free_behind():
    world, empty = Surroundings(SETTINGS), ranges_to([])
    assert look(world, empty).free_behind == 0.0
    for step in range(1, 11):
        view = look(world, empty, 0.1 * step, 0.1 * step)
    assert view.free_behind == pytest.approx(1.0, abs=0.06)
    assert look(world, empty, 1.0, 20.0).free_behind == 0.0
    around = np.linspace(-math.pi, math.pi, 720, endpoint=False)
    view = look(world, ranges_to([(0.0, 0.0, 0.1)], 1.0, around), 1.0, 21.0, angles=around)
    assert view.free_behind == pytest.approx(0.61, abs=0.06)


def test_what_was_free_before_the_clock_jumped_back_is_not_free_any_more():
    world, empty = Surroundings(SETTINGS), ranges_to([])
    views = [look(world, empty, 0.1 * step, 1000.0 + 0.1 * step) for step in range(11)]
    assert views[-1].free_behind > 0.9
    assert look(world, empty, 1.0, 5.0).free_behind == 0.0


def camera_cloud(x, posts):
    """Return what a camera 0.2 m up, with a view of 80 degrees, sees of the floor and of posts."""
    angles = np.linspace(-0.7, 0.7, 200)
    ranges = ranges_to(posts, x, angles)
    rays = np.column_stack([np.cos(angles), np.sin(angles), 0.0 * angles])
    with np.errstate(invalid="ignore"):
        faces = [rays * ranges[:, None] + (0, 0, z) for z in (-0.1, 0.0, 0.1)]
    return np.vstack([*faces, rays * 0.5 - (0, 0, 0.2), rays * 3.0 + (0, 0, 2.5)])


def test_a_cloud_keeps_its_band_remembers_what_it_passes_and_forgets_what_is_gone():
    world = Surroundings(SETTINGS)
    for step in range(20):
        ego = VehicleState(x=0.05 * step)
        posts = [(1.0, 0.4, 0.05)] + [(3.0, 0.0, 0.1)] * (step < 10)
        world.add_cloud(0.0, camera_cloud(ego.x, posts), pitched(ego.x, 0.2, 0.0), ego)
        view = world.view(0.0, ego)
        assert count_near(view, 1.0, 0.4)
        assert bool(count_near(view, 3.0, 0.0)) == (step < 10)
    assert len(view.points) == count_near(view, 1.0, 0.4)


def test_a_turned_grid_gives_the_borders_of_its_lethal_cells():
    cells = np.zeros((100, 100), np.int8)
    cells[5:25, 55:75], cells[10:20, 60:70], cells[90:, :10] = 99, 100, -1
    world = Surroundings(SETTINGS.updated({"sensing.avoid_unknown": False}))
    world.grid = Grid(cells, 0.05, (2.5, -2.5, 0.5 * math.pi))
    view = world.view(0.0, HERE)
    assert view.points.min(axis=0) == pytest.approx([1.5, 0.5])
    assert view.points.max(axis=0) == pytest.approx([2.0, 1.0])
    assert view.free_behind > 1.5
    world.configure(SETTINGS)
    assert count_near(world.view(0.0, HERE), -2.0, -2.0)


def test_the_car_cannot_slip_between_the_points_of_a_coarse_grid():
    world = Surroundings(SETTINGS)
    world.grid = Grid(np.full((1, 1), 100, np.int8), 1.0, (1.0, -0.5, 0.0))
    face = np.sort([y for x, y in world.view(0.0, HERE).points if x == pytest.approx(1.0)])
    assert np.diff(face).max() < 0.1


def test_a_worker_outlines_the_grid_and_until_then_nothing_is_in_range():
    with ThreadPoolExecutor(1) as worker:
        world = Surroundings(SETTINGS, worker)
        world.grid = Grid(np.full((10, 10), 100, np.int8), 0.05, (1.0, 0.0, 0.0))
        assert world.view(0.0, HERE).sensor_range == 0.0
    view = world.view(0.0, HERE)
    assert len(view.points) == 40
    assert view.sensor_range > 5.0
