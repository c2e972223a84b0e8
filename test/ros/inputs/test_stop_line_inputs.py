"""Stop lines from their topic, and from CARLA's traffic lights."""

import math

import pytest
from dds_harness import LATCHED, boxes, path, place
from full_ros import require_ros
from geometry_msgs.msg import TransformStamped, Vector3
from traffic_formats import header_at
from visualization_msgs.msg import Marker, MarkerArray

from admm_ilqr_planner import StopLine

CLEAR = Marker(action=Marker.DELETEALL)


def line(rig, x, rule, id=0, ns="lights", beyond=0.0, age=0.0, frame="map"):
    marker = Marker(header=header_at(rig.now - age, frame), ns=ns, id=id, text=rule)
    marker.pose.position.x, marker.scale.x = float(x), beyond
    return marker


def lines(rig):
    return rig.inputs.stop_lines(rig.now, rig.route())


def rules(rig):
    return " ".join(one.rule for one in sorted(lines(rig), key=lambda one: one.x))


def fault(rig):
    return rig.fault(lambda: lines(rig))


def test_a_line_lasts_until_it_is_replaced_or_deleted(rig):
    assert lines(rig.connect()) == []
    rig.send("stop_lines", boxes(line(rig, 30, "red", beyond=12.0)))
    assert lines(rig) == [StopLine(30.0, 0.0, "red", 12.0)]
    rig.send("stop_lines", boxes(line(rig, 60, "stop", 1), line(rig, 90, "give_way", 1)))
    rig.send("stop_lines", boxes(line(rig, 30, "Green")))
    assert rules(rig) == "green stop give_way"
    rig.send("stop_lines", boxes(Marker(ns="lights", id=1, action=Marker.DELETE)))
    assert rules(rig) == "green"
    rig.send("stop_lines", boxes(CLEAR, line(rig, 50, "amber", ns="other")))
    assert rules(rig) == "amber"
    rig.send("stop_lines", boxes())
    assert rules(rig) == "" and not rig.warnings


def test_a_stale_light_is_red_and_a_sign_holds(rig):
    rig.connect()
    three = line(rig, 30, "green"), line(rig, 40, "amber", 1), line(rig, 50, "give_way", 2)
    rig.send("stop_lines", boxes(*three))
    rig.now += 0.9
    assert rules(rig) == "green amber give_way" and not rig.warnings
    rig.now += 0.2
    assert rules(rig) == "red red give_way" and "lights/0 is stale" in rig.warnings
    for age, rule in ((-60.0, "red"), (0.0, "green")):
        rig.send("stop_lines", boxes(line(rig, 30, "green", age=age)))
        assert rules(rig) == f"{rule} red give_way"
    rig.now -= 0.1  # as when a bag loops
    assert rules(rig) == "red red give_way"


def test_an_older_green_does_not_replace_a_newer_red(rig):
    rig.connect().send("stop_lines", boxes(line(rig, 30, "red")))
    rig.send("stop_lines", boxes(CLEAR, line(rig, 30, "green", age=0.2)))
    assert rules(rig) == "red"


def test_a_publisher_of_lights_does_not_clear_the_latched_signs_of_another(rig):
    signs = rig.bus.node.create_publisher(MarkerArray, rig.full("stop_lines"), LATCHED)
    signs.publish(boxes(line(rig, 80, "stop", ns="signs")))
    rig.connect().wait_for(lambda: rules(rig) == "stop", "the latched sign")
    rig.advertise("stop_lines", MarkerArray)
    rig.wait_for(lambda: rig.node.count_publishers("stop_lines") == 2, "both publishers")
    rig.send("stop_lines", boxes(CLEAR, line(rig, 30, "green")))
    assert rules(rig) == "green stop"
    rig.bus.node.destroy_publisher(signs)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({"rule": "blue"}, "unknown rule 'blue'"),
        ({"x": math.nan}, "unusable x"),
        ({"beyond": -1.0}, "unusable beyond"),
        ({"frame": "camera"}, "no transform from camera"),
    ],
)
def test_a_bad_line_is_a_fault_until_that_line_is_mended(rig, bad, cause):
    rig.connect().send("stop_lines", boxes(line(rig, **{"x": 30, "rule": "red", **bad})))
    rig.send("stop_lines", boxes(line(rig, 60, "stop", 1)))
    assert fault(rig).startswith("stop_lines: lights/0") and cause in fault(rig)
    rig.send("stop_lines", boxes(line(rig, 30, "red")))
    assert rules(rig) == "red stop"


def test_too_many_lines_are_a_fault(rig):
    rig.connect().send("stop_lines", boxes(*[line(rig, 30, "stop")] * 1001))
    assert "the limit is 1000" in fault(rig)


def test_a_stack_may_make_the_topic_required(rig):
    assert "none yet" in fault(rig.connect({"inputs.stop_lines_timeout": 2.0}))
    rig.send("stop_lines", boxes())
    assert not fault(rig)
    rig.now += 2.1
    assert "silent" in fault(rig)


def test_a_line_in_another_frame_is_put_into_the_map(rig):
    require_ros("tf2_ros")
    from tf2_msgs.msg import TFMessage

    link = TransformStamped(header=header_at(0.0), child_frame_id="camera")
    link.transform.translation.x = 100.0
    rig.connect().send("tf_static", TFMessage(transforms=[link]), LATCHED)
    rig.send("stop_lines", boxes(line(rig, 30, "red", frame="camera")))
    assert lines(rig) == [StopLine(130.0, 0.0, "red")]


def test_carlas_lights_count_where_the_route_runs_through_their_trigger_volumes(rig):
    require_ros("carla_msgs")
    from carla_msgs import msg

    def light(id, x, y, yaw, z=0.0):
        info = msg.CarlaTrafficLightInfo(id=id)
        place(info.transform, x, y, yaw)
        info.transform.position.z = z
        info.trigger_volume.center = Vector3(x=4.0, y=2.0, z=1.0)
        info.trigger_volume.size = Vector3(x=3.5, y=2.0, z=2.0)
        return info

    def show(state):
        states = [msg.CarlaTrafficLightStatus(id=1, state=state)]
        rig.send("lights/status", msg.CarlaTrafficLightStatusList(traffic_lights=states), LATCHED)

    rig.connect({"topics.carla_traffic_lights": "lights"})
    route = path([(0.0, 0.0), (48.0, 0.0), (100.0, 0.0)])
    for pose in route.poses:
        pose.pose.position.z = 0.1
    rig.send("route", route)
    ours, oncoming = light(1, 50, -4, math.pi / 2), light(2, 70, 7.5, -math.pi / 2)
    town = [ours, oncoming, light(3, 90, -4, math.pi / 2, z=-8.0)]
    rig.send("lights/info", msg.CarlaTrafficLightInfoList(traffic_lights=town), LATCHED)
    (found,) = lines(rig)
    assert (found.x, found.y) == pytest.approx((48.0, 0.0)) and found.rule == "red"
    status = msg.CarlaTrafficLightStatus
    for state, rule in ("YELLOW", "amber"), ("OFF", "stop"), ("UNKNOWN", "red"), ("GREEN", "green"):
        show(getattr(status, state))
        rig.now += 30.0  # the bridge sends changes only
        rig.wait_for(lambda rule=rule: rules(rig) == rule, rule)
    rig.withdraw("lights/status")
    rig.wait_for(lambda: rules(rig) == "red", "a stale light")
    assert "all count as red" in rig.warnings
