"""Commands go on while the node is busy, and it saves the ticks that are worth a look."""

import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from dds_harness import Feed, PlannerProcess, Stack, box, boxes, odometry, reports_of, seconds
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path as PathMessage
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from admm_ilqr_planner import Settings
from admm_ilqr_planner.planning.recording import load_tick, replay
from admm_ilqr_planner.resources import shipped


@pytest.fixture
def change(stack):
    """Return a function that sets parameters until the test ends."""
    defaults, changed = Settings.load().as_dict(), set()

    def change(values):
        changed.update(values)
        assert stack.planner.set(values).successful

    yield change
    assert stack.planner.set({name: defaults[name] for name in changed}).successful


def test_the_built_in_line_is_warned_of_everywhere_until_a_route_comes(stack):
    bus, words = stack.bus, "no route was given"
    reports, pictures = (
        reports_of(bus, "admm_ilqr_planner: route"),
        bus.listen(MarkerArray, "markers"),
    )
    report = bus.next(reports, "the route's status")
    assert report.level == DiagnosticStatus.WARN and words in report.message
    bus.next(pictures, "the warning", lambda p: any(words in one.text for one in p.markers))
    assert stack.planner.process.log.count(words) == 1
    stack.straight_again()
    bus.next(reports, "its end", lambda report: report.level == DiagnosticStatus.OK)
    bus.next(pictures, "its end", lambda p: not any(words in one.text for one in p.markers))


@pytest.mark.parametrize("profile", shipped("config"))
def test_no_profile_for_another_stack_has_the_built_in_line(profile):
    settings, usual = Settings.load(profile), Settings.load()
    assert settings.topics == usual.topics or len(settings.route.points) < 4


def test_commands_keep_their_period_through_ticks_that_take_several(stack, change):
    bus, commands = stack.bus, stack.planner.commands
    plans = bus.listen(PathMessage, "plan")
    stack.obstacles.make = lambda: boxes(box(stack.stamp(), 60.0, 2.0, width=10.0))
    patient = {"node.timeout": 10.0, "inputs.odom_timeout": 10.0, "inputs.obstacles_timeout": 10.0}
    slow = {"solver.method": "classic", "horizon.steps": 1000, "solver.admm_iterations": 1500}
    change(patient | slow | {"solver.time_budget": 0.3, "recording.on_fallback": False})
    first, second = (
        seconds(bus.next(plans, "a slow plan", lambda p: len(p.poses) > 1000).header.stamp)
        for _ in range(2)
    )
    bus.wait_for(lambda: seconds(commands[-1].header.stamp) > second, "the commands up to it")
    stamps = np.array([seconds(command.header.stamp) for command in commands])
    moving = np.array([command.twist.linear.x > 0.0 for command in commands])
    assert ((first < stamps) & (stamps < second) & moving).sum() > 3  # the executor has two turns
    assert (np.diff(stamps) >= 0.0).all()


def test_a_writer_that_hangs_delays_no_command_and_one_that_dies_is_replaced(
    stack, change, tmp_path
):
    bus, planner = stack.bus, stack.planner
    change({"recording.directory": str(tmp_path)})
    service = f"{planner.name}/save_tick"
    assert bus.call(Trigger, service).success
    tasks = Path(f"/proc/{planner.process.popen.pid}/task")
    (writer,) = [int(pid) for file in tasks.glob("*/children") for pid in file.read_text().split()]
    os.kill(writer, signal.SIGSTOP)
    try:
        answer = bus.node.create_client(Trigger, service).call_async(Trigger.Request())
        for _ in range(30):
            planner.drives()
        assert not answer.done() and planner.says(state="ok")
    finally:
        os.kill(writer, signal.SIGKILL)
    bus.wait_for(answer.done, "the answer")
    assert not answer.result().success and "has failed" in answer.result().message
    assert bus.call(Trigger, service).success


def test_standing_blocked_is_saved_with_its_lead_up_and_a_red_light_is_not(stack, change, tmp_path):
    bus, planner = stack.bus, stack.planner
    change({"recording.directory": str(tmp_path), "recording.interval": 0.0})
    change({"recording.lead_up": 2.0})

    def light():
        marker = box(stack.stamp(), 2.0, 0.0)
        marker.text = "red"
        return boxes(marker)

    stack.odom.make = lambda: odometry(stack.stamp(), speed=0.0)
    bus.wait_for(lambda: planner.commands[-1].twist.linear.x < 1.0, "the car to stand")
    heard = len(planner.process.log)
    lights = Feed(bus, MarkerArray, "stop_lines", light)
    for _ in range(3):
        planner.says(state="at_stop_line")
    stack.obstacles.make = lambda: boxes(box(stack.stamp(), 6.0, 2.0, width=10.0))
    lights.make = boxes
    planner.says(state="blocked")
    bus.wait_for(lambda: "before it" in planner.process.log, "the ticks")
    lights.close()
    ticks = [load_tick(file) for file in sorted(tmp_path.glob("tick-*.json"))]
    statuses, times = [replay(tick).status for tick in ticks], [tick.time for tick in ticks]
    assert statuses[-1] == "blocked" and "at_stop_line" in statuses and len(ticks) <= 21
    assert times == sorted(times) and 0.3 < times[-1] - times[0] <= 2.0
    assert "saved" not in planner.process.log[heard:].partition("saved a tick and")[0]


UNKNOWN_RCLPY = """
from admm_ilqr_planner.ros import executor, planner_node
executor._take = lambda subscription: subscription.handle.a_method_that_has_gone()
raise SystemExit(planner_node.main())
"""


def test_where_a_private_part_of_rclpy_differs_its_own_executor_drives_the_car(bus):
    process = bus.run(sys.executable, "-c", UNKNOWN_RCLPY)
    stack = Stack(bus, PlannerProcess(bus, process=process).started()).driving()
    assert "a_method_that_has_gone" in process.log and "its own executor" in process.log
    assert stack.planner.set({"route.speed": 3.0}).successful
    stack.odom.make = None
    stack.planner.says("odom: silent")
    stack.driving()
    assert process.stop() == 0 and "Traceback" not in process.log


NO_ROOM = """
import tempfile
from admm_ilqr_planner.ros import planner_node
tempfile.tempdir = "/dev/full"
raise SystemExit(planner_node.main())
"""


def test_it_starts_with_no_room_for_a_temporary_file(bus):
    process = bus.run(sys.executable, "-c", NO_ROOM)
    PlannerProcess(bus, process=process).started().says("odom", state="waiting")
    assert process.stop() == 0
