"""What each subject draws, read back by rclpy."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import Marker, MarkerArray

from admm_ilqr_planner import Lane, Obstacle, Route, Settings, StopLine, VehicleState
from admm_ilqr_planner.common.inputs import KINDS
from admm_ilqr_planner.ros.outputs.diagnostics import Report
from admm_ilqr_planner.ros.outputs.markers.canvas import Canvas
from admm_ilqr_planner.ros.outputs.markers.plan import draw_candidates, draw_fail_safe, draw_signals
from admm_ilqr_planner.ros.outputs.markers.road import RoadDrawing
from admm_ilqr_planner.ros.outputs.markers.scene import Scene
from admm_ilqr_planner.ros.outputs.markers.stop_lines import draw_stop_lines
from admm_ilqr_planner.ros.outputs.markers.traffic import draw_tracks


def drawn(draw, **fields):
    scene = Scene(Settings(), Report("ok"), **fields)
    canvas = Canvas("map", scene.settings.vehicle)
    draw(canvas, scene)
    layers = {}
    for marker in deserialize_message(canvas.serialised(), MarkerArray).markers:
        layers.setdefault(marker.ns, []).append(marker)
    return layers


def test_a_track_is_drawn_where_it_is_now_with_its_id_and_velocity():
    moving = Obstacle("straße", 10.0, 0.0, 0.5 * math.pi, 4.0, 2.0, vy=5.0, stamp=0.8)
    parked = Obstacle("f" * 32, 20.0, 0.0, 0.0, 4.0, 2.0)
    layers = drawn(draw_tracks, time=1.0, obstacles=[parked, moving])
    assert layers["obstacles"][0].pose.position.y == pytest.approx(1.0)
    assert [m.text for m in layers["labels"]] == ["stra?e\n5.0 m/s", "f" * 16 + "\n0.0 m/s"]
    tail, tip, *barbs = layers["velocities"][0].points
    assert (tail.x, tail.y, tip.x, tip.y) == pytest.approx((10.0, 3.0, 10.0, 8.0))
    assert len(barbs) == 4  # the parked one has no arrow


def test_the_goal_is_at_the_end_of_an_open_route_and_a_loop_has_none():
    points = [[0, 0], [30, 0], [30, 20]]
    outline, label = drawn(RoadDrawing(), route=Route(points))["goal"]
    assert (outline.pose.position.x, outline.pose.position.y, label.text) == (30.0, 20.0, "goal")
    assert outline.pose.orientation.z == pytest.approx(math.sqrt(0.5))
    assert "goal" not in drawn(RoadDrawing(), route=Route(points, closed=True))
    assert not drawn(RoadDrawing(), route=Route([[1, 1]]))


def test_candidates_are_dashed_and_coloured_by_validity_and_a_diverged_one_is_left_out():
    states = np.column_stack([np.arange(201.0), np.zeros((201, 5))])
    cases = (states, True), (states, False), (states * math.nan, False)
    rejected = [SimpleNamespace(states=path, valid=valid) for path, valid in cases]
    valid, invalid = drawn(draw_candidates, plan=object(), rejected=rejected)["candidates"]
    assert valid.type == Marker.LINE_LIST and valid.points[1].x < valid.points[2].x
    assert valid.color.r < 0.5 < invalid.color.r


def test_each_kind_has_a_colour_and_is_named():
    tracks = [Obstacle("a", 10.0 * k, 0, 0, 4, 2, kind=kind) for k, kind in enumerate(KINDS)]
    layers = drawn(draw_tracks, obstacles=tracks)
    assert len({repr(marker.color) for marker in layers["obstacles"]}) == len(KINDS)
    assert layers["labels"][1].text == "a\ncar, 0.0 m/s"


def test_lanes_are_drawn_where_they_are_present_and_oncoming_ones_differ():
    lanes = [Lane(-2.0, 2.0), Lane([2, 2, 0, 0], [6, 6, 0, 0], oncoming=True)]
    route = Route([[0, 0], [30, 0], [60, 0], [90, 0]], lanes=lanes)
    ours, oncoming = drawn(RoadDrawing(), route=route)["lanes"]
    assert {point.y for point in ours.points} == {-2.0, 2.0} and ours.color != oncoming.color
    assert {(p.x, p.y) for p in oncoming.points} == {(0, 2), (30, 2), (0, 6), (30, 6)}


def test_a_stop_line_is_drawn_across_the_route_with_its_rule_and_its_junction():
    route, lines = Route([[0, 0], [0, 90]]), [StopLine(3.0, 40.0, "give_way", 12.0)]
    bar, label, junction = drawn(draw_stop_lines, route=route, stop_lines=lines)["stop_lines"]
    assert (bar.pose.position.x, bar.pose.position.y, label.text) == (0.0, 40.0, "give way")
    assert bar.pose.orientation.z == pytest.approx(math.sqrt(0.5))
    assert max(point.x for point in junction.points) == 12.0


def test_the_fail_safe_ends_in_a_bar_at_the_nose_and_the_signals_are_drawn():
    states = np.array([[0.0, 0, 0, 4, 0, 0], [2.0, 0, 0, 0, 0, 0]])
    spots = np.array([[9.0, 3.0]])
    plan = SimpleNamespace(fail_safe=states, reverse=False, indicator="left", blind_spots=spots)
    (line,) = drawn(draw_fail_safe, plan=plan)["fail_safe"]
    assert [(p.x, p.y) for p in line.points[-2:]] == [(3.5, 1.0), (3.5, -1.0)]
    layers = drawn(draw_signals, plan=plan, ego=VehicleState())
    assert [(p.x, p.y) for p in layers["indicator"][0].points] == [(-1.5, 1.0), (1.5, 1.0)]
    assert [(p.x, p.y) for p in layers["blind_spots"][0].points] == [(9.0, 3.0)]
