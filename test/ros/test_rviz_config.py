"""rviz/planner.rviz, and its copy for the car and frames in use."""

import dataclasses

import pytest
import yaml

from admm_ilqr_planner import Scenario, Settings, VehicleState
from admm_ilqr_planner.resources import share_directory
from admm_ilqr_planner.ros.rviz_config import LOCAL_FRAME, write_rviz_config

SHIPPED = yaml.safe_load((share_directory() / "rviz" / "planner.rviz").read_text())
MANAGER = SHIPPED["Visualization Manager"]


@pytest.fixture
def fitted(tmp_path):
    def manager(settings, scenario=None):
        write_rviz_config(tmp_path / "copy.rviz", settings, scenario)
        return yaml.safe_load((tmp_path / "copy.rviz").read_text())["Visualization Manager"]

    return manager


def topics(manager):
    items = [*manager["Displays"], *manager["Tools"]]
    return {item["Topic"]["Value"] for item in items if "Topic" in item}


def test_the_shipped_file_fits_the_defaults_and_finds_its_topics_in_any_namespace(fitted):
    assert fitted(Settings(), Scenario.load("overtake")) == MANAGER
    displays = {"markers", "lifecycle_markers", "scenario_map", "road_map"}
    assert topics(MANAGER) == displays | {"initialpose", "goal_pose", "clicked_point"}


def test_every_view_follows_the_frames_and_topics_in_use(fitted):
    changes = {"frames.map": "/world", "topics.goal_pose": "aim"}
    manager = fitted(Settings.load("carla").updated(changes))
    views = [manager["Views"]["Current"], *manager["Views"]["Saved"]]
    assert {view["Target Frame"] for view in views} == {"ego_vehicle"}
    assert manager["Global Options"]["Fixed Frame"] == "world"
    assert "aim" in topics(manager)


def test_a_small_car_looks_as_large_as_the_default_one(fitted):
    small = Settings.load("f1tenth")
    ours, usual = fitted(small)["Views"], MANAGER["Views"]
    scale = small.vehicle.length / Settings().vehicle.length
    assert ours["Current"]["Distance"] == pytest.approx(scale * usual["Current"]["Distance"])
    assert ours["Saved"][-1]["Scale"] == pytest.approx(usual["Saved"][-1]["Scale"] / scale)


def test_a_scenario_at_utm_coordinates_is_seen_from_a_frame_near_it(fitted):
    far = dataclasses.replace(Scenario.load("static"), ego=VehicleState(691e3, 5334e3))
    assert fitted(Settings(), far)["Global Options"]["Fixed Frame"] == LOCAL_FRAME


def test_each_sensor_that_the_planner_reads_gets_a_display(fitted):
    manager = fitted(Settings().updated({"topics.scan": "front, rear", "topics.grid": "map"}))
    added = manager["Displays"][len(MANAGER["Displays"]) :]
    shown = [(one["Class"].split("/")[1], one["Topic"]["Value"]) for one in added]
    assert shown == [("LaserScan", "front"), ("LaserScan", "rear"), ("Map", "map")]
