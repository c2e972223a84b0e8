"""The simulator node, driven by the test, and the demo, in which the planner drives it."""

import math
import os
import signal
import sys

import numpy as np
import pytest
import yaml
from dds_harness import COMPILING, LATCHED, PATIENCE, Feed, place, reports_of, seconds
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped, PoseWithCovarianceStamped, TwistStamped
from matplotlib.colors import to_rgb
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from PIL import Image
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from admm_ilqr_planner import Scenario, Settings
from admm_ilqr_planner.plots import drawing
from admm_ilqr_planner.ros.launch_parameters import simulated_planner

DEMO = (sys.executable, "-m", "admm_ilqr_planner.cli", "demo")


def scenario_file(folder, waypoints, duration=60.0, width=2.0):
    scenario = {
        "name": "errand",
        "duration": duration,
        "route": {"points": [[-10, 0], [400, 0]], "speed": 8},
        "ego": {"x": 0, "y": 0, "yaw": 0, "speed": 5},
        "obstacles": [
            {"id": "van", "length": 4, "width": width, "waypoints": waypoints, "kind": "car"}
        ],
    }
    (folder / "errand.yaml").write_text(yaml.safe_dump(scenario))
    return str(folder / "errand.yaml")


class Driver:
    """Answers each odometry message with a command, on the simulator's clock."""

    def __init__(self, bus, scenario, **more):
        parameters = {"scenario": scenario, "use_sim_time": True, "time_scale": 10, **more}
        self.process = bus.run_node("simulator_node", parameters)
        self.bus, self.twist = bus, None
        self.poses = bus.listen(Odometry, "odom")
        self.reports = reports_of(bus, "simulator: scenario")
        Feed(bus, TwistStamped, "cmd_vel", self._command, rate=250.0)

    def _command(self):
        if self.twist is None or not self.poses:
            return None
        command = TwistStamped(header=self.poses[-1].header)
        command.twist.linear.x, command.twist.angular.z = self.twist
        return command

    def reaches(self, what, accept):
        return self.bus.next(self.poses, what, lambda odometry: accept(odometry.twist.twist))


def test_the_car_waits_for_commands_obeys_them_and_brakes_on_nonsense(bus, tmp_path):
    driver = Driver(bus, scenario_file(tmp_path, [[0, 100, -50, 0], [1, 103, -50, 0]]))
    frames, routes = bus.listen(MarkerArray, "obstacles"), bus.listen(Path, "route", LATCHED)
    bus.wait_for(lambda: routes and frames and len(driver.poses) > 20, "the world at its start")
    assert [pose.pose.position.x for pose in routes[0].poses] == [-10.0, 400.0]
    assert driver.poses[-1].pose.pose.position.x == 0.0
    (van,) = (marker for marker in frames[-1].markers if marker.type == Marker.CUBE)
    assert (van.pose.position.x, van.scale.x, van.scale.y, van.text) == (100.0, 4.0, 2.0, "car")

    driver.twist = 7.0, 0.2
    turning = driver.reaches("7 m/s", lambda twist: twist.linear.x > 6.9)
    assert turning.twist.twist.angular.z == pytest.approx(0.2, rel=0.1)
    assert turning.pose.pose.position.y > 0.5
    first, last = (frame.markers[-1] for frame in (frames[-10], frames[-1]))
    elapsed = seconds(last.header.stamp) - seconds(first.header.stamp)
    assert last.pose.position.x - first.pose.position.x == pytest.approx(3.0 * elapsed)

    driver.twist = math.nan, 0.0
    driver.reaches("a standstill", lambda twist: twist.linear.x < 0.01)
    assert driver.process.stop() == 0 and "Traceback" not in driver.process.log


def test_a_touch_of_the_real_rectangles_is_a_collision(bus, tmp_path):
    half_width = 0.5 * Settings.load().vehicle.width
    driver = Driver(bus, scenario_file(tmp_path, [[0, 10, half_width + 0.98, 0]]))
    driver.twist = 5.0, 0.0
    report = bus.next(driver.reports, "a collision", lambda r: r.values["collision"] == "true")
    assert report.level == DiagnosticStatus.ERROR and "van" in report.message
    wreck = driver.reaches("a standstill", lambda twist: twist.linear.x == 0.0)
    assert wreck.pose.pose.position.x == pytest.approx(10.0 - 2.0 - 1.5, abs=0.15)


def test_rviz_moves_the_car_and_drops_an_obstacle_and_a_restart_undoes_both(bus, tmp_path):
    driver = Driver(bus, scenario_file(tmp_path, [[0, 100, -50, 0]]))
    frames, routes = bus.listen(MarkerArray, "obstacles"), bus.listen(Path, "route", LATCHED)
    poses = bus.node.create_publisher(PoseWithCovarianceStamped, "initialpose", 10)
    clicks = bus.node.create_publisher(PointStamped, "clicked_point", 10)
    bus.wait_for(lambda: poses.get_subscription_count() and clicks.get_subscription_count(), "both")
    driver.twist = 0.0, 0.0
    bus.next(driver.reports, "the start", lambda report: report.message == "running")

    def click(x, y, frame="map"):
        message = PointStamped()
        message.header.frame_id, message.point.x, message.point.y = frame, x, y
        clicks.publish(message)

    def shows(*names):
        bus.next(frames, names, lambda f: [f"{m.ns}/{m.id}" for m in f.markers[1:]] == list(names))

    estimate = PoseWithCovarianceStamped()
    place(estimate.pose.pose, 50.0, 20.0, 1.0)
    poses.publish(estimate)
    moved = bus.next(driver.poses, "the new place", lambda odom: odom.pose.pose.position.y == 20.0)
    assert moved.pose.pose.orientation.z == pytest.approx(math.sin(0.5))
    click(math.nan, 0.0)
    click(70.0, 0.0, "camera")
    click(80.0, 0.0)
    shows("van/0", "box 1/0")
    assert "not finite" in driver.process.log and "Fixed Frame" in driver.process.log

    assert bus.call(Trigger, "simulator/restart").success
    shows("van/1")
    bus.next(driver.poses, "the start", lambda odometry: odometry.pose.pose.position.y == 0.0)
    bus.wait_for(lambda: len(routes) == 2, "the route again")
    driver.reaches("a standstill", lambda twist: twist.linear.x < 0.01)
    click(driver.poses[-1].pose.pose.position.x, 0.0)
    shows("van/2")


def test_a_loop_shows_each_outcome_and_starts_again(bus, tmp_path):
    driver = Driver(bus, scenario_file(tmp_path, [[0, 100, -50, 0]], duration=1.0), loop=True)
    maps, frames = (
        bus.listen(MarkerArray, "scenario_map", LATCHED),
        bus.listen(MarkerArray, "obstacles"),
    )
    driver.twist = 5.0, 0.0
    bus.next(maps, "the outcome", lambda picture: "no collision" in picture.markers[-1].text)
    bus.next(frames, "a third run", lambda frame: frame.markers[-1].id == 2)


def test_a_scenario_that_does_not_exist_is_named(bus):
    process = bus.run_node("simulator_node", {"scenario": "overtak"})
    assert process.popen.wait(PATIENCE) == 2
    assert "overtak" in process.log and "Traceback" not in process.log


def test_the_demo_drives_past_a_parked_van_and_writes_an_animation(bus, tmp_path):
    scenario = scenario_file(tmp_path, [[0, 14, -1, 0]], duration=3.5)
    demo = bus.run(*DEMO, scenario, "--plot", tmp_path / "new" / "errand.gif")
    assert demo.popen.wait(COMPILING) == 0, demo.log
    assert "100%" in demo.log and "errand: no collision" in demo.log
    assert float(demo.log.split("no collision, ")[1].split(" m in")[0]) > 18.0
    with Image.open(tmp_path / "new" / "errand.gif") as animation:
        assert animation.n_frames > 10
        animation.seek(10)
        colours = np.asarray(animation.convert("RGB"), float)
    ellipse = 255 * np.array(to_rgb(drawing.KEEP_OUT))
    assert (np.abs(colours - ellipse).max(axis=-1) < 50).sum() > 30
    assert not bus.node.count_publishers("cmd_vel")  # it had a domain of its own


def test_the_demo_fails_after_a_collision(bus, tmp_path):
    oncoming_wall = [[0, 15, 0, 0], [1, -5, 0, 0]]
    scenario = scenario_file(tmp_path, oncoming_wall, width=30.0)
    demo = bus.run(*DEMO, scenario, "--plot", tmp_path / "crash.png")
    assert demo.popen.wait(COMPILING) == 1, demo.log
    assert "COLLISION with obstacle van" in demo.log and (tmp_path / "crash.png").exists()


def test_a_commonroad_file_plays_through_the_nodes(bus, tmp_path):
    pytest.importorskip("commonroad_dc", reason="needs the commonroad extra")
    import commonroad_files as cr

    goal = cr.problem(cr.goal((25, 30), cr.rectangle(4, 3, 28, 0)))
    file = cr.write(tmp_path, *cr.two_lanes(), cr.mover(7, 15, cr.LANE, 0, 8), goal)
    planning = {**simulated_planner(lockstep=True), "profile": "commonroad"}
    bus.run_node("planner_node", {**planning, "use_sim_time": True})
    bus.run_node("simulator_node", {"scenario": str(file), "use_sim_time": True})
    maps = bus.listen(MarkerArray, "scenario_map", LATCHED)
    reports = reports_of(bus, "simulator: scenario")
    verdict = bus.next(reports, "the outcome", lambda report: report.values["outcome"], COMPILING)
    assert verdict.values["outcome"] == "ok", verdict.message
    assert float(verdict.values["progress"]) > 24.0
    assert len(maps[0].markers[0].points) >= 4


def test_ctrl_c_ends_the_demo_and_both_of_its_nodes(bus, tmp_path):
    in_background = "sh", "-c", 'trap "" INT; exec "$@"', "sh"  # where SIGINT starts out ignored
    demo = bus.run(*in_background, *DEMO, "static", "--plot", tmp_path / "static.gif")
    bus.wait_for(lambda: "%|" in demo.log, "the progress bar", COMPILING)
    os.killpg(demo.popen.pid, signal.SIGINT)
    assert demo.popen.wait(PATIENCE) == 130 and "Traceback" not in demo.log
    with pytest.raises(ProcessLookupError):
        os.killpg(demo.popen.pid, 0)


def test_the_demo_refuses_a_picture_that_it_cannot_write_before_it_drives(bus, tmp_path):
    demo = bus.run(*DEMO, "--plot", tmp_path / "film.mp4")
    assert demo.popen.wait(PATIENCE) == 2 and ".gif" in demo.log and "Starting" not in demo.log


def test_it_publishes_the_scan_and_the_map_and_keeps_undetected_boxes_to_the_laser(bus):
    driver = Driver(bus, "corridor")
    scans, maps = bus.listen(LaserScan, "scan"), bus.listen(OccupancyGrid, "map", LATCHED)
    frames = bus.listen(MarkerArray, "obstacles")
    bus.wait_for(lambda: scans and maps and frames, "the sensors")
    scan, info, grid = scans[-1], maps[0].info, Scenario.load("corridor").map
    assert (scan.header.frame_id, len(scan.ranges), scan.range_max) == ("laser", 1080, 10.0)
    beams = (round((angle - scan.angle_min) / scan.angle_increment) for angle in (0, math.pi / 2))
    assert [scan.ranges[beam] for beam in beams] == pytest.approx([2.67, 1.1], abs=0.06)
    assert (info.height, info.width, info.origin.position.x) == (*grid.cells.shape, -2.0)
    assert list(maps[0].data) == grid.cells.ravel().tolist()
    assert not [marker for marker in frames[-1].markers if marker.type == Marker.CUBE]

    driver.twist = -0.5, 0.1
    backing = driver.reaches("0.5 m/s backwards", lambda twist: twist.linear.x < -0.48)
    assert backing.twist.twist.angular.z == pytest.approx(0.1, rel=0.15)
