"""What the launch file and the demo tell the planner when its car is the simulator's."""

from __future__ import annotations

from typing import Any

from ..settings import Settings
from ..settings.adapters import WIRING


def planner_parameters() -> dict[str, Any]:
    """Keep a profile's car and tuning, but connect to the simulator and wait for its route."""
    defaults = Settings().as_dict()
    wiring = {name: value for name, value in defaults.items() if name.split(".")[0] in WIRING}
    return {**wiring, "route.points": [0.0, 0.0]}
