"""The planner node with each profile, on that stack's own topics and messages."""

import importlib
import math

import pytest
from dds_harness import LATCHED, Feed, PlannerProcess, odometry, path, seconds
from full_ros import require_ros
from nav_msgs.msg import Odometry, Path
from traffic_formats import Car, autoware_route, derived, header_at, odometries, predicted

from admm_ilqr_planner import Settings

# Each stack's topics for odometry, objects and the route, then its format of objects and commands.
STACKS = {
    "autoware": (
        "/localization/kinematic_state",
        "/perception/object_recognition/objects",
        "/planning/scenario_planning/lane_driving/behavior_planning/path",
        predicted,
        ("/control/trajectory_follower/control_cmd", "autoware_control_msgs", "Control"),
        lambda message: message.longitudinal.velocity,
    ),
    "carla": (
        "/carla/ego_vehicle/odometry",
        "/carla/ego_vehicle/objects",
        "/carla/ego_vehicle/waypoints",
        derived,
        ("/carla/ego_vehicle/vehicle_control_cmd", "carla_msgs", "CarlaEgoVehicleControl"),
        lambda message: 3.0 if message.throttle else 0.0,  # pedals say only whether to speed up
    ),
    "f1tenth": (
        "/ego_racecar/odom",
        "/ego_racecar/opp_odom",
        "/route",
        odometries,
        ("/drive", "ackermann_msgs", "AckermannDriveStamped"),
        lambda message: message.drive.speed,
    ),
}


@pytest.mark.parametrize("profile", STACKS)
def test_the_car_stands_until_a_route_comes_and_then_drives_and_sees_traffic(bus, profile):
    odom, objects, route, form, (topic, package, name), speed_of = STACKS[profile]
    require_ros(package)
    commands = bus.listen(getattr(importlib.import_module(f"{package}.msg"), name), topic)
    vehicle = Settings.load(profile).vehicle
    beside = Car(
        0, 3.0 * vehicle.length, 2.0 * vehicle.width, 0.0, 0.0, vehicle.length, vehicle.width
    )

    def traffic():
        return form(header_at(seconds(bus.now())), [beside])[0]

    Feed(bus, Odometry, odom, lambda: odometry(bus.now(), speed=2.0), rate=40.0)
    Feed(bus, type(traffic()), objects, traffic)
    planner = PlannerProcess(bus, {"profile": profile}).started()
    planner.says("route: none yet", state="waiting")
    assert speed_of(bus.next(commands, "a command")) == 0.0

    points = [(float(x), 0.0) for x in range(-10, 200, 2)]
    if profile == "autoware":
        message = autoware_route("Path", points, [4.0] * len(points))
        Feed(bus, type(message), route, lambda: message, rate=10.0, qos=1)
    else:
        bus.node.create_publisher(Path, route, LATCHED).publish(path(points))
    bus.next(commands, "a command to speed up", lambda command: speed_of(command) > 2.0)
    report = bus.next(planner.reports, "the state ok", lambda report: report.message == "ok")
    assert float(report.values["clearance"]) == pytest.approx(vehicle.width, rel=0.05)
    assert all(math.isfinite(speed_of(command)) for command in commands)
    assert not bus.node.count_publishers("/cmd_vel")
    result = planner.set({"route.speed": 2.5})
    assert result.successful and ("its own speeds" in result.reason) == (profile == "autoware")
    assert planner.process.stop() == 0
    bus.wait_for(lambda: speed_of(commands[-1]) == 0.0, "a last stop")
