"""How the inputs find their publishers, and what they make of bad messages in every format."""

import functools
import math
import struct
import sys

import pytest
from adapter_rig import stamp
from dds_harness import LATCHED, box, boxes, odometry
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from std_msgs.msg import String
from traffic_formats import (
    FORMATS,
    Car,
    derived,
    detections,
    header_at,
    markers,
    odometries,
    predicted,
    show,
    tracked,
)
from visualization_msgs.msg import Marker, MarkerArray

from admm_ilqr_planner.common.inputs import MAX_OBSTACLES
from admm_ilqr_planner.ros.faults import InputFault

NEAR, FAR = Car(0, 20.0, 0.0, speed=2.0), Car(1, 50.0, 4.0)
MARKER_PUBLISHER = """
import sys, rclpy
from visualization_msgs.msg import MarkerArray
rclpy.init()
node = rclpy.create_node("other")
node.create_publisher(MarkerArray, sys.argv[1], 1)
rclpy.spin(node)
"""
SIZED = [form for form in FORMATS if form is not odometries]


def places(rig):
    return [round(track.x) for track in rig.tracks()]


def numbers_in(message, path=()):
    """Yield the owner and name of each real number in a message, but for arrays of them."""
    for name, kind in message.get_fields_and_field_types().items():
        value = getattr(message, name)
        if kind in ("float", "double"):
            yield message, name, ".".join((*path, name))
        for item in value[:1] if isinstance(value, list) else [value]:
            if hasattr(item, "get_fields_and_field_types"):
                yield from numbers_in(item, (*path, name))


@pytest.mark.parametrize("qos", [10, qos_profile_sensor_data, LATCHED])
def test_a_late_publisher_of_any_qos_is_found(rig, qos):
    with pytest.raises(InputFault, match=r"^obstacles: no publisher on /rig\d+/obstacles") as fault:
        rig.connect().tracks()
    assert fault.value.waiting
    show(rig, markers, [NEAR], qos=qos)
    rig.send("odom", odometry(stamp(rig.now)), qos)
    assert places(rig) == [20] and rig.ego().vx == 5.0


def test_a_publisher_may_come_back_with_another_type_and_qos(rig):
    rig.connect()
    for form, car, qos in ((markers, NEAR, 10), (odometries, FAR, qos_profile_sensor_data)) * 2:
        rig.now += 0.1
        show(rig, form, [car], qos=qos)
        assert places(rig) == [car.x]
        rig.withdraw("obstacles")
        rig.wait_for(lambda: not rig.node.count_publishers("obstacles"), "the publisher to go")


def test_a_type_that_cannot_be_read_is_named(rig):
    rig.connect().advertise("obstacles", String)
    rig.wait_for(lambda: "carries std_msgs/msg/String, not" in rig.fault(rig.tracks), "the fault")


def test_a_fixed_type_is_listened_for_at_once_and_no_other_is_read(rig):
    rig.connect({"inputs.obstacle_type": "nav_msgs/msg/Odometry"})
    assert Odometry in [s.msg_type for s in rig.node.subscriptions if "obstacles" in s.topic_name]
    rig.advertise("obstacles", MarkerArray)
    words = "MarkerArray, not nav_msgs/msg/Odometry"
    rig.wait_for(lambda: words in rig.fault(rig.tracks), "the fault")


def test_a_missing_package_is_named_and_nothing_is_left_behind(rig, monkeypatch):
    monkeypatch.setitem(sys.modules, "vision_msgs.msg", None)
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    before = list(rig.node.subscriptions)
    with pytest.raises(ImportError, match="install ros-jazzy-vision-msgs"):
        rig.connect({"inputs.obstacle_type": "vision_msgs/msg/Detection3DArray"})
    assert list(rig.node.subscriptions) == before and not list(rig.node.timers)


def test_a_publisher_whose_package_is_missing_is_a_named_fault(rig, monkeypatch):
    (message,) = detections(header_at(rig.now), [])
    rig.advertise("obstacles", type(message))
    monkeypatch.setitem(sys.modules, "vision_msgs.msg", None)
    rig.connect().wait_for(lambda: "build vision_msgs" in rig.fault(rig.tracks), "the fault")


def test_two_publishers_do_not_clear_each_others_tracks(rig):
    second = rig.bus.node.create_publisher(MarkerArray, rig.full("obstacles"), 10)
    rig.advertise("obstacles", MarkerArray)
    rig.wait_for(lambda: rig.node.count_publishers("obstacles") == 2, "both publishers")
    show(rig.connect(), markers, [NEAR])
    first, rig.publishers["obstacles"] = rig.publishers["obstacles"], second
    for expected in ([20], []):
        rig.now += 0.3
        rig.send("obstacles", boxes())
        assert places(rig) == expected
    rig.bus.node.destroy_publisher(first)


def test_with_no_obstacle_topic_the_road_is_clear(rig):
    assert rig.connect({"topics.obstacles": ""}).tracks() == []


@pytest.mark.parametrize("form", FORMATS)
def test_stamps_of_another_time_and_silence_are_named_and_forgiven(rig, form):
    rig.connect()
    for offset, word in ((-30.0, "old"), (30.0, "future"), (None, "silent")):
        rig.now += 1.0
        if offset:
            rig.send("obstacles", form(header_at(rig.now + offset), [NEAR])[0])
        assert word in rig.fault(rig.tracks)
        show(rig, form, [NEAR])
        assert places(rig) == [20]


@pytest.mark.parametrize("form", FORMATS)
def test_a_zero_stamp_counts_from_arrival(rig, form):
    rig.connect().send("obstacles", form(header_at(0.0), [NEAR])[0])
    assert rig.tracks()[0].stamp == rig.now and "stamp is zero" in rig.warnings
    rig.now += 1.0
    assert "silent" in rig.fault(rig.tracks) and not rig.warnings


@pytest.mark.parametrize("form", [markers, odometries, tracked, derived, detections])
def test_a_message_out_of_order_moves_nothing_back(rig, form):
    show(rig.connect(), form, [NEAR])
    rig.tracks()
    rig.send("obstacles", form(header_at(rig.now - 0.2), [NEAR.after(-3.0)])[0])
    assert places(rig) == [20] and "out of order" in rig.warnings


def test_an_empty_array_does_not_make_the_next_frame_late(rig):
    rig.connect().send("obstacles", boxes())
    rig.send("obstacles", boxes(Marker(action=Marker.DELETEALL), box(stamp(rig.now - 0.2), 20, 0)))
    assert places(rig) == [20]


@pytest.mark.parametrize("form", FORMATS)
def test_no_number_that_is_not_finite_makes_free_road_or_reaches_the_planner(rig, form):
    rig.connect()
    count = len(list(numbers_in(form(header_at(1.0), [NEAR, FAR])[0])))
    for index in range(count):
        rig.now += 1.0
        messages = form(header_at(rig.now), [NEAR, FAR])
        owner, name, path = list(numbers_in(messages[0]))[index]
        setattr(owner, name, (math.nan, math.inf, -math.inf)[index % 3])
        for message in messages:
            rig.send("obstacles", message)
        if fault := rig.fault(rig.tracks):
            assert "not finite" in fault and path.endswith(("position.x", "position.y"))
            continue
        assert places(rig) == [20, 50], path
        for track in rig.tracks():
            values = [value for value in vars(track).values() if isinstance(value, float)]
            values += [*track.position_covariance, *track.velocity_covariance]
            values += [path.waypoints.sum() + path.confidence for path in track.paths]
            assert math.isfinite(sum(values)) and track.length >= 3.0 and track.width >= 2.0, path


@pytest.mark.parametrize("form", FORMATS)
def test_a_track_with_no_place_is_a_fault_until_it_has_one(rig, form):
    show(rig.connect(), form, [Car(0, math.nan, 0.0), FAR])
    assert "not finite" in rig.fault(rig.tracks)
    rig.now += 0.1
    show(rig, form, [NEAR, FAR])
    assert places(rig) == [20, 50]


def test_other_tracks_do_not_clear_the_fault_of_one_with_no_place(rig):
    show(rig.connect(), odometries, [Car(0, math.nan, 0.0)])
    for fault in ("obstacles: the position of track car0 is not finite", ""):
        assert rig.fault(rig.tracks)
        rig.now += 0.3
        show(rig, odometries, [FAR])
        assert rig.fault(rig.tracks) == fault


@pytest.mark.parametrize("form", SIZED)
def test_a_zero_or_negative_size_is_replaced(rig, form):
    show(rig.connect(), form, [Car(0, 20.0, 0.0, length=-9.0, width=0.0), FAR])
    assert [(t.length, t.width) for t in rig.tracks()] == [(9.0, 2.0), (3.0, 2.0)]
    assert "size" in rig.warnings


@pytest.mark.parametrize("form", FORMATS)
def test_a_zero_quaternion_covers_every_heading(rig, form):
    (message,) = form(header_at(rig.connect().now), [NEAR])
    owner = next(owner for owner, _, path in numbers_in(message) if path.endswith("orientation.w"))
    owner.w = 0.0
    rig.send("obstacles", message)
    assert rig.tracks()[0].width == pytest.approx(math.hypot(3.0, 2.0))
    assert "quaternion" in rig.warnings


@pytest.mark.parametrize("form", [markers, tracked, predicted, derived])
def test_tracks_with_one_id_are_all_kept(rig, form):
    show(rig.connect(), form, [NEAR, Car(0, 50.0, 4.0)])
    assert places(rig) == [20, 50] and "repeated" in rig.warnings
    assert len({track.id for track in rig.tracks()}) == 2


@pytest.mark.parametrize("form", SIZED)
def test_too_many_tracks_are_refused_by_their_count_alone(rig, form):
    (empty,) = form(header_at(rig.connect().now), [])
    data = serialize_message(empty)[: 8 if form is markers else 24]
    rig.send("obstacles", data[:-4] + struct.pack("<I", 10**6), kind=type(empty))
    assert f"limit is {MAX_OBSTACLES}" in rig.fault(rig.tracks)
    show(rig, form, [NEAR])
    assert places(rig) == [20]


def test_markers_that_pile_up_past_the_limit_are_a_fault(rig):
    rig.connect()
    for first in (0, MAX_OBSTACLES):
        count = 1 if first else MAX_OBSTACLES
        show(rig, markers, [Car(first + n, 10.0 * n, 50.0) for n in range(count)])
        assert ("limit" in rig.fault(rig.tracks)) == bool(first)
    rig.send("obstacles", boxes())
    assert rig.tracks() == []


@pytest.mark.parametrize(
    ("point", "ahead"), [("centre_of_mass", 0.0), ("rear_axle", 1.85), ("body_centre", -0.4)]
)
def test_odometry_is_moved_to_the_centre_of_mass(rig, point, ahead):
    rig.connect({"inputs.odom_point": point, "vehicle.body_offset": 0.4})
    message = odometry(stamp(rig.now), 10.0, 20.0, math.pi / 2)
    message.twist.twist.angular.z = 0.5
    rig.send("odom", message)
    expected = [10.0, 20.0 + ahead, math.pi / 2, 5.0, 0.5 * ahead, 0.5]
    assert rig.ego().as_array() == pytest.approx(expected)


def test_odometry_is_brought_forward_until_it_is_too_old(rig):
    rig.connect().send_ego()
    rig.now += 0.2
    assert rig.ego().x == pytest.approx(1.0)
    assert rig.inputs.ages(rig.now) == pytest.approx({"odom": 0.2})
    rig.now += 0.2
    assert rig.fault(rig.ego).startswith("odom: silent")


def test_any_number_of_the_odometry_that_is_not_finite_is_a_fault(rig):
    rig.connect()
    for _, _, path in numbers_in(Odometry()):
        message, (*parents, name) = odometry(stamp(rig.now)), path.split(".")
        setattr(functools.reduce(getattr, parents, message), name, math.nan)
        rig.send("odom", message)
        assert "not finite" in rig.fault(rig.ego), path
        rig.send_ego()
        assert rig.ego().vx == 5.0


def test_a_clock_that_jumps_back_forgets_the_car_and_the_tracks(rig):
    rig.connect().send_ego()
    show(rig, markers, [NEAR])
    rig.now -= 500.0
    show(rig, markers, [FAR])
    assert places(rig) == [50] and "no message yet" in rig.fault(rig.ego)


def test_crowds_that_come_too_fast_to_read_end_in_the_newest_and_lose_no_other_markers(rig):
    rig.connect().send("obstacles", boxes())
    for first, y in ((0, 10.0), (500, 10.0), (0, 11.0), (0, 12.0)):
        cars = [Car(first + n, 10.0 * (first + n), y) for n in range(150 + bool(first))]
        rig.publishers["obstacles"].publish(markers(header_at(rig.now + 0.01 * y), cars)[0])
    rig.wait_for(lambda: rig.tracks() and rig.tracks()[0].stamp > rig.now + 0.115, "the newest")
    assert len(rig.tracks()) == 301


def test_a_queue_of_odometry_tracks_is_read_in_one_turn(rig):
    show(rig.connect(), odometries, [NEAR])
    publisher = rig.publishers["obstacles"]
    for message in odometries(header_at(rig.now), [Car(n, 30.0 + n, 9.0) for n in range(1, 40)]):
        publisher.publish(message)
    assert publisher.wait_for_all_acked(Duration(seconds=60))
    while len(rig.tracks()) == 1:
        rig.executor.spin_once(timeout_sec=1.0)
    assert len(rig.tracks()) == 40


def test_with_two_types_on_the_topic_only_a_fixed_one_is_driven_on(rig):
    rig.advertise("obstacles", Odometry)
    other = rig.bus.run(sys.executable, "-c", MARKER_PUBLISHER, rig.full("obstacles"))
    rig.connect().wait_for(lambda: "at once" in rig.fault(rig.tracks), "the fault")
    rig.inputs.destroy()
    show(rig.connect({"inputs.obstacle_type": "nav_msgs/msg/Odometry"}), odometries, [NEAR])
    assert places(rig) == [20]
    other.close()
