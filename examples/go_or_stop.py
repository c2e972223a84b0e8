"""A predictor: someone on foot may keep going, or may stop where they will be in a second.

admm-ilqr drive pedestrian --set plugins.predictor=examples/go_or_stop.py:go_or_stop
"""

from collections.abc import Sequence

from admm_ilqr_planner import Obstacle, PredictedPath, VehicleState


def go_or_stop(
    time: float, ego: VehicleState, obstacles: Sequence[Obstacle]
) -> dict[str, list[PredictedPath]]:
    """Give each pedestrian two paths. Whoever is left out keeps the built-in prediction."""
    paths = {}
    for one in obstacles:
        if one.kind == "pedestrian":
            seen = time if one.stamp is None else one.stamp
            soon = [one.x + one.vx, one.y + one.vy, one.yaw]
            goes = [[seen, one.x, one.y, one.yaw], [seen + 1.0, *soon]]  # and keeps that velocity
            stops = [*goes, [seen + 2.0, *soon]]
            paths[one.id] = [PredictedPath(goes, 0.8), PredictedPath(stops, 0.2)]
    return paths
