"""An ADMM-iLQR motion planner for cars. This API needs no ROS."""

from .planning.inputs import Obstacle, PredictedPath, VehicleState
from .planning.plan import Plan, Status
from .planning.planner import Planner
from .planning.route import Route
from .settings import Settings, SettingsError
from .sim.scenario import Scenario

__all__ = [
    "Obstacle",
    "Plan",
    "Planner",
    "PredictedPath",
    "Route",
    "Scenario",
    "Settings",
    "SettingsError",
    "Status",
    "VehicleState",
]
