"""Where a tick starts from: the car's state, the control in force, and what the last tick left."""

from __future__ import annotations

import math
from collections.abc import Callable
from operator import le

import numpy as np

from ..arrays import Array
from ..common.gear import may_reverse, out_of_gear, seen_in
from ..common.inputs import VehicleState
from ..common.vehicle import Car
from ..control.delay import anticipate, with_steering
from ..road.polyline import Line, stations
from ..road.projection import nearest_station
from ..road.reference_line import ReferenceLine, prepare_reference_line
from ..road.route import Route
from ..solver.cost import place_on_road
from ..solver.problem import ACCEL, COS, SIN, STATION, STEER, VX, YAW_RATE, Bounds, X, Y
from .problem.rollouts import resume
from .problem.scene import Scene, empty_scene
from .tick import Memory, Tick

_LARGEST = (1e9, 1e9, 1e9, 200.0, 200.0, 100.0)  # of each state; more is a fault
ROLLING_BACK = -1.0  # m/s; anything slower is noise, or a start on a hill
_TELEPORT_ANGLE = 0.8  # rad: no car turns this much more than it planned to
_LEAST_LEFT = 0.2  # share of a limit that is counted on, whatever the slope is said to be


def usable_state(tick: Tick) -> tuple[float, VehicleState, str]:
    """Return the tick's time and state or, with the fault in them, the best guess at both."""
    time, ego, memory, fault = tick.time, tick.ego, tick.memory, ""
    if not abs(time) < 1e12:
        time, fault = memory.time if memory else 0.0, f"the time is {time}"
    state = ego.x, ego.y, ego.yaw, ego.vx, ego.vy, ego.yaw_rate
    if not all(usable := [*map(le, map(abs, state), _LARGEST)]):
        name, value = [*vars(ego).items()][usable.index(False)]
        return float(time), _as_planned(tick, time), f"the car's {name} is {value:g}"
    if ego.vx < ROLLING_BACK and not may_reverse(tick.settings):
        fault = f"the car moves backwards at {-ego.vx:.1f} m/s"
    return float(time), ego, fault


def _as_planned(tick: Tick, time: float) -> VehicleState:
    if (memory := tick.memory) is None:
        return VehicleState()
    seen = row_at(memory, time)[: YAW_RATE + 1]
    return VehicleState(*out_of_gear(memory.gear, tick.settings.vehicle.rear_axle, seen).tolist())


def row_at(memory: Memory, time: float, before: bool = False) -> Array:
    """Return the last plan's step that holds `time`, or held just `before` it."""
    step = (time - memory.time) / memory.step + (-1e-6 if before else 1e-6)
    return memory.path[int(min(max(step, 0.0), len(memory.path) - 2))]


def recall(car: Car, tick: Tick, time: float, ego: VehicleState) -> Memory | None:
    """Return the tick's memory, unless time has jumped or the car is not where the plan put it."""
    memory = tick.memory
    if memory is None or not 0.0 <= time - memory.time <= 0.5 * memory.step * len(memory.gains):
        return None
    ego = seen_in(memory.gear, tick.settings.vehicle.rear_axle, ego)
    x, y, yaw, speed = row_at(memory, time)[: VX + 1].tolist()
    slack = car.params.width + max(speed, ego.vx) * (car.latency + memory.step)
    turned = abs(math.remainder(ego.yaw - yaw, math.tau))
    return (
        memory if math.hypot(ego.x - x, ego.y - y) <= slack and turned < _TELEPORT_ANGLE else None
    )


def open_road(
    car: Car,
    reference_of: Callable[[Route | None], ReferenceLine | None],
    tick: Tick,
    time: float,
    ego: VehicleState,
    memory: Memory | None,
) -> tuple[Scene, Route | None]:
    """Return the scene with no traffic, and its route: the last one if none is usable."""
    route, commanded = tick.route, memory.sent if memory else ()
    sent = with_steering(car, commanded, time, tick.steering)
    first = anticipate(car, sent, time, ego)
    if (reference := reference_of(route)) is None:
        route = memory.route if memory else None
        reference = reference_of(route)
    if reference is None:
        ahead = first[:2] + car.params.length * first[COS : SIN + 1]
        route, reference = None, prepare_reference_line(Route([first[:2], ahead], 0.0), car)
    assert reference is not None

    if memory and route is not None and memory.route is route:
        hint = row_at(memory, time).item(STATION)
    else:
        hint = _station_on(car, reference, route, first, tick.memory)
    place_on_road(reference.road, hint, car.dt, first[None])
    bounds, emergency = _bounds_left(car, tick.disturbance)
    control = _control_in_force(car, memory, time, ego)
    if sent != commanded:  # the wheel is not where it was sent
        control = control[0], sent[-1][2], control[2]
    start = time + car.latency, first, _stop_in_force(car, reference, memory, first), control
    return empty_scene(car, reference, bounds, *start, emergency), route


def _station_on(
    car: Car, reference: ReferenceLine, route: Route | None, first: Array, last: Memory | None
) -> float:
    """Return the station of the car on a route that is new to it, or on which it was lost.

    Where the route comes by more than once, the car is on the pass that goes on as its `last` route
    did. On a route that starts where the car is, or with none to go by, it is on the first.
    """
    length = car.params.length
    nearest = nearest_station(reference.road, first, 2.0 * length)
    passes = reference.passes_like(first, nearest, car.behaviour.lane_width)
    if len(passes) == 1:
        return nearest
    if last is None or last.route is None or route is None:
        return passes[0]
    apart = np.hypot(last.path[:, X] - first[X], last.path[:, Y] - first[Y])
    starts_here = passes[0] < length < math.dist(route.points[0], last.route.points[0])
    if starts_here or not apart.min() < length:
        return passes[0]
    station = last.path.item(int(apart.argmin()), STATION)
    ahead = np.geomspace(length, max(reference.length, length), 32)
    went_on, goes_on = (
        _points_at(last.route, station + ahead),
        _points_at(route, np.add.outer(passes, ahead)),
    )
    return passes[int(np.abs(goes_on - went_on).sum(axis=1).argmin())]


def _points_at(route: Route, at: Array) -> Line:
    line = route.points[:, 0] + 1j * route.points[:, 1]
    line = np.append(line, line[: int(route.closed)])
    known = stations(line)
    return np.asarray(np.interp(at % known[-1] if route.closed else at, known, line))


def _bounds_left(car: Car, disturbance: float) -> tuple[Bounds, Bounds]:
    """Return the bounds that a slope leaves a plan, and a fail-safe."""
    bounds, emergency = car.bounds, car.emergency_bounds
    if disturbance < 0.0:
        left = max(bounds.acceleration + disturbance, _LEAST_LEFT * bounds.acceleration)
        bounds = bounds._replace(acceleration=left)
    elif disturbance > 0.0:
        left = max(car.emergency - disturbance, _LEAST_LEFT * car.emergency)
        emergency = emergency._replace(deceleration=left)
        bounds = bounds._replace(deceleration=min(bounds.deceleration, left))
    return bounds, emergency


def _control_in_force(
    car: Car, memory: Memory | None, time: float, ego: VehicleState
) -> tuple[float, float, float]:
    """Return the last plan's acceleration and steering, and how long they have been in force."""
    if memory is None:
        return 0.0, car.steering_of(ego), car.dt
    accel, steering = row_at(memory, time, before=True)[ACCEL : STEER + 1].tolist()
    steering = min(max(steering, -car.bounds.steering), car.bounds.steering)
    return accel, steering, min(max(time - memory.time, 0.1 * car.dt), car.dt)


def _stop_in_force(
    car: Car, reference: ReferenceLine, memory: Memory | None, first: Array
) -> float:
    """Return the station of the next stop, or of one that the car has slid over."""
    station = first.item(STATION)
    if memory and memory.stop:
        (x, y), spacing = memory.stop, reference.road.spacing
        ahead = (x - first.item(X)) * first.item(COS) + (y - first.item(Y)) * first.item(SIN)
        if ahead < spacing and math.hypot(x - first.item(X), y - first.item(Y)) < 2.0 * (
            spacing - ahead
        ):
            there = first.copy()
            there[X], there[Y] = x, y
            place_on_road(reference.road, station + ahead, car.dt, there[None])
            stop = reference.next_stop(there.item(STATION) - spacing)
            if stop < there.item(STATION) + 2.0 * spacing:
                return stop
    return reference.next_stop(station)


def resumed(scene: Scene, time: float, memory: Memory | None, scratch: Array) -> Array | None:
    """Return the last plan, shifted to the present and rolled out from where the car is."""
    if memory is None or len(memory.gains) != scene.car.steps or memory.step != scene.car.dt:
        return None
    path, steps = scene.new_path(), (time - memory.time) / memory.step + 1e-9
    return path if resume(scene.problem, memory.path, memory.gains, steps, path, scratch) else None


def last_fail_safe(scene: Scene, memory: Memory | None) -> Array:
    """Return the line of the last fail-safe on this tick's road, or else the car's own offset."""
    if memory is None:
        return scene.first[None].copy()
    line = (memory.path if memory.evasion is None else memory.evasion).copy()
    place_on_road(scene.reference.road, scene.first.item(STATION), memory.step, line)
    return line
