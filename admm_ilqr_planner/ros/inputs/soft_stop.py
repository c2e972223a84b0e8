"""Notice when Autoware's planning validator refuses the plans, and where it wants the car to stop.

The validator passes a trajectory on as it is, or else repeats the last that it did pass, as a
rule with its speeds cut to a soft stop. No two of this node's trajectories share a stamp, so a
stamp that comes again is a refusal.
"""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ...common.inputs import VehicleState
from ...settings import Settings
from ..cdr.polylines import Polyline
from ..geometry import station_of, stations

# A plan that stops may pass, and the next that drives on be refused again. So the stop is kept up
# for this long after a refusal, and its place for twice as long.
_HOLD = 1.0  # s


class SoftStop:
    """Follows what the validator publishes."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget every trajectory."""
        self._stamp: object = None
        self._way: Array | None = None  # of the rear axle, as far as the stop
        self._refused = self._active = False
        self._refused_at = -math.inf

    @property
    def warnings(self) -> list[str]:
        """Why the car stops, if it does."""
        return ["Autoware's planning validator refuses the plan, so the car stops"] * self._active

    def observe(self, line: Polyline, now: float) -> None:
        """Take a trajectory that the validator has published."""
        self._refused, self._stamp = line.stamp == self._stamp, line.stamp
        if self._refused:
            if now - self._refused_at > 2.0 * _HOLD:
                self._way = _way_to_stop(line)
            self._refused_at = now

    def braking(self, now: float, ego: VehicleState | None, settings: Settings) -> float | None:
        """Return the deceleration that ends at the validator's stop, or None if it has none."""
        self._active = self._refused or now - self._refused_at < _HOLD
        if not self._active:
            return None
        if ego is None or self._way is None or ego.vx <= 0.0:
            return settings.limits.deceleration
        late = settings.actuator.delay + settings.actuator.lag
        here = station_of(self._way, (ego.x, ego.y), ego.yaw) - settings.vehicle.rear_axle
        room = stations(self._way)[-1] - here - late * ego.vx
        needed = 0.5 * ego.vx**2 / room if room > 0.0 else math.inf
        return float(min(needed, settings.limits.deceleration))


def _way_to_stop(line: Polyline) -> Array | None:
    """Return the points up to the first with no speed, if they make a way."""
    assert line.speed is not None
    stands = np.flatnonzero(~(np.abs(line.speed) > 0.0))
    way = line.points[: stands[0] + 1 if len(stands) else None, :2]
    return way if len(way) > 1 and np.isfinite(way).all() else None
