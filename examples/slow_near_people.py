"""A rule: pass anyone on foot near the route at no more than 20 km/h.

admm-ilqr drive pedestrian --set plugins.rules=examples/slow_near_people.py:slow_near_people
"""

from collections.abc import Iterator

from admm_ilqr_planner import Situation, SpeedLimit


def slow_near_people(situation: Situation) -> Iterator[SpeedLimit]:
    """Limit the speed from 5 m before each person who is within 6 m of the route."""
    for obstacle in situation.obstacles:
        if obstacle.kind == "pedestrian":
            ahead, aside = situation.locate(obstacle.x, obstacle.y)
            if abs(aside) < 6.0:
                yield SpeedLimit(5.5, f"{obstacle.id} is on foot", start=ahead - 5.0, end=ahead)
