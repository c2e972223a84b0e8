"""A planar laser's scan, with its special readings taken as REP 117 defines them.

| Reading                        | Meaning                            | Is a hit       | Clears |
|--------------------------------|------------------------------------|----------------|--------|
| From `range_min` to below max  | A measurement                      | Yes            | Yes    |
| +inf, or exactly `range_max`   | Nothing within range               | No             | Yes    |
| -inf                           | Something too near to measure      | At `range_min` | No     |
| NaN, or beyond either limit    | Nothing is known                   | No             | No     |
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Flags
from ..common.inputs import VehicleState

_FAR = 1e4  # m; it stands in for a range with no limit
_WOBBLE = 0.02  # rad by which the plane of the beams may differ between two scans of one thing


@dataclass(frozen=True)
class Scan:
    """Ranges at evenly spaced angles, rising or falling, about the sensor's z axis."""

    ranges: ArrayLike
    angles: ArrayLike
    range_min: float = 0.0
    range_max: float = math.inf
    time_increment: float = 0.0  # from one beam to the next; the scan's time is the first one's

    def reversed(self) -> Scan:
        """Return the beams in the opposite order, for a driver that lists the last one first."""
        return replace(self, ranges=np.flip(self.ranges), angles=np.flip(self.angles))


class ScanSweep:
    """A scan that is placed in the map. It is a `Sweep`.

    `band` is the lowest and the highest that an obstacle can be. A tilted beam that leaves the band
    has met the floor or the ceiling. `is_own` tells which points lie on the car's body.
    """

    def __init__(
        self,
        scan: Scan,
        placement: Array,
        band: tuple[float, float],
        ego: VehicleState,
        is_own: Callable[[Array], Flags],
    ) -> None:
        ranges, angles = np.asarray(scan.ranges, float), np.asarray(scan.angles, float)
        if ranges.ndim != 1 or ranges.shape != angles.shape or not len(ranges):
            raise ValueError("a scan needs one angle for each range, and at least one range")
        self.origin = origin = placement[:, 3]
        self._to_sensor = np.linalg.inv(placement[:, :3]).T
        self._first = angles.item(0)
        self._step = (angles.item(-1) - self._first) / max(len(angles) - 1, 1) or 1e-9
        self._closed = abs(self._step) * (len(angles) + 0.5) >= math.tau

        limit = min(scan.range_max, _FAR)
        measured = (ranges >= scan.range_min) & (ranges < limit) & (ranges > 0.0)
        empty = (ranges == np.inf) | (ranges == scan.range_max)
        beams = np.column_stack([np.cos(angles), np.sin(angles)]) @ placement[:, :2].T
        leaves = _leaves_band(origin.item(2), beams[:, 2], band)
        hit = np.flatnonzero(measured & (ranges <= leaves))
        hits = origin + beams[hit] * ranges[hit, None]
        others = ~is_own(hits)
        self.hits = hits[others]
        if scan.time_increment:
            _carry_along(self.hits, scan.time_increment * hit[others].astype(float), ego)
        too_near = origin + beams[ranges == -np.inf] * scan.range_min
        self.too_near = too_near[~is_own(too_near)] if len(too_near) else too_near

        # Between two beams, the space is seen as far as the shorter of them goes.
        free = np.minimum(np.where(measured, ranges, np.where(empty, limit, -np.inf)), leaves)
        self._free = np.minimum(free, np.append(free[1:], free[0 if self._closed else -1]))

        forwards = beams[:, 0] * math.cos(ego.yaw) + beams[:, 1] * math.sin(ego.yaw)
        k = int(forwards.argmax())
        blind = not (ranges >= max(scan.range_min, 1e-9)).any()
        looks_ahead = forwards[k] > math.cos(math.pi / 4.0) and not blind
        self.range_ahead = min(limit, leaves.item(k)) if looks_ahead else 0.0

    def reaches(self, points: Array, slack: float) -> Flags:
        """Return which points it would have hit if they were there, give or take `slack`."""
        local = (points - self.origin) @ self._to_sensor
        distance, free, beside = self._look_at(local)
        in_plane = np.abs(local[:, 2]) <= slack + _WOBBLE * distance
        return in_plane & (beside <= slack) & (free >= distance - slack)

    def sees_free(self, ground: Array, slack: float) -> Flags:
        """Return which places, (N, 2), it sees past by more than `slack`."""
        distance, free, _ = self._look_at((ground - self.origin[:2]) @ self._to_sensor[:2])
        return free > distance + slack

    def _look_at(self, local: Array) -> tuple[Array, Array, Array]:
        """Return each point's distance, the free range its way, and how far it is from a beam."""
        x, y, step, count = local[:, 0], local[:, 1], abs(self._step), len(self._free)
        distance = np.sqrt(x * x + y * y)
        turn = (np.arctan2(y, x) - self._first) * math.copysign(1.0, self._step) + 1e-9
        beam = (turn - math.tau * np.floor(turn / math.tau)) / step
        index = np.minimum(beam, count - 1).astype(np.int64)
        free = self._free[index]
        if not self._closed:
            free[beam > count - 1 + 1e-3] = -np.inf
        return distance, free, np.abs(beam - np.rint(beam)) * step * distance


def _carry_along(hits: Array, delays: Array, ego: VehicleState) -> None:
    """Move each hit by as much as the car had moved when its beam was sent."""
    centre, half_turn = complex(ego.x, ego.y), np.exp(0.5j * ego.yaw_rate * delays)
    travel = complex(ego.vx, ego.vy) * np.exp(1j * ego.yaw) * delays
    moved = centre + half_turn * (travel + half_turn * (hits[:, 0] + 1j * hits[:, 1] - centre))
    hits[:, 0], hits[:, 1] = moved.real, moved.imag


def _leaves_band(height: float, climb: Array, band: tuple[float, float]) -> Array:
    """Return the range at which each beam leaves the band. One that starts outside never does."""
    low, high = band
    if not low < height < high:
        return np.full(len(climb), np.inf)
    return np.where(climb < 0.0, height - low, high - height) / np.maximum(np.abs(climb), 1e-9)
