"""What the launch file tells Nav2's servers. This needs none of them."""

import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest

from admm_ilqr_planner import Settings
from admm_ilqr_planner.resources import share_directory
from admm_ilqr_planner.ros.nav2.base_frame import axle_pose
from admm_ilqr_planner.ros.nav2.bringup import COSTMAP, planner_wiring, server_parameters
from admm_ilqr_planner.ros.nav2.maps import map_file, map_of_scenario
from admm_ilqr_planner.ros.nav2.trees import write_trees
from admm_ilqr_planner.sim.geometry import body_boxes

SMALL = Settings.load("nav2")


def servers(settings=SMALL, namespace="", grid=None, release="jazzy"):
    return server_parameters(settings.updated(planner_wiring(settings)), namespace, grid, release)


def nodes_of_trees(folder, settings=SMALL, release="jazzy"):
    files = write_trees(folder, settings, release).values()
    return [node for file in files for node in ElementTree.parse(file).iter()]


@pytest.mark.parametrize("settings", [SMALL, Settings().updated({"vehicle.body_offset": 0.3})])
def test_the_footprint_and_the_turning_radius_are_the_cars(settings):
    car, given = settings.vehicle, servers(settings)
    corners = np.array(json.loads(given[COSTMAP]["footprint"]))
    x, y, _, length, width = body_boxes(np.array([car.rear_axle, 0.0, 0.0]), car)
    assert corners.mean(axis=0) == pytest.approx([x, y], abs=1e-3)
    assert np.ptp(corners, axis=0) == pytest.approx([length, width], abs=1e-3)
    assert given[COSTMAP]["inflation.inflation_radius"] > np.hypot(*corners.T).max()
    steering = math.atan(
        car.wheelbase / given["planner_server"]["GridBased.minimum_turning_radius"]
    )
    assert 0.7 < steering / settings.limits.steering < 0.9


def test_nav2_plans_for_the_rear_axle_wherever_the_odometry_is():
    assert servers()[COSTMAP]["robot_base_frame"] == "base_link"
    turned = {"inputs.odom_ahead": 0.3, "inputs.odom_left": 0.1, "inputs.odom_yaw": math.pi / 2}
    settings = SMALL.updated(turned)
    assert axle_pose(settings) == pytest.approx((-0.1, 0.3, -math.pi / 2))
    frames = {values.get("robot_base_frame") for values in servers(settings).values()}
    assert frames == {None, planner_wiring(settings)["nav2.axle_frame"]} != {None, ""}


def test_a_car_with_no_reverse_gear_is_never_sent_backwards(tmp_path):
    forwards = SMALL.updated({"limits.reverse_speed": 0.0})
    for settings, model, count in ((SMALL, "REEDS_SHEPP", 2), (forwards, "DUBIN", 0)):
        assert servers(settings)["planner_server"]["GridBased.motion_model_for_search"] == model
        tags = [node.tag for node in nodes_of_trees(tmp_path, settings)]
        assert tags.count("BackUp") == count and "Spin" not in tags


def test_the_costmap_reads_the_planners_sensors_from_their_namespace():
    settings = SMALL.updated({"topics.scan": "front, /rear", "topics.cloud": "depth"})
    costmap = servers(settings, "/car")[COSTMAP]
    sources = [
        (costmap[f"sensors.{name}.topic"], costmap[f"sensors.{name}.data_type"])
        for name in costmap["sensors.observation_sources"].split()
    ]
    assert sources == [
        ("/car/front", "LaserScan"),
        ("/rear", "LaserScan"),
        ("/car/depth", "PointCloud2"),
    ]
    assert costmap["map.map_topic"] == "/car/map"


def test_only_a_map_file_brings_a_map_server_and_it_sets_the_costmaps_cells():
    alone, mapped = servers(), servers(grid=map_of_scenario("bay"))
    assert "map_server" not in [*alone, *alone["lifecycle_manager"]["node_names"]]
    assert mapped["lifecycle_manager"]["node_names"][0] == "map_server"
    assert (alone[COSTMAP]["resolution"], mapped[COSTMAP]["resolution"]) == (0.05, 0.1)


def test_humble_gets_its_names_of_plug_ins_and_no_error_codes(tmp_path):
    for release, separator, has_codes in (("humble", "/", False), ("jazzy", "::", True)):
        given = servers(release=release)
        assert given["behavior_server"]["wait.plugin"] == f"nav2_behaviors{separator}Wait"
        assert f"planner{separator}Smac" in given["planner_server"]["GridBased.plugin"]
        nodes = nodes_of_trees(tmp_path, release=release)
        assert any("error_code_id" in node.attrib for node in nodes) == has_codes


def test_a_map_that_nav2_cannot_use_is_refused(tmp_path):
    with pytest.raises(ValueError, match="static has no map"):
        map_of_scenario("static")
    maps = share_directory() / "scenarios" / "maps"
    text = (maps / "depot.yaml").read_text().replace("depot.png", str(maps / "depot.png"))
    (tmp_path / "turned.yaml").write_text(text.replace("0.0]", "0.5]"))
    with pytest.raises(ValueError, match="yaw of its origin"):
        map_file(tmp_path / "turned.yaml")
