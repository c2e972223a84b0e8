"""The step of a tick that puts the points and the sensor's range into the scene."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...common.inputs import VehicleState
from ...common.plan import Status
from ...common.stopping import stopping_distance
from ...common.vehicle import Car
from ...road.lanes import HOME, OPEN, TRAFFIC, Lanes
from ...road.reference_line import ReferenceLine
from ...solver.problem import ROAD_COLUMNS, STATION, VX, Road, X, Y
from ...traffic.forecast import CONE
from ..problem.placement import with_traffic
from ..problem.scene import Scene, StopDecision
from .cones import walls_of_cones
from .corridor import Corridor, lay_corridor
from .giving_way import giving_way
from .grid import SIDE, make_grid, sort_points
from .inputs import read_points, top_speed
from .nodes import ASIDE, DRIVEN, HEADING_X, HEADING_Y, NODE_COLUMNS, ROOM
from .parameters import way_parameters
from .search import Traffic
from .way import Request, WayFinder

_LEAST_LOOK = 8.0  # turning radii for which the way leads on, however slow the car is
_NOTICE = 2.0  # s before it has to brake for something that the car knows of it
_RETRY = 0.25  # s between searches that find nothing, or are made at a standstill
_MAX_SAMPLES = 20_000  # of a corridor
_NO_NODES = np.empty((0, NODE_COLUMNS))


class Way(NamedTuple):
    """What a tick leaves for the next."""

    nodes: Array = np.empty((0, ASIDE + 1))  # x, y and offset; none while it is the route itself
    retry: float = -math.inf  # the time before which no search is made


NO_WAY = Way()


class DetourPlanner:
    """Finds the way each tick. It keeps only buffers: what it remembers comes in as arguments."""

    def __init__(self, car: Car) -> None:
        self._car, self._params = car, way_parameters(car)
        self._grid, self._find = make_grid(0), WayFinder(self._params)

    def __call__(
        self,
        scene: Scene,
        time: float,
        ego: VehicleState,
        points: ArrayLike | None,
        sensor_range: float,
        tracks: Array,
        last: Way,
        is_clear: Callable[[Scene], bool] | None = None,
    ) -> tuple[Scene, Way, str]:
        """Return the scene with a road that leads round the points, the way, and any fault.

        `ego` is the car as it was measured, and `tracks` is the table of `read_tracks`. If the
        route `is_clear` of the scene's points, only the check sees them.
        """
        if (walls := walls_of_cones(scene)) is None:
            return self._lead(scene, time, ego, points, sensor_range, tracks, last, is_clear)
        given, fault = read_points(points)
        sensed = np.vstack([given, walls]), sensor_range, tracks
        scene, way, flaw = self._lead(scene, time, ego, *sensed, last, is_clear)
        # The way leads between the cones, so the policy need not.
        return scene.posing(scene.forecast.traits[scene.rows, CONE] == 0.0), way, fault or flaw

    def _lead(
        self,
        scene: Scene,
        time: float,
        ego: VehicleState,
        points: ArrayLike | None,
        sensor_range: float,
        tracks: Array,
        last: Way,
        is_clear: Callable[[Scene], bool] | None,
    ) -> tuple[Scene, Way, str]:
        if points is None and sensor_range == math.inf:
            return scene, NO_WAY, ""
        fastest = top_speed(self._car, scene.problem.bounds, sensor_range)
        speed, ahead = self._look_ahead(scene)
        scene, fault = self._with_points(scene, time, ego, points, tracks, ahead)
        if fault:
            return scene, last, fault

        nodes, blocked, retry = _NO_NODES, 0, NO_WAY.retry
        first, on_route, in_traffic = scene.first, scene, len(scene.rows) > 0
        if self._grid.starts.item(SIDE * SIDE) and not (is_clear and is_clear(scene)):
            bend = scene.problem.start.steering / self._car.settings.vehicle.wheelbase
            request = Request(
                ahead, scene.stop.station, speed, bend, in_traffic, time >= last.retry
            )
            world = scene.reference.road, self._grid, Traffic(scene.reference.lanes, tracks)
            nodes, blocked, searched = self._find(*world, first, request, last.nodes)
            if blocked < len(nodes) or first.item(VX) < self._car.params.standstill:
                retry = time + _RETRY if searched else last.retry
        elif fastest > scene.reference.top_speed * self._car.params.overspeed:
            return scene, NO_WAY, ""

        scene, leaves = self._paved(scene, nodes, ahead, fastest, in_traffic)
        if leaves and in_traffic:
            scene = giving_way(on_route, scene, nodes)
        if blocked < len(nodes):
            scene = scene.stopping_at(self._stop_before(scene, nodes[blocked - 1]))
        if fastest == 0.0:
            reason = f"a sensor's range of {sensor_range:g} m is too short to drive by"
            scene = scene.stopping_at(StopDecision(first.item(STATION), Status.BLOCKED, reason))
        return scene, Way(nodes[:, : ASIDE + 1].copy() if leaves else NO_WAY.nodes, retry), ""

    def _look_ahead(self, scene: Scene) -> tuple[float, float]:
        """Return the speed to reckon with, and how far the horizon or a calm stop takes."""
        car, p, speed = self._car, self._params, max(scene.cruise, scene.first.item(VX))
        seconds = car.steps * car.dt
        ahead = max(speed * seconds, stopping_distance(speed, p.braking, _NOTICE * p.time_scale))
        ahead += 2.0 * car.params.length + 1.0 / p.sharpest
        return speed, max(ahead, _LEAST_LOOK / p.sharpest)

    def _with_points(
        self,
        scene: Scene,
        time: float,
        ego: VehicleState,
        points: ArrayLike | None,
        tracks: Array,
        ahead: float,
    ) -> tuple[Scene, str]:
        """Put the points that are near into the grid. Return the scene with them, and any fault."""
        (given, fault), p, car = read_points(points), self._params, self._car
        if len(given) > len(self._grid.points):
            self._grid = make_grid(len(given) + len(given) // 4)
        radius = ahead + p.max_offset + car.params.length + scene.first.item(VX) * car.latency
        near, pose = np.empty_like(given), (float(ego.x), float(ego.y), float(ego.yaw))
        count, bad = sort_points(p, given, pose, radius, tracks, time, self._grid, near)
        scene = scene._replace(points=near[:count] if count else None)
        return scene, fault if bad < 0 else "point {} is at {:g}, {:g}".format(bad, *given[bad])

    def _paved(
        self, scene: Scene, nodes: Array, ahead: float, fastest: float, in_traffic: bool
    ) -> tuple[Scene, bool]:
        """Return the scene with the way as its road, and whether that leaves the route."""
        p, route, length = self._params, scene.reference, self._car.params.length
        behind, sideways, spacing = 2.0 * length, 2.0 * p.half_width, route.road.spacing
        ahead = max(ahead, len(nodes) * p.pitch) + 2.0 * length
        if in_traffic:
            ahead, sideways = max(ahead, scene.reach.item(-1) + 4.0 * length), p.max_offset
            behind = 0.5 * ahead
        size = int(min((behind + ahead) / spacing + 2.0, _MAX_SAMPLES))
        origin = math.floor(scene.first.item(STATION) / spacing - size * behind / (behind + ahead))
        road = Road(np.empty((size, ROAD_COLUMNS)), spacing, False, origin)
        _, sources, offsets = corridor = Corridor(road, np.empty(size, np.int64), np.empty(size))
        limits = scene.stop.station, fastest, sideways
        leaves, stop = lay_corridor(p, route.road, self._grid, scene.first, nodes, limits, corridor)
        lanes = route.lanes
        if len(lanes.shift) > 1 or lanes.table.item(0, HOME, TRAFFIC) != OPEN:
            table, shift = (rows.take(sources, axis=0, mode="clip") for rows in lanes)
            lanes = Lanes(table, shift - offsets)
            lanes.table[:, :, :TRAFFIC] -= offsets[:, None, None]
        beside = route.area, route.segments.take(sources), route.passable.take(sources)
        line = ReferenceLine(road, lanes, *beside, route.schedule, route.top_speed)
        scene = scene.along(line, stop, leaves)
        return with_traffic(
            scene, scene.forecast
        ) if leaves and scene.forecast.ids else scene, leaves

    def _stop_before(self, scene: Scene, last: Array) -> StopDecision:
        """Stop short of the way's last node, with room to turn away if the route leads on."""
        p, node = self._params, last.tolist()
        station = node[DRIVEN] + min(node[ROOM] - p.margin, p.pitch)
        leads_on = max(scene.stop.station - station - 2.0 * p.half_length, 0.0)
        station -= min(1.0 / p.sharpest, leads_on)
        nose = p.centre + p.half_length
        x, y = node[X] + nose * node[HEADING_X], node[Y] + nose * node[HEADING_Y]
        reason = f"there is no way past the points near {x:.1f}, {y:.1f}"
        return StopDecision(station, Status.BLOCKED, reason)
