"""The planner node's lifecycle, its ways of ending, and two of it side by side."""

import signal
import sys

import pytest
from dds_harness import COMPILING, PlannerProcess, Stack, odometry
from lifecycle_msgs.msg import Transition
from visualization_msgs.msg import Marker, MarkerArray

FAULTY_PLANNER = """
from admm_ilqr_planner import Planner
from admm_ilqr_planner.ros.planner_node import main
plan = Planner.plan
Planner.plan = lambda *a, **more: 1 / 0 if a[2].x > 90 else plan(*a, **more)
raise SystemExit(main())
"""


def falls_silent_after_a_stop(planner):
    """Wait out two diagnostics of an inactive node, and check that no command came between."""
    planner.bus.wait_for(lambda: planner.commands[-1].twist.linear.x == 0.0, "a last stop")
    for _ in range(2):
        planner.says(state="inactive")
    count = len(planner.commands)
    for _ in range(2):
        planner.says(state="inactive")
    assert len(planner.commands) == count and planner.commands[-1].twist.linear.x == 0.0


def test_every_transition_can_be_repeated(bus):
    planner = PlannerProcess(bus, {"node.autostart": False}).started()
    stack, pictures = Stack(bus, planner), bus.listen(MarkerArray, "markers")
    assert planner.state() == "unconfigured" and not planner.commands
    for frame in ("odom", "map"):  # not live, but free to change while unconfigured
        assert planner.set({"frames.map": frame}).successful
    for _ in range(2):
        assert planner.change_state("configure")
        for _ in range(2):
            assert planner.change_state("activate")
            stack.driving()
            bus.next(pictures, "a picture", lambda picture: len(picture.markers) > 1)
            assert not planner.change_state(Transition.TRANSITION_ACTIVATE)
            assert not planner.change_state("cleanup")
            assert planner.change_state("deactivate")
            falls_silent_after_a_stop(planner)
            assert [marker.action for marker in pictures[-1].markers] == [Marker.DELETEALL]
        assert planner.change_state("cleanup")
        bus.wait_for(lambda: not bus.node.count_publishers("cmd_vel"), "the topics to go")
    assert planner.change_state("configure") and planner.change_state("activate")
    stack.driving()
    assert planner.change_state("shutdown") and planner.state() == "finalized"
    bus.wait_for(lambda: planner.commands[-1].twist.linear.x == 0.0, "a last stop")
    assert planner.process.stop() == 0 and "Traceback" not in planner.process.log


def test_rviz_is_told_what_the_node_waits_for_before_it_drives(bus):
    idle, pictures = (bus.listen(MarkerArray, name) for name in ("lifecycle_markers", "markers"))

    def shows(topic, words):
        bus.next(topic, words, lambda p: any(words in m.text for m in p.markers), COMPILING)

    planner = PlannerProcess(bus, {"node.autostart": False, "use_sim_time": True})
    shows(idle, "unconfigured\nwaiting for a lifecycle manager")
    assert planner.change_state("configure") and planner.change_state("activate")
    shows(pictures, "/clock has not begun")
    assert [marker.action for marker in idle[-1].markers] == [Marker.DELETEALL]


def test_rviz_is_told_that_the_node_compiles(bus):
    bus.environment["NUMBA_CACHE_DIR"] = str(bus.folder / "empty")
    pictures, planner = bus.listen(MarkerArray, "markers"), PlannerProcess(bus)
    picture = bus.next(pictures, "a picture", timeout=COMPILING)
    assert picture.markers[1].text.startswith("compiling")
    assert planner.process.stop() == 0


@pytest.fixture(scope="module")
def pair(shared_bus):
    planners = [PlannerProcess(shared_bus, namespace=name) for name in ("/car1", "/car2")]
    return [planner.started() for planner in planners]


@pytest.fixture(scope="module")
def stacks(shared_bus, pair):
    return [Stack(shared_bus, planner, planner.name.rpartition("/")[0]) for planner in pair]


def test_until_inputs_arrive_it_stands_and_says_what_it_waits_for(shared_bus, pair):
    planner = pair[0]
    planner.says("odom", "obstacles", state="waiting")
    planner.stops()
    shared_bus.wait_for(lambda: "scenario:=street" in planner.process.log, "the hint")
    log = planner.process.log
    assert log.index("compiling") < log.index("compiled in") < log.index("]: active")


def test_two_namespaced_planners_run_side_by_side(stacks):
    first, second = (stack.driving() for stack in stacks)
    first.odom.make = None
    second.odom.make = lambda: odometry(second.stamp(), y=2.0)
    first.planner.says("odom", state="bad_input")
    first.planner.stops()
    second.planner.says(state="ok")
    second.bus.next(second.planner.commands, "a turn", lambda c: c.twist.angular.z < -0.02)


@pytest.mark.parametrize(("index", "number"), [(0, signal.SIGINT), (1, signal.SIGTERM)])
def test_a_signal_sends_a_last_stop_and_exits_cleanly(stacks, index, number):
    stack = stacks[index].driving()
    planner, process = stack.planner, stack.planner.process.popen

    def ended():  # the signal is repeated, as launch and an impatient user do
        process.send_signal(number)
        return process.poll() is not None

    stack.bus.wait_for(ended, "the process to end")
    stack.bus.wait_for(lambda: planner.commands[-1].twist.linear.x == 0.0, "a last stop")
    assert process.returncode == 0 and "Traceback" not in planner.process.log


def test_an_exception_in_a_tick_stops_the_car_and_not_the_node(bus):
    process = bus.run(sys.executable, "-c", FAULTY_PLANNER)
    stack = Stack(bus, PlannerProcess(bus, process=process).started()).driving()
    stack.odom.make = lambda: odometry(stack.stamp(), x=100.0)
    stack.planner.says("ZeroDivisionError", state="error")
    stack.planner.stops()
    stack.driving()
    assert process.stop() == 0


def test_ctrl_c_during_compilation_exits_cleanly(bus, tmp_path):
    bus.environment.update(XDG_CACHE_HOME=str(tmp_path), NUMBA_CACHE_DIR=str(tmp_path))
    process = bus.run_node("planner_node")
    bus.wait_for(lambda: "compiling" in process.log, "the compilation to begin")
    assert process.stop() == 0
    assert "Traceback" not in process.log and "compiled in" not in process.log
