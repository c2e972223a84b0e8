"""The car finds its way round points, or stops and says why."""

import numpy as np
import pytest
from among_points import FULL_SIZE, SMALL, box, corridor, drive, wall

from admm_ilqr_planner import Lane, Obstacle, Planner, Route, StopLine, VehicleState
from admm_ilqr_planner.planning.recording import load_tick, replay, save_tick

REST = VehicleState()


def straight(speed, end=12.0, **more):
    return Route([[-1, 0], [end, 0]], speed, **more)


def barrier(x, *ys):
    """Return walls across the x axis, between each pair of `ys`."""
    return np.vstack([wall((x, a), (x, b)) for a, b in zip(ys[::2], ys[1::2], strict=True)])


@pytest.mark.parametrize(
    "points",
    [
        pytest.param([np.array([[4.0, 0.0]])], id="one point"),
        pytest.param([box(1.1, 0, 0.3, 0.3)], id="a box just ahead"),
        pytest.param([corridor(1.0), barrier(4, -1, 0.1, 0.65, 1)], id="a doorway"),
        pytest.param([corridor(1.6), barrier(4, -1.6, -0.18, 0.18, 0.7)], id="a gap too narrow"),
        pytest.param([wall((2, -0.9), (4, -0.9), (4, 0.9), (2, 0.9))], id="a pocket"),
        pytest.param([corridor(1.0), barrier(2, -1, 0.1), barrier(4, -0.1, 1)], id="a slalom"),
        pytest.param([wall((-2, -0.18), (8, -0.18))], id="a start within the margin"),
    ],
)
def test_a_small_car_gets_past(points):
    run = drive(SMALL, straight(2.0), np.vstack(points), REST, 5.0)
    assert run.states[-1, 0] > 5.5 and run.clearance > 0.01 and run.statuses == {"ok"}


def test_a_full_size_car_passes_a_box_at_speed_with_its_margin():
    points = np.vstack([corridor(6.0, 200.0, 0.2), box(70, 0, 2, 2, 0.2)])
    run = drive(FULL_SIZE, straight(14.0, 300.0), points, VehicleState(vx=14.0), 9.0)
    assert run.statuses == {"ok"} and run.clearance > 0.4 and run.states[:, 3].min() > 10.0


def test_a_route_through_a_corner_of_the_wall_is_left_for_the_corridor():
    walls = [wall((-1, y), (4 - y, y), (4 - y, 7)) for y in (-0.7, 0.7)]
    route = Route([[-1, 0], [2, 0], [4, 3], [4, 5]], 2.0)
    run = drive(SMALL, route, np.vstack(walls), REST, 8.0)
    assert run.plans[-1].status == "arrived" and run.clearance > 0.05


def test_a_tight_loop_is_lapped_across_its_seam():
    circle = np.column_stack([f(np.linspace(0, 2 * np.pi, 300)[1:]) for f in (np.cos, np.sin)])
    points = np.vstack([0.7 * circle, 2.5 * circle, box(-1.6, 0, 0.3, 0.3)])
    start = VehicleState(1.6, 0.0, np.pi / 2)
    run = drive(SMALL, Route(1.6 * circle, 2.0, closed=True), points, start, 9.0)
    turned = np.unwrap(run.states[:, 2])[-1] - start.yaw
    assert turned > 2.5 * np.pi and run.clearance > 0.05 and run.statuses == {"ok"}


def test_walls_that_leave_room_change_nothing():
    among = drive(SMALL, straight(2.0), corridor(1.0), REST, 2.0)
    alone = drive(SMALL, straight(2.0), np.empty((0, 2)), REST, 2.0)
    assert among.states == pytest.approx(alone.states, abs=1e-6)


def test_a_barrier_at_the_edge_of_the_lane_hardly_moves_a_fast_car():
    route, points = straight(30.0, 600.0), wall((-10, -1.75), (600, -1.75), spacing=0.3)
    run = drive(FULL_SIZE, route, points, VehicleState(vx=30.0), 3.0)
    assert run.states[:, 3].min() > 29.0 and np.abs(run.states[:, 1]).max() < 0.25


def test_noise_does_not_change_the_side():
    points, random = box(5, 0, 0.4, 0.4), np.random.default_rng(0)

    def seen(time, ego):
        return points + random.normal(0.0, 0.02, points.shape)

    run = drive(SMALL, straight(2.0), points, VehicleState(vx=2.0), 2.5, seen=seen)
    assert len({np.sign(plan.states[-20:, 1].sum()) for plan in run.plans[:10]}) == 1


def test_a_dead_end_stops_the_car_with_room_to_get_round_once_a_door_opens():
    shut = np.vstack([corridor(1.0), barrier(4, -1, 1)])
    ajar = np.vstack([corridor(1.0), barrier(4, -1, 0.1)])
    run = drive(SMALL, straight(2.0), ajar, REST, 9.0, seen=lambda t, _: shut if t < 5 else ajar)
    waiting = run.plans[48]
    assert waiting.status == "blocked" and waiting.valid and waiting.states[:, 3].max() < 0.01
    assert waiting.reason.startswith("there is no way past the points near 3.")
    assert run.states[-1, 0] > 5.0 and run.clearance > 0.05


def test_the_edges_bind_a_detour():
    route = straight(2.0, left=0.5, right=0.5)
    run = drive(SMALL, route, box(3, 0, 0.3, 0.3), REST, 4.0)
    assert run.plans[-1].status == "blocked" and np.abs(run.states[:, 1]).max() < 0.1


def test_a_route_that_ends_in_a_bay_is_driven_to_its_pose():
    bay = wall((2, -0.28), (3.4, -0.28), (3.4, 0.5), (2, 0.5))
    run = drive(SMALL, straight(1.5, 3.0), bay, REST, 6.0)
    assert run.plans[-1].status == "arrived"
    assert run.states[-1, :3] == pytest.approx((3.0, 0.0, 0.0), abs=0.05)


def test_a_stop_line_holds_on_a_detour():
    lines = [StopLine(5.0, 0.0, "red")]
    run = drive(SMALL, straight(2.0), box(2.5, 0, 0.4, 0.4), REST, 7.0, stop_lines=lines)
    assert run.plans[-1].status == "at_stop_line" and 4.3 < run.states[-1, 0] < 5.0 - 0.29


@pytest.mark.parametrize(("half", "passes"), [(1.0, True), (0.45, False)])
def test_a_track_and_the_hits_on_it_are_passed_only_where_the_walls_allow(half, passes):
    walls = corridor(half, 20.0)

    def tracks(time):
        return [Obstacle("slow", 2.5 + 0.7 * time, 0.0, 0.0, 0.58, 0.31, 0.7)]

    def seen(time, ego):
        return np.vstack([walls, box(tracks(time)[0].x - 0.03, 0.0, 0.6, 0.35)])

    run = drive(SMALL, straight(2.0, 20.0), walls, VehicleState(vx=2.0), 5.0, tracks, seen)
    assert (run.states[-1, 0] > tracks(5.0)[0].x) == passes
    assert run.statuses == {"ok"} and run.clearance > 0.1


def test_a_detour_takes_the_side_on_which_no_track_stands():
    parked = [Obstacle("parked", 4.0, 0.7, 0.0, 0.58, 0.31)]
    points = np.vstack([corridor(1.1), box(4, -0.05, 0.4, 0.4)])
    run = drive(SMALL, straight(2.0), points, REST, 4.0, lambda time: parked)
    assert run.states[-1, 0] > 5.0 and run.states[:, 1].min() < -0.4


def test_a_detour_through_the_oncoming_lane_waits_for_its_traffic():
    lanes = [Lane(-1.75, 1.75), Lane(1.75, 5.25, oncoming=True)]
    route = straight(10.0, 300.0, left=5.25, right=1.75, lanes=lanes)

    def tracks(time):
        return [Obstacle("van", 125.0 - 10.0 * time, 3.5, np.pi, 4.5, 1.8, -10.0, kind="car")]

    run = drive(FULL_SIZE, route, box(60, 0, 3, 2, 0.2), VehicleState(vx=10.0), 20.0, tracks)
    x, y = run.states[:, :2].T
    is_ahead = 125.0 - 10.0 * np.linspace(0.0, 20.0, len(x)) > x
    assert y[is_ahead].max() < 0.75 and x[-1] > 65.0
    assert "waiting for obstacle van before passing the points" in {p.reason for p in run.plans}


@pytest.mark.parametrize(("settings", "speed", "reach"), [(SMALL, 6.0, 2.0), (FULL_SIZE, 15, 15.0)])
def test_the_car_can_stop_for_a_wall_that_comes_into_range(settings, speed, reach):
    across = wall((5 * reach, -15), (5 * reach, 15), spacing=0.1)

    def seen(time, ego):
        return across if 5 * reach - ego.x - 0.5 * settings.vehicle.length < reach else None

    route = straight(speed, 300.0)
    run = drive(settings, route, across, REST, 17.0, seen=seen, sensor_range=reach)
    fastest = np.sqrt(2.0 * settings.limits.deceleration * reach)
    assert 0.6 * fastest < run.states[:, 3].max() < fastest
    assert run.statuses == {"ok", "blocked"} and run.clearance > settings.clearance.obstacle / 3


def test_a_saved_tick_keeps_the_way(tmp_path):
    planner, route = Planner(SMALL), straight(2.0)
    planner.plan(0.0, VehicleState(vx=2.0), route, points=box(3, -0.1, 0.4, 0.4))
    plan = planner.plan(0.05, VehicleState(0.1, vx=2.0), route, points=box(3, 0.02, 0.4, 0.4))
    again = replay(load_tick(save_tick(planner.last_tick, tmp_path, 10**7)))
    assert plan.states[:, 1].max() > 0.3 and np.array_equal(again.states, plan.states)
