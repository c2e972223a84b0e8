"""An ADMM-iLQR motion planner for cars. This API needs no ROS."""

from typing import TYPE_CHECKING, Any

from .planning.inputs import Obstacle, PredictedPath, VehicleState
from .planning.plan import Plan, Status
from .planning.route import Route
from .settings import Settings, SettingsError
from .sim.scenario import Scenario

if TYPE_CHECKING:
    from .planning.planner import Planner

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


def __getattr__(name: str) -> Any:
    """Import `Planner` on first use: Numba is slow to load, and the simulator needs none."""
    if name == "Planner":
        from .planning.planner import Planner

        return Planner
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
