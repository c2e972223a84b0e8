"""The parameters of the planner node, a group to a class."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import parameter


@dataclass(frozen=True)
class BuiltInRoute:
    """The route driven until one arrives, and the speed, edges and lanes of one with none."""

    points: tuple[float, ...] = parameter(
        (-1000.0, 0.0, 10000.0, 0.0), "m", "x0, y0, x1, y1 and so on. Under two points: no route."
    )
    file: str = parameter("", "", "A CSV file with the route, which replaces `points`.")
    edges_file: str = parameter(
        "", "", "A centre line whose widths bound `file`. Empty: the one published with it."
    )
    edge_margin: float = parameter(
        0.5, "m", "A race line is eased this far from those edges. 0: left as it is.", 0.0, 100.0
    )
    map: str = parameter(
        "", "", "A road map, over which goals are routed and whose rules hold.", live=False
    )
    map_origin: tuple[float, ...] = parameter(
        (0.0, 0.0), "deg", "Latitude and longitude of a Lanelet2 map. 0, 0: its own.", live=False
    )
    closed: str = parameter(
        "auto",
        "",
        "Whether a route is a loop to lap. `auto` judges by its points.",
        choices=("auto", "true", "false"),
    )
    speed: float = parameter(8.0, "m/s", "Speed on a route that brings none.", 0.0, 100.0)
    max_speed: float = parameter(
        0.0, "m/s", "A cap on the speed of every route. 0: no cap.", 0.0, 100.0
    )
    left: float = parameter(6.0, "m", "Distance to the left road edge. 0: no edge.", 0.0, 1000.0)
    right: float = parameter(2.0, "m", "Distance to the right road edge. 0: no edge.", 0.0, 1000.0)
    lanes: tuple[float, ...] = parameter(
        (0.0, 0.0), "m", "Each lane's right and left line, as offsets to the left. Equal: no lane."
    )
    oncoming_lanes: tuple[float, ...] = parameter(
        (0.0, 0.0), "m", "The same for the lanes of oncoming traffic."
    )


@dataclass(frozen=True)
class Commands:
    """The commands sent to the car."""

    speed_lead: float = parameter(
        0.2, "s", "The commanded speed is the plan's speed this far ahead.", 0.0, 2.0
    )


@dataclass(frozen=True)
class Node:
    """When the node does what. Rates are on the node's clock, which may be simulated."""

    autostart: bool = parameter(
        True, "", "Configure and activate at start, with no lifecycle manager.", live=False
    )
    plan_rate: float = parameter(
        20.0, "Hz", "Rate of replanning, unless news comes sooner.", 1.0, 200.0
    )
    command_rate: float = parameter(50.0, "Hz", "Rate of commands.", 1.0, 1000.0)
    marker_rate: float = parameter(
        10.0, "Hz", "Rate of markers for RViz; at most `plan_rate` is used.", 1.0, 200.0
    )
    timeout: float = parameter(
        0.25, "s", "The car is stopped when the next plan is later than this.", 0.02, 10.0
    )
    news_interval: float = parameter(
        0.02, "s", "Least time between two plans that news sets off. 0: news waits.", 0.0, 10.0
    )


@dataclass(frozen=True)
class Recording:
    """Ticks saved for `admm-ilqr solve` to replay."""

    on_fallback: bool = parameter(
        True, "", "Save a tick when a fallback begins, or the car stands blocked."
    )
    lead_up: float = parameter(
        10.0, "s", "Time before a blockage of which up to 20 ticks are saved too.", 0.0, 600.0
    )
    interval: float = parameter(
        5.0, "s", "Least time between two ticks saved for the same status.", 0.0, 86400.0
    )
    directory: str = parameter(
        "", "", "Where ticks go. Empty: the node's full name under `$ROS_HOME` or `~/.ros`."
    )
    max_megabytes: float = parameter(
        100.0, "MB", "Disk space for ticks. The oldest are deleted to stay within it.", 0.001, 1e6
    )


@dataclass(frozen=True)
class Nav2:
    """When a goal of `topics.follow_path` has succeeded, and when it has failed."""

    controller_id: str = parameter("FollowPath", "", "The name by which goals may ask for it.")
    xy_tolerance: float = parameter(
        0.25, "m", "How near the goal the car must stand.", 0.001, 100.0
    )
    yaw_tolerance: float = parameter(0.25, "rad", "How near the goal's heading.", 0.001, 6.3)
    progress_timeout: float = parameter(
        10.0, "s", "Time in which the car must move by half its length. 0: any.", 0.0, 3600.0
    )
    failure_tolerance: float = parameter(
        1.0, "s", "How long an input may be unusable, or no plan valid.", 0.0, 3600.0
    )
    axle_frame: str = parameter(
        "",
        "",
        "A frame to publish at the rear axle, whose poses paths give. Empty: they are of `odom`.",
        live=False,
    )
