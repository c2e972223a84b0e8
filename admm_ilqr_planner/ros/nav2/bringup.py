"""The parameters of the planner and of Nav2's servers, as `nav2.launch.py` starts them."""

from __future__ import annotations

import json
import math
from typing import Any

from ...common.gear import may_reverse
from ...resources import share_directory
from ...settings import Settings
from ...settings.files import NODE_NAME, read_parameter_file
from .base_frame import axle_pose
from .maps import MapFile

FOLDER = share_directory() / "config" / "nav2"
COSTMAP = "global_costmap/global_costmap"  # a node within the planner server's process
# Each server's package, in the order in which they start. Its program has the server's name.
SERVERS = {
    "map_server": "nav2_map_server",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
    "lifecycle_manager": "nav2_lifecycle_manager",
}
PACKAGES = (*SERVERS.values(), "nav2_smac_planner")

_AXLE_FRAME = "nav2_rear_axle"
_SPARE_LOCK = 1.25  # Smac's radius over the car's least, so that the car can steer back to a path
_SHOT = 5.0  # of Smac's radii: the longest curve by which its search may jump to the goal
_TABLE = 8.0  # of those radii: the side of its table of distances, which takes seconds to fill
_SIGHT = 10.0  # car lengths within which a sensor marks the costmap
_ANY_HEIGHT = 1e4  # m; a scan counts wherever it is mounted


def planner_wiring(settings: Settings) -> dict[str, Any]:
    """Return what the planner must be told, whatever its profile, to be Nav2's controller."""
    unread = dict.fromkeys(("topics.route", "topics.route_table", "topics.goal_pose"), "")
    is_at_axle = max(map(abs, axle_pose(settings))) < 1e-6
    return {
        **unread,
        "topics.follow_path": "follow_path",
        "node.autostart": False,
        "route.left": 0.0,
        "route.right": 0.0,
        "nav2.axle_frame": settings.nav2.axle_frame or ("" if is_at_axle else _AXLE_FRAME),
    }


def server_parameters(
    settings: Settings, namespace: str, grid: MapFile | None, release: str
) -> dict[str, dict[str, Any]]:
    """Return the parameters of each server and of the `COSTMAP`, for this release of ROS."""
    frames = {
        "global_frame": settings.frames.map,
        "robot_base_frame": settings.nav2.axle_frame or settings.frames.base,
    }
    stamped = {"enable_stamped_cmd_vel": settings.outputs.cmd_vel_stamped}
    managed = ["planner_server", NODE_NAME, "behavior_server", "bt_navigator"]
    derived: dict[str, dict[str, Any]] = {
        "planner_server": _prefixed("GridBased", _smac(settings)),
        COSTMAP: frames | _costmap(settings, namespace),
        "behavior_server": {**frames, **stamped, "local_frame": settings.frames.map},
        "bt_navigator": {**frames, "odom_topic": settings.topics.odom},
        "lifecycle_manager": {"node_names": ["map_server", *managed] if grid else managed},
    }
    servers = {
        name: read_parameter_file(FOLDER / "servers.yaml", name) | values
        for name, values in derived.items()
    }
    if grid is not None:
        servers["map_server"] = {"yaml_filename": grid.path, "frame_id": settings.frames.map}
        # Smac counts its radius in cells before the map has come.
        servers[COSTMAP]["resolution"] = grid.resolution
    if release == "humble":  # whose planners and behaviours are named with a slash
        for values in (servers["planner_server"], servers["behavior_server"]):
            values |= {k: v.replace("::", "/") for k, v in values.items() if k.endswith(".plugin")}
    return servers


def _smac(settings: Settings) -> dict[str, Any]:
    radius = _SPARE_LOCK * settings.vehicle.wheelbase / math.tan(settings.limits.steering)
    return {
        "motion_model_for_search": "REEDS_SHEPP" if may_reverse(settings) else "DUBIN",
        "minimum_turning_radius": radius,
        "analytic_expansion_max_length": _SHOT * radius,
        "lookup_table_size": _TABLE * radius,
        "allow_unknown": not settings.sensing.avoid_unknown,
    }


def _costmap(settings: Settings, namespace: str) -> dict[str, Any]:
    def absolute(topic: str) -> str:  # the costmap has a namespace of its own
        return topic if topic.startswith("/") else f"{namespace}/{topic}"

    car, topics = settings.vehicle, settings.topics
    middle, side = car.rear_axle + car.body_offset, 0.5 * car.width
    nose, tail = middle + 0.5 * car.length, middle - 0.5 * car.length
    corners = [[nose, side], [tail, side], [tail, -side], [nose, -side]]
    padding = settings.clearance.obstacle / 3.0  # the least gap that the planner's check allows
    values: dict[str, Any] = {
        "footprint": json.dumps([[round(x, 4), round(y, 4)] for x, y in corners]),
        "footprint_padding": padding,
        "map.map_topic": absolute("map"),
        # Smac tests the footprint only where there is a cost, so that must reach past its corners.
        "inflation.inflation_radius": math.hypot(nose + padding, side + padding) + car.width,
        "inflation.cost_scaling_factor": 1.0 / car.width,
    }
    sensors = [
        (kind, topic.strip())
        for kind, names in (("LaserScan", topics.scan), ("PointCloud2", topics.cloud))
        for topic in names.split(",")
        if topic.strip()
    ]
    names = [f"source_{number}" for number in range(len(sensors))]
    for name, (kind, topic) in zip(names, sensors, strict=True):
        source = {"topic": absolute(topic), "data_type": kind} | _source(kind, settings)
        values |= _prefixed(f"sensors.{name}", source)
    heights = {"min_obstacle_height": -_ANY_HEIGHT, "max_obstacle_height": _ANY_HEIGHT}
    return values | _prefixed("sensors", {"observation_sources": " ".join(names), **heights})


def _source(kind: str, settings: Settings) -> dict[str, Any]:
    sight, is_scan = _SIGHT * settings.vehicle.length, kind == "LaserScan"
    return {
        "marking": True,
        "clearing": True,
        "inf_is_valid": is_scan,
        "obstacle_max_range": sight,
        "raytrace_max_range": sight + settings.vehicle.length,
        "min_obstacle_height": -_ANY_HEIGHT if is_scan else settings.sensing.min_height,
        "max_obstacle_height": _ANY_HEIGHT if is_scan else settings.sensing.max_height,
    }


def _prefixed(prefix: str, values: dict[str, Any]) -> dict[str, Any]:
    return {f"{prefix}.{name}": value for name, value in values.items()}
