"""A line across the road, and the rule that holds at it."""

from __future__ import annotations

import numbers
from dataclasses import dataclass

RULES = ("red", "amber", "green", "give_way", "stop", "crosswalk", "all_way_stop")
MAX_STOP_LINES = 1000


@dataclass(frozen=True)
class StopLine:
    """It crosses the route at the point nearest to `x, y`, and holds back the car's nose."""

    x: float
    y: float
    rule: str  # one of `RULES`
    beyond: float = 0.0  # the length of the junction behind it, in which the car should not stand

    @property
    def fault(self) -> str:
        """What makes it unusable, in words, or nothing. The planner stops the car for a fault."""
        if self.rule not in RULES:
            return (
                f"a stop line has the unknown rule {self.rule!r}; the rules are {', '.join(RULES)}"
            )
        for name, least in (("x", -1e9), ("y", -1e9), ("beyond", 0.0)):
            value = getattr(self, name)
            if not (isinstance(value, (float, numbers.Real)) and least <= float(value) <= 1e9):
                return f"a stop line has an unusable {name} of {value!r}"
        return ""
