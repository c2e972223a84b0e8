"""An endless drive through traffic on the default profile, to time warm ticks.

The car overtakes a slow lane between two busy ones. Every track stays within the sensors' range:
one that falls behind comes back ahead. Positions and velocities are noisy.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from admm_ilqr_planner import Obstacle, Planner, Route, Settings, Status, VehicleState

PERIOD = 0.05  # s
SPEED = 13.0  # m/s
_BEHIND, _RANGE = 60.0, 180.0  # m
_ON_ROAD = 20  # tracks. More are beside it: oncoming, parked and walking.
_LANES = ((0.0, 6.0), (-4.0, 11.0), (8.0, 12.0), (-4.0, 11.0), (8.0, 12.0))  # y, speed
_BESIDE = ((13.0, -13.0), (17.0, -13.0), (-8.0, 0.0), (21.0, 0.0), (-11.0, 1.4), (24.0, -1.4))


def road(points: int, length: float) -> Route:
    """Return a route of four lanes. It weaves a little, so that no point is redundant."""
    x = np.linspace(-20.0, length - 20.0, points)
    return Route(np.column_stack([x, 0.1 * np.sin(x / 40.0)]), SPEED, left=10.0, right=6.0)


def _lay_out(tracks: int) -> np.ndarray:
    """Return each track's first x, y and speed, evenly spread along its lane."""
    lanes = [
        _LANES[i % len(_LANES)] if i < _ON_ROAD else _BESIDE[i % len(_BESIDE)]
        for i in range(tracks)
    ]
    return np.array(
        [
            (35.0 + y + _RANGE * i / count, y, speed)
            for (y, speed), count in Counter(lanes).items()
            for i in range(count)
        ]
    )


class Drive:
    """A planner and the car that follows it. Time `tick`, and `advance` between ticks."""

    def __init__(self, tracks: int, route: Route) -> None:
        self._planner, self._route = Planner(Settings.load("planner")), route
        self._planner.prepare(route)
        self._tracks, self._random = _lay_out(tracks), np.random.default_rng(0)
        self.time, self.ego = 0.0, VehicleState(vx=SPEED)
        self.statuses: Counter[Status] = Counter()
        self._sense()

    def tick(self) -> None:
        """Plan."""
        self.plan = self._planner.plan(self.time, self.ego, self._route, self._obstacles)

    def advance(self) -> None:
        """Move the car along its plan, and the traffic along its lanes."""
        self.statuses[self.plan.status] += 1
        now, then = self.plan.states[:2]
        self.ego = VehicleState(*(now + PERIOD / self.plan.step * (then - now)).tolist())
        self.time += PERIOD
        self._sense()

    def _sense(self) -> None:
        x, y, speed = self._tracks.T
        rear = self.ego.x - _BEHIND
        x = rear + (x + self.time * speed - rear) % _RANGE
        seen = np.column_stack([x, y, speed])
        # Only the tracks on the road are noisy, so that the drive is the same with any number.
        noisy = seen[:_ON_ROAD]
        noisy += self._random.normal(0.0, 0.03, noisy.shape)
        self._obstacles = [
            Obstacle(str(i), x, y, 0.0, *((0.6, 0.6) if 0.5 < abs(v) < 2.0 else (4.5, 1.8)), v)
            for i, (x, y, v) in enumerate(seen.tolist())
        ]
