"""What each obstacle format means, with its real message package."""

import math
from dataclasses import replace

import numpy as np
import pytest
from dds_harness import box, boxes
from geometry_msgs.msg import Point32
from traffic_formats import (
    FORMATS,
    Car,
    derived,
    detected,
    detections,
    header_at,
    markers,
    odometries,
    play,
    predicted,
    predicted_path,
    show,
    tracked,
)
from visualization_msgs.msg import Marker

from admm_ilqr_planner import Obstacle, Planner, VehicleState
from admm_ilqr_planner.ros.fields import set_time

TRAFFIC = [Car(0, 22.0, -0.5, speed=3.0), Car(1, 75.0, 4.0), Car(2, 90.0, 14.0, -2.0, 4.0)]


def figures(track):
    return [track.x, track.y, track.yaw, track.length, track.width, track.vx, track.vy]


def only_track(rig, message):
    rig.send("obstacles", message)
    (track,) = rig.tracks()
    return track


def cube(rig, x, id=0, **fields):
    marker = box(header_at(rig.now).stamp, x, 0.0, id=id)
    for name, value in fields.items():
        setattr(marker, name, value)
    return marker


def places(rig):
    return [round(track.x) for track in rig.tracks()]


@pytest.mark.parametrize("form", FORMATS)
def test_each_format_gives_the_same_tracks(rig, form):
    play(rig.connect(), form, TRAFFIC)
    for track, car in zip(rig.tracks(), TRAFFIC, strict=True):
        expected = [car.x, car.y, car.yaw, car.length, car.width, *car.velocity]
        assert figures(track) == pytest.approx(expected, abs=0.02)
        assert track.stamp == pytest.approx(rig.now)
    assert not rig.warnings


@pytest.mark.parametrize("form", FORMATS)
def test_each_format_gives_the_same_plan(rig, form):
    play(rig.connect({"solver.time_budget": 100}), form, TRAFFIC)
    rig.send_ego(speed=8.0)
    truth = [Obstacle(str(c.id), c.x, c.y, c.yaw, c.length, c.width, *c.velocity) for c in TRAFFIC]
    # A velocity that had to be estimated comes with its uncertainty, which is all that may differ.
    doubts = [track.velocity_covariance for track in rig.tracks()]
    assert np.any(doubts) == (form in (markers, detections))
    unsure = [replace(o, velocity_covariance=c) for o, c in zip(truth, doubts, strict=True)]
    for risk, known in ((1.0, truth), (0.05, unsure)):
        settings = rig.settings.updated({"prediction.risk": risk})
        plan = Planner(settings).plan(rig.now, rig.ego(), rig.route(), rig.tracks())
        expected = Planner(settings).plan(rig.now, VehicleState(vx=8.0), rig.route(), known)
        assert plan.valid and np.ptp(expected.states[:, 1]) > 1.0  # the traffic matters
        assert plan.states[:, :2] == pytest.approx(expected.states[:, :2], abs=0.01)


@pytest.mark.parametrize("form", FORMATS)
def test_the_cars_own_track_is_ignored(rig, form):
    rig.connect().send_ego(x=0.2)
    show(rig, form, [Car(0, 0.0, 0.0, speed=5.0), Car(1, 3.4, 0.0), Car(2, 0.1, 2.1)])
    assert [track.x for track in rig.tracks()] == pytest.approx([0.1, 3.4])


def test_a_marker_lasts_until_it_is_deleted(rig):
    rig.connect().send("obstacles", boxes(cube(rig, 10), cube(rig, 20, 1), cube(rig, 30, ns="b")))
    rig.now += 0.1
    rig.send("obstacles", boxes(cube(rig, 40, 2)))
    assert places(rig) == [10, 20, 30, 40]
    rig.send("obstacles", boxes(cube(rig, 0, 1, action=Marker.DELETE)))
    assert places(rig) == [10, 30, 40]
    rig.send("obstacles", boxes(Marker(ns="traffic", action=Marker.DELETEALL)))
    assert places(rig) == [30]
    rig.send("obstacles", boxes(cube(rig, 50), Marker(action=Marker.DELETEALL), cube(rig, 60, 3)))
    assert places(rig) == [60]
    rig.send("obstacles", boxes())
    assert places(rig) == []


def test_a_lifetime_ends_a_marker_but_silence_does_not(rig):
    brief = cube(rig.connect(), 10)
    set_time(brief.lifetime, 0.1)
    rig.send("obstacles", boxes(brief))
    rig.now += 0.3
    assert places(rig) == [10]
    rig.send("obstacles", boxes(cube(rig, 20, 1)))
    assert places(rig) == [20]


def test_labels_and_arrows_are_no_tracks_and_other_solids_get_a_warning(rig):
    kinds = (Marker.TEXT_VIEW_FACING, Marker.ARROW, Marker.CYLINDER)
    rig.connect().send("obstacles", boxes(*(cube(rig, 10 + k, k, type=k) for k in kinds)))
    assert places(rig) == [10 + Marker.CYLINDER] and not rig.warnings
    rig.send("obstacles", boxes(cube(rig, 50, 7, type=Marker.SPHERE)))
    assert "only a CUBE or a CYLINDER" in rig.warnings


def test_an_odometry_track_has_the_size_of_the_parameters_and_ends_in_time(rig):
    rig.connect({"inputs.obstacle_length": 5.0})
    show(rig, odometries, [Car(0, 10.0, 0.0), Car(1, 20.0, 0.0)])
    assert [(track.length, track.width) for track in rig.tracks()] == [(5.0, 2.0)] * 2
    for expected in ([10, 20], [20]):
        rig.now += 0.4
        show(rig, odometries, [Car(1, 20.0, 0.0)])
        assert places(rig) == expected


def test_odometries_with_no_name_are_told_apart(rig):
    def nameless(header, cars):
        messages = odometries(header, cars)
        for message in messages:
            message.child_frame_id = ""
        return messages

    play(rig.connect(), nameless, TRAFFIC, frames=3)
    assert places(rig) == [22, 75, 90]


def test_an_autoware_cylinder_has_its_diameter_whatever_its_heading(rig):
    (message,) = tracked(header_at(rig.connect().now), [Car(0, 10.0, 0.0, length=0.8, width=0.0)])
    (item,) = message.objects
    item.shape.type, item.kinematics.orientation_availability = 1, 0
    assert figures(only_track(rig, message))[3:5] == [0.8, 0.8] and not rig.warnings


def test_an_autoware_box_of_unknown_heading_covers_every_heading(rig):
    (message,) = tracked(header_at(rig.connect().now), [Car(0, 10.0, 0.0, length=4.0, width=3.0)])
    message.objects[0].kinematics.orientation_availability = 0
    assert figures(only_track(rig, message))[3:5] == [5.0, 5.0]


def test_an_autoware_polygon_gets_a_tight_rectangle_that_its_paths_carry(rig):
    car = Car(0, 10.0, 0.0, yaw=math.pi / 2, speed=2.0, length=0.0, width=0.0)
    (message,) = predicted(header_at(rig.connect().now), [car])
    shape = message.objects[0].shape
    corners = [(0.0, 0.0), (4.0, 3.0), (3.4, 3.8), (-0.6, 0.8)]  # 5 m by 1 m, at an angle
    shape.type, shape.footprint.points = 2, [Point32(x=x, y=y) for x, y in corners]
    track = only_track(rig, message)
    assert sorted([track.length, track.width]) == pytest.approx([1.0, 5.0], abs=1e-5)
    assert (track.x, track.y, track.vx, track.vy) == pytest.approx((8.1, 1.7, 0.0, 2.0), abs=1e-5)
    assert track.paths[0].waypoints[2] == pytest.approx(
        [rig.now + 1.0, 8.1, 3.7, track.yaw], abs=1e-5
    )


def test_autoware_rates_and_covariances_are_turned_into_the_map(rig):
    (message,) = tracked(header_at(rig.connect().now), [Car(0, 10.0, 0.0, math.pi / 2, 4.0)])
    motion = message.objects[0].kinematics
    motion.twist_with_covariance.twist.angular.z = 0.2
    motion.acceleration_with_covariance.accel.linear.x = -1.5
    for part in (motion.pose_with_covariance, motion.twist_with_covariance):
        part.covariance[[0, 7]] = 0.4, 0.1
    track = only_track(rig, message)
    assert (track.yaw_rate, track.acceleration) == pytest.approx((0.2, -1.5))
    assert track.position_covariance == pytest.approx((0.4, 0.0, 0.1))
    assert track.velocity_covariance == pytest.approx((0.1, 0.0, 0.4))


def test_a_detected_object_with_no_twist_gets_an_estimate(rig):
    def without_twist(header, cars):
        (message,) = detected(header, cars)
        message.objects[0].kinematics.has_twist = False
        message.objects[0].kinematics.twist_with_covariance.twist.linear.x = 77.0
        return [message]

    play(rig.connect(), without_twist, TRAFFIC[:1])
    assert rig.tracks()[0].vx == pytest.approx(3.0, abs=0.02)


def test_every_predicted_path_is_kept_and_a_bad_one_is_replaced(rig):
    car, turning = Car(0, 10.0, 0.0, speed=2.0), Car(0, 10.0, 0.0, 0.5, 2.0)
    (message,) = predicted(header_at(rig.connect().now), [car])
    paths = [predicted_path(car, 0.75), predicted_path(turning, 0.25)]
    message.objects[0].kinematics.predicted_paths = paths
    first, second = only_track(rig, message).paths
    assert (first.confidence, second.confidence) == (0.75, 0.25)
    assert np.diff(second.waypoints[:, 0]) == pytest.approx([0.5] * 15)
    paths[0].path[3].position.x = math.nan
    kept, straight = only_track(rig, message).paths
    assert kept.confidence == 0.25 and "path" in rig.warnings
    assert straight.waypoints[-1, 1:3] == pytest.approx([12.0, 0.0])


@pytest.mark.parametrize(("kind", "dimensions"), [(2, [0.5]), (3, [1.8, 0.5]), (4, [1.8, 0.5])])
def test_a_round_derived_object_has_twice_its_radius(rig, kind, dimensions):
    (message,) = derived(header_at(rig.connect().now), [Car(0, 10.0, 0.0)])
    message.objects[0].shape.type, message.objects[0].shape.dimensions = kind, dimensions
    assert figures(only_track(rig, message))[3:5] == [1.0, 1.0]


@pytest.mark.parametrize("origin", [0.0, 30.0])
def test_a_derived_polygon_may_be_in_either_frame(rig, origin):
    (message,) = derived(header_at(rig.connect().now), [Car(0, 30.0, 0.0, length=0.0, width=0.0)])
    corners = [(-2.0, -0.5), (2.0, -0.5), (2.0, 0.5), (-2.0, 0.5)]
    message.objects[0].polygon.points = [Point32(x=origin + x, y=y) for x, y in corners]
    assert figures(only_track(rig, message))[:5] == pytest.approx([30.0, 0.0, 0.0, 4.0, 1.0])


def test_a_box_on_its_side_covers_what_lies_under_it(rig):
    (message,) = markers(header_at(rig.connect().now), [Car(0, 10.0, 0.0)])
    (marker,) = message.markers
    marker.scale.z = 7.0
    marker.pose.orientation.x = marker.pose.orientation.w = math.sqrt(0.5)
    assert figures(only_track(rig, message))[2:5] == pytest.approx([0.0, 3.0, 7.0])
