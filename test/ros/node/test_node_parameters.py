"""The planner node's parameters: at start, and live. Also the ticks that it saves."""

from pathlib import Path

import numpy as np
import pytest
from dds_harness import PATIENCE, PlannerProcess, Stack, box, boxes, seconds
from nav_msgs.msg import Path as PathMessage
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from std_srvs.srv import Trigger

from admm_ilqr_planner import Settings
from admm_ilqr_planner.planning.recording import load_tick, replay
from admm_ilqr_planner.settings import declarations


def all_values(planner):
    names = list(declarations())
    values = planner.bus.call(GetParameters, f"{planner.name}/get_parameters", names=names).values
    return {
        name: tuple(value.double_array_value)
        if value.type == ParameterType.PARAMETER_DOUBLE_ARRAY
        else parameter_value_to_python(value)
        for name, value in zip(names, values, strict=True)
    }


@pytest.fixture
def planner(stack):
    """The shared planner, whose parameters are put back afterwards."""
    yield stack.planner
    defaults = Settings.load().as_dict()
    defaults["route.points"] = list(defaults["route.points"])
    assert stack.planner.set(defaults).successful


def save_tick(planner):
    return planner.bus.call(Trigger, f"{planner.name}/save_tick")


def test_with_no_file_the_parameters_are_those_of_planner_yaml(planner):
    assert all_values(planner) == Settings.load("planner").as_dict()


def test_parameters_are_described_with_their_unit_and_range(planner):
    service = f"{planner.name}/describe_parameters"
    described = planner.bus.call(
        DescribeParameters, service, names=list(declarations())
    ).descriptors
    steering = next(item for item in described if item.name == "limits.steering")
    assert all(item.description for item in described)
    assert steering.type == ParameterType.PARAMETER_DOUBLE and "[rad]" in steering.description
    assert steering.floating_point_range[0].to_value == 1.5


def test_a_live_change_takes_effect_with_no_compilation(planner):
    assert planner.set({"route.speed": 3, "horizon.steps": 40}).successful
    planner.bus.next(planner.commands, "slowing", lambda c: 0.0 < c.twist.linear.x < 4.9)
    plans = planner.bus.listen(PathMessage, "plan")
    planner.bus.next(plans, "a shorter plan", lambda plan: len(plan.poses) == 41)
    assert planner.get("route.speed").double_value == 3.0
    assert planner.process.log.count("compiled in") == 1


@pytest.mark.parametrize(
    ("name", "sent", "kept"),
    [
        ("weights.jerk", "1e-3", 1e-3),
        ("horizon.steps", 50.0, 50),
        ("route.points", [0, 0, 100, 0], (0.0, 0.0, 100.0, 0.0)),
        ("route.points", "[0, 0, 99.5, 0]", (0.0, 0.0, 99.5, 0.0)),
        ("route.points", [], ()),
    ],
)
def test_values_are_read_as_they_were_meant(planner, name, sent, kept):
    assert planner.set({name: sent}).successful
    value = all_values(planner)[name]
    assert value == kept and type(value) is type(kept)


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("limits.steering", 9.0, "limits.steering must be from 0.01 to 1.5 rad"),
        ("limits.steering", float("nan"), "finite"),
        ("limits.steering", None, "must be a number"),
        ("limits.steering", "wide", "must be a number"),
        ("solver.method", "fast", "accelerated or classic"),
        ("limits.stearing", 0.5, "the nearest is limits.steering"),
        ("route.points", [0.0, 0.0, 1.0], "route.points"),
        ("frames.map", "world", "unconfigured"),
        ("profile", "paper", "read-only"),
    ],
)
def test_one_bad_value_refuses_the_whole_change_with_a_reason(planner, name, value, reason):
    result = planner.set({"route.speed": 1.0, name: value})
    assert not result.successful and reason in result.reason
    assert all_values(planner) == Settings.load().as_dict()
    planner.bus.next(planner.commands, "the old speed", lambda c: c.twist.linear.x > 5.0)


def test_the_service_behind_ros2_param_set_takes_a_whole_number(planner):
    parameters = [Parameter("weights.speed", value=2).to_parameter_msg()]
    response = planner.bus.call(
        SetParameters, f"{planner.name}/set_parameters", parameters=parameters
    )
    assert response.results[0].successful
    assert planner.get("weights.speed").double_value == 2.0


def test_a_tick_saved_on_request_replays_to_the_published_plan(stack, planner):
    plans = stack.bus.listen(PathMessage, "plan")
    stack.obstacles.make = lambda: boxes(box(stack.stamp(), 25.0, 0.0))
    stack.bus.next(plans, "a swerve", lambda p: any(q.pose.position.y > 1.0 for q in p.poses))
    response = save_tick(planner)
    assert response.success and Path(response.message).parent == stack.bus.folder / planner.name[1:]
    again = replay(load_tick(response.message))

    def published():
        return [p for p in plans if abs(seconds(p.header.stamp) - again.time) < 1e-4]

    poses = stack.bus.wait_for(published, "the plan of that tick")[0].poses
    places = np.array([(pose.pose.position.x, pose.pose.position.y) for pose in poses])
    assert again.states[:, :2] == pytest.approx(places, abs=1e-6)


def test_a_lasting_fallback_is_saved_once(stack, planner, tmp_path):
    assert planner.set({"recording.directory": str(tmp_path), "recording.interval": 0}).successful
    assert planner.set({"node.timeout": 10}).successful
    stack.obstacles.make = lambda: boxes(box(stack.stamp(), 4.0, 2.0, width=10.0))
    for _ in range(4):
        planner.says(state="collision")
    (file,) = stack.bus.wait_for(lambda: list(tmp_path.glob("tick-*.json")), "a saved tick")
    assert replay(load_tick(file)).status == "collision"


def test_saved_ticks_stay_within_the_disk_cap(planner, tmp_path):
    assert planner.set({"recording.directory": str(tmp_path)}).successful
    cap = 2.5 * Path(save_tick(planner).message).stat().st_size
    assert planner.set({"recording.max_megabytes": 1e-6 * cap}).successful
    saved = [Path(save_tick(planner).message) for _ in range(4)]
    assert saved[-1].exists() and not saved[0].exists()
    assert sum(file.stat().st_size for file in tmp_path.iterdir()) <= cap


def test_a_folder_that_cannot_be_written_is_named(planner, tmp_path):
    (tmp_path / "file").touch()
    assert planner.set({"recording.directory": str(tmp_path / "file" / "ticks")}).successful
    response = save_tick(planner)
    assert not response.success and "file/ticks" in response.message


def test_a_file_is_laid_over_the_profile_however_it_was_typed(bus, tmp_path):
    lines = [
        "\ufeffadmm_ilqr_planner:",
        "  ros__parameters:",
        "    profile: paper",
        "    node: {autostart: false}",
        "    weights: {jerk: 1e-3, speed: 2, acros: 3.0}",
        "    route: {points: [0, 0, 12.5, 0]}",
    ]
    (tmp_path / "typed.yaml").write_bytes("\r\n".join(lines).encode())
    planner = PlannerProcess(bus, None, "--params-file", tmp_path / "typed.yaml").started()
    changes = {"weights.jerk": 1e-3, "weights.speed": 2.0, "route.points": [0.0, 0.0, 12.5, 0.0]}
    expected = Settings.load("paper").updated({**changes, "node.autostart": False})
    assert all_values(planner) == expected.as_dict()
    assert "weights.acros; the nearest is weights.across" in planner.process.log


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-p", "limits.steering:=9"], "limits.steering must be from"),
        (["-p", "profile:=papr"], "papr"),
        (["--params-file", "missing.yaml"], "missing.yaml"),
    ],
)
def test_a_bad_start_is_explained_without_a_traceback(bus, arguments, cause):
    process = bus.run_node("planner_node", None, *arguments)
    assert process.popen.wait(PATIENCE) == 2
    assert cause in process.log and "Traceback" not in process.log


def test_a_rule_of_the_users_is_loaded_by_a_parameter_and_named_when_it_fails(bus, tmp_path):
    (tmp_path / "mine.py").write_text("def lamp(situation):\n    raise KeyError('bulb')\n")
    rule = {"plugins.rules": f"{tmp_path / 'mine.py'}:lamp"}
    planner = Stack(bus, PlannerProcess(bus, rule).started()).planner
    report = bus.next(planner.reports, "a stop", lambda one: one.values["state"] == "bad_input")
    assert "the rule lamp raised KeyError" in report.values["reason"]
    assert not planner.set({"plugins.rules": ""}).successful
