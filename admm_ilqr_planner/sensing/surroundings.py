"""What the car knows of the things round it that have no box: seen, remembered or mapped.

surroundings = Surroundings(settings)
surroundings.add_scan(time, Scan(ranges, angles, 0.05, 10.0), (x, y, yaw), ego, tracks)
view = surroundings.view(time, ego)
plan = planner.plan(time, ego, route, tracks, **view._asdict())
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Flags
from ..common.inputs import Obstacle, VehicleState
from ..settings import Settings
from .cloud import CloudSweep, FieldOfView
from .free_space import FreeSpace
from .grid import Grid, GridWindow
from .scan import Scan, ScanSweep
from .shapes import in_frame, on_body
from .sweep import Sweep, as_placement

_NEAR = 10.0  # lengths of the car within which hits are remembered, and a grid is read at rest
_MAX_REMEMBERED = 3000  # points for each sensor; the nearest are kept
_FREE_PERIOD = 0.09  # s between two looks at the free space, in which a slow car moves little
_NO_POINTS = np.empty((0, 3))


class View(NamedTuple):
    """The arguments of `Planner.plan` that have these names."""

    points: Array  # (N, 2) in the map frame
    sensor_range: float  # how far beyond the nose the sensors see
    free_behind: float  # how far straight behind the tail all is known to be free


class _Sensor:
    """What one sensor sees now, and what it saw before and cannot see now."""

    def __init__(self) -> None:
        self.hits = self.remembered = _NO_POINTS
        self.points = _NO_POINTS[:, :2]  # all that counts as an obstacle
        self.origin, self.range_ahead = (0.0, 0.0), 0.0
        self.looked_at = -math.inf  # when it last marked the free space
        self.field = FieldOfView()


class Surroundings:
    """Gathers scans, clouds and a grid. Not for two threads at once.

    A sensor's `pose` is x, y and yaw in the map frame, or a 4 by 4 matrix whose z is the height
    above the ground. `ego` is the car at the `time` of the reading. With a `worker`, a grid is read
    there, and the range is 0 until that has been done once.
    """

    def __init__(self, settings: Settings, worker: Executor | None = None) -> None:
        self.grid: Grid | None = None  # set it to drive by a map
        self.awaits_grid = False  # whether the last view lacked it
        self._window = GridWindow(worker)
        self._settings = settings
        self.reset()

    def configure(self, settings: Settings) -> None:
        """Use other settings, and keep what is remembered."""
        last, self._settings = self._settings, settings
        if settings.vehicle != last.vehicle:
            self._free = FreeSpace(settings.vehicle)

    def reset(self) -> None:
        """Forget all that the sensors have shown. The grid stays."""
        self._sensors: dict[str, _Sensor] = {}
        self._time = -math.inf  # of the last view
        self._free = FreeSpace(self._settings.vehicle)

    def forget(self) -> None:
        """Forget the hits that are out of view, and keep those of the latest readings."""
        for sensor in self._sensors.values():
            sensor.points = sensor.points[: len(sensor.points) - len(sensor.remembered)]
            sensor.remembered = _NO_POINTS

    def add_scan(
        self,
        time: float,
        scan: Scan,
        pose: ArrayLike,
        ego: VehicleState,
        tracks: Iterable[Obstacle] = (),
        sensor: str = "scan",
    ) -> Array:
        """Take in a scan, and return its hits that count. Each laser needs a name of its own."""
        sweep = ScanSweep(scan, as_placement(pose), self._band, ego, self._body_test(ego))
        return self._add(self._sensor(sensor), time, sweep, ego, tracks)

    def add_cloud(
        self,
        time: float,
        points: ArrayLike,
        pose: ArrayLike,
        ego: VehicleState,
        tracks: Iterable[Obstacle] = (),
        sensor: str = "cloud",
    ) -> Array:
        """Take in points, (N, 3), in the frame at `pose`, and return the hits that count."""
        cloud, placement, state = np.asarray(points), as_placement(pose), self._sensor(sensor)
        if cloud.ndim != 2 or cloud.shape[1] != 3:
            raise ValueError(f"a cloud must have the shape (N, 3), not {cloud.shape}")
        vehicle, origin = self._settings.vehicle, placement[:, 3]
        # A frame that does not ride on the car, such as the map, says nothing of the sensor.
        if not on_body(origin[None], ego, vehicle, 0.5 * vehicle.width)[0]:
            origin = np.array([ego.x, ego.y, 0.0])
        is_own = self._body_test(ego)
        how = self._band, ego.yaw, self._settings.sensing.cloud_range, state.field, is_own
        return self._add(state, time, CloudSweep(cloud, placement, origin, *how), ego, tracks)

    def view(self, time: float, ego: VehicleState) -> View:
        """Return what the planner needs to know, for a car at `ego`."""
        settings, vehicle = self._settings, self._settings.vehicle
        if time < self._time:  # the clock has jumped back, and ground would stay free for that long
            self._free = FreeSpace(vehicle)
        self._time = time
        to_nose = vehicle.body_offset + 0.5 * vehicle.length
        nose = ego.x + to_nose * math.cos(ego.yaw), ego.y + to_nose * math.sin(ego.yaw)
        parts = [sensor.points for sensor in self._sensors.values()]
        ranges = [s.range_ahead - math.dist(s.origin, nose) for s in self._sensors.values()]
        if self.grid is not None:
            horizon = settings.horizon.steps * settings.horizon.step
            travel = max(abs(ego.vx) * horizon, ego.vx**2 / settings.limits.deceleration)
            radius = _NEAR * vehicle.length + travel
            outline = self._window.points(self.grid, ego.x, ego.y, radius, settings)
            self.awaits_grid = outline is None
            if outline is None:
                ranges = []
            else:
                parts.append(outline)
                if self.grid.rolling or not ranges:
                    seen = self.grid.border_distance(*nose) if self.grid.rolling else math.inf
                    ranges.append(min(seen, radius - to_nose))
        points = parts[0] if len(parts) == 1 else np.concatenate([_NO_POINTS[:, :2], *parts])
        return View(points, max([0.0, *ranges]), self._free_behind(time, ego, points))

    @property
    def _band(self) -> tuple[float, float]:
        sensing = self._settings.sensing
        return sensing.min_height, sensing.max_height

    @property
    def _cell(self) -> float:
        """The spacing of remembered hits, which is also how far two hits on one spot may differ."""
        return min(self._settings.vehicle.width / 10.0, 0.1)

    def _body_test(self, ego: VehicleState) -> Callable[[Array], Flags]:
        vehicle = self._settings.vehicle
        return functools.partial(on_body, ego=ego, vehicle=vehicle, margin=0.5 * self._cell)

    def _sensor(self, name: str) -> _Sensor:
        return self._sensors.get(name) or self._sensors.setdefault(name, _Sensor())

    def _add(
        self,
        sensor: _Sensor,
        time: float,
        sweep: Sweep,
        ego: VehicleState,
        tracks: Iterable[Obstacle],
    ) -> Array:
        vehicle, cell = self._settings.vehicle, self._cell
        moving = [track for track in tracks if track.vx or track.vy]
        # What the sweep reaches is either gone, or among its hits again.
        earlier = np.concatenate([sensor.hits, sensor.remembered])
        hidden = earlier[~sweep.reaches(earlier, cell)]
        covered = on_body(hidden, ego, vehicle) | _on_tracks(hidden, moving, time, 0.0)
        sensor.remembered = _thinned(hidden[~covered], ego, cell, _NEAR * vehicle.length)
        sensor.hits = sweep.hits[~_on_tracks(sweep.hits, moving, time, 3.0 * cell)]
        parts = sensor.hits, sweep.too_near, sensor.remembered
        sensor.points = np.concatenate([part[:, :2] for part in parts])
        sensor.origin, sensor.range_ahead = tuple(sweep.origin[:2].tolist()), sweep.range_ahead
        if self._settings.limits.reverse_speed and abs(time - sensor.looked_at) >= _FREE_PERIOD:
            sensor.looked_at = time
            self._free.observe(time, ego, sweep)
        return sensor.points[: len(sensor.hits) + len(sweep.too_near)]

    def _free_behind(self, time: float, ego: VehicleState, points: Array) -> float:
        settings, vehicle = self._settings, self._settings.vehicle
        if not settings.limits.reverse_speed:
            return 0.0
        distances, rows = self._free.strip_behind(ego)
        places = rows.reshape(-1, 2)
        free = self._free.was_free(places, time - settings.sensing.free_time)
        if self.grid is not None:
            free |= self.grid.is_free(places, settings.sensing.lethal)
        clear = np.logical_and.accumulate(free.reshape(len(rows), -1).all(axis=1))
        ahead, left = in_frame(points, ego.x, ego.y, ego.yaw)
        behind = vehicle.body_offset - 0.5 * vehicle.length - ahead
        in_the_way = behind[(behind > 0.0) & (np.abs(left) < 0.5 * vehicle.width)]
        return float(in_the_way.min(initial=distances[clear].max(initial=0.0)))


def _on_tracks(points: Array, tracks: list[Obstacle], time: float, margin: float) -> Flags:
    """Return which points lie within `margin` of where a track is at `time`."""
    found = np.zeros(len(points), dtype=bool)
    if not tracks or not len(points):
        return found
    (west, south), (east, north) = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    for track in tracks:
        late = 0.0 if track.stamp is None else time - track.stamp
        x, y = track.x + late * track.vx, track.y + late * track.vy
        size = track.length + track.width + margin
        if west - size < x < east + size and south - size < y < north + size:
            ahead, left = in_frame(points, x, y, track.yaw + late * track.yaw_rate)
            along = np.abs(ahead) <= 0.5 * track.length + margin
            found |= along & (np.abs(left) <= 0.5 * track.width + margin)
    return found


def _thinned(points: Array, ego: VehicleState, cell: float, radius: float) -> Array:
    """Return the first point of each cell within `radius` of the car."""
    squares = (points[:, 0] - ego.x) ** 2 + (points[:, 1] - ego.y) ** 2
    near = np.flatnonzero(squares < radius * radius)
    column, row = np.floor(points[near, :2] / cell).astype(np.int64).T
    kept = near[np.unique((column << 32) + row, return_index=True)[1]]
    if len(kept) > _MAX_REMEMBERED:
        kept = kept[np.argpartition(squares[kept], _MAX_REMEMBERED)[:_MAX_REMEMBERED]]
    return points[kept]
