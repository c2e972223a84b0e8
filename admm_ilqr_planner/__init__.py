"""An ADMM-iLQR motion planner for cars. This API needs no ROS."""

import importlib
from typing import TYPE_CHECKING, Any

from .common.bounds import KeepClear, SpeedLimit, Stop
from .common.inputs import Obstacle, PredictedPath, VehicleState
from .common.plan import Plan, Status
from .road.route import Lane, Route
from .road.stop_line import StopLine
from .settings import Settings, SettingsError
from .sim.loading import Scenario

if TYPE_CHECKING:
    from .control.follower import Command, Follower
    from .maps.road_map import RoadMap
    from .planning.planner import Planner
    from .planning.rules.situation import Situation
    from .traffic.tracker import Detection, Tracker

__all__ = [
    "Command",
    "Detection",
    "Follower",
    "KeepClear",
    "Lane",
    "Obstacle",
    "Plan",
    "Planner",
    "PredictedPath",
    "RoadMap",
    "Route",
    "Scenario",
    "Settings",
    "SettingsError",
    "Situation",
    "SpeedLimit",
    "Status",
    "Stop",
    "StopLine",
    "Tracker",
    "VehicleState",
]

# These are imported on first use: Numba is slow to load, and the simulator does not need it.
_DEFERRED = {
    "Command": ".control.follower",
    "Detection": ".traffic.detection",
    "Follower": ".control.follower",
    "Planner": ".planning.planner",
    "RoadMap": ".maps.road_map",
    "Situation": ".planning.rules.situation",
    "Tracker": ".traffic.tracker",
}


def __getattr__(name: str) -> Any:
    if name in _DEFERRED:
        return getattr(importlib.import_module(_DEFERRED[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
