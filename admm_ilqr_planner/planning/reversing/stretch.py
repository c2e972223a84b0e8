"""The routes that a tick is given in place of one with cusps: each a stretch of a single leg."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...common.gear import Gear, seen_in
from ...common.inputs import VehicleState
from ...common.plan import Status
from ...common.vehicle import Car
from ...road.axle_path import Course, fit_axle_path
from ...road.filters import keep_dips
from ...road.fitted_route import FittedRoute
from ...road.legs import Leg
from ...road.route import Route
from ...road.route_edits import changed, resampled
from .moment import Moment
from .obstacle_points import points_near
from .strips import strip_along

_LEAD_IN = 3.0  # turning radii before a cusp or the goal at which a manoeuvre begins
_FITTED = 8.0  # turning radii that are fitted at once, of the present leg and again of later ones
_NODES = 6.0  # in a wheelbase
_WALK = 1.2  # m/s in a manoeuvre, for a wheelbase of 1 m; it grows with the root of that
_WHEEL = 0.6  # share of `limits.steering_rate` that a manoeuvre counts on
_CALM_WHEEL = 0.5  # rad/s at most, so that a wheel that lags is never far from its angle
_CREEP = 0.2  # share of the manoeuvring speed from which the car brakes to its final halt
_CAREFUL, _LAST_BIT = 0.625, 0.2  # a share of that on another try, and the car lengths driven at it
_CLOSING = 0.7  # s in which the speed falls to that
_GATHERING = 0.7  # s in which it makes up the speed that it lacks
_BEYOND = 0.25  # s at a crawl by which the line runs on, since the follower cuts a halt that short
_REFUSED = Status.OFF_ROAD, Status.PREVIOUS_PLAN


class Span(NamedTuple):
    """A leg from one station to another, which may be the lower, and the sign of the speed."""

    leg: Leg
    start: float
    end: float
    sign: float


def lead_in(car: Car) -> float:
    """Return the length at the end of a forward leg that is driven in low gear."""
    return _LEAD_IN * car.params.turning_radius


def fitted_length(car: Car) -> float:
    """Return the longest stretch of a leg that is fitted at once."""
    return _FITTED * car.params.turning_radius


def approach(leg: Leg, car: Car) -> Route:
    """Return a long forward leg, with a speed at its end from which a manoeuvre can take over."""
    slow = leg.index_at(np.array([leg.length - lead_in(car)]))
    index = np.union1d(np.arange(len(leg.line)), slow)
    route = resampled(leg.route, index)
    return changed(route, speed=np.minimum(route.speed, np.where(index < slow, np.inf, _walk(car))))


def fitted(
    now: Moment, spans: Sequence[Span], yaw: float | None, steering: float | None, tries: int
) -> FittedRoute:
    """Return the route along the first of some spans, which leads well into the others.

    `yaw` is the car's at the end of the last, if that is the goal. After `tries` that missed
    it, the car comes to its halt more slowly, so that an unknown lag carries it less far.
    """
    car, ego = now.car, now.ego
    spacing = car.settings.vehicle.wheelbase / _NODES
    marks = [
        np.linspace(start, end, max(math.ceil(abs(end - start) / spacing), 2) + 1)
        for _, start, end, _ in spans
    ]
    strips = [
        strip_along(span.leg, at, now.legs, car.params.width)
        for span, at in zip(spans, marks, strict=True)
    ]
    points = np.concatenate([strips[0].line[:1], *(strip.line[1:] for strip in strips)])
    signs = np.repeat([span.sign for span in spans], [len(at) - 1 for at in marks])
    course = Course(points, signs, yaw, points_near(strips, now.tick, car))
    poses = fit_axle_path((ego.x, ego.y, ego.yaw), steering, course, car.settings)[: len(marks[0])]

    leg, start, end, sign = spans[0]
    poses[:, 2] += math.pi * (sign < 0.0)
    beyond = cmath.rect(_BEYOND * car.params.standstill, poses[-1, 2])
    poses[-1, :2] += beyond.real, beyond.imag
    given, at = leg.route, np.sort(marks[0])
    part = resampled(given, leg.index_at(at))
    within = (leg.stations >= at[0]) & (leg.stations < at[-1])
    speed = part.speed.copy()
    keep_dips(speed, at, leg.stations[within], given.speed[within])
    if now.is_standing and now.memory and now.memory.status in _REFUSED:
        # The line may be clear, and a plan at speed only stray too far from it.
        is_first = at < start + car.params.length
        speed[is_first] = np.minimum(speed[is_first], _creep(car))
    if tries and len(spans) == 1:
        is_last = at > end - _LAST_BIT * car.params.length
        speed[is_last] = np.minimum(speed[is_last], _CAREFUL * _creep(car))
    if end < start:  # it goes back along the leg
        speed = _speeds(poses, np.full(len(at), given.speed.max()), sign, ego, car)
        return FittedRoute(poses, part.points[::-1], speed, *strips[0][1:])
    speed = _speeds(poses, speed, sign, ego, car)
    return FittedRoute(poses, part.points, speed, *strips[0][1:], times=part.times)


def straight_on(now: Moment, leg: Leg, gear: Gear, distance: float) -> FittedRoute:
    """Return a line that goes straight from the car in a gear, between a leg's edges.

    With no `distance`, the car stands.
    """
    car, ego = now.car, now.ego
    axle = seen_in(gear, car.settings.vehicle.rear_axle, ego)
    along = np.linspace(0.0, distance or car.params.length, 12)
    poses = along[:, None] * [math.cos(axle.yaw), math.sin(axle.yaw), 0.0] + axle.as_array()[:3]
    speed = _speeds(poses, np.full(len(poses), _walk(car) * (distance > 0.0)), gear.sign, ego, car)
    station, sign = _course_on(now, leg, gear)
    at = np.clip(station + sign * along, 0.0, leg.length)
    strip = strip_along(leg, at, now.legs, car.params.width)
    # The road goes on straight beyond its ends.
    beyond = station + sign * along - at
    line = strip.line + beyond * _direction_at(leg, at.item(-1), car)
    return FittedRoute(poses, np.column_stack([line.real, line.imag]), speed, *strip[1:])


def halting(now: Moment, leg: Leg, gear: Gear) -> Route:
    """Return a leg's road with no speed, in the direction in which the car moves in a gear."""
    route, step = leg.route, int(_course_on(now, leg, gear)[1])
    left, right = (route.left[::step], route.right[::step])[::step]
    return Route(route.points[::step], 0.0, left, right, closed=route.closed)


def _course_on(now: Moment, leg: Leg, gear: Gear) -> tuple[float, float]:
    """Return the car's station on a leg, and 1 or -1 as a gear takes it along or against that."""
    station, course = leg.nearest(now.place)[1], cmath.rect(gear.sign, now.ego.yaw)
    return station, math.copysign(1.0, (course / _direction_at(leg, station, now.car)).real)


def _direction_at(leg: Leg, station: float, car: Car) -> complex:
    before, after = leg.points_at(station + np.array([-0.25, 0.25]) * car.params.length)
    return cmath.rect(1.0, cmath.phase(after - before))


def steering_along(poses: Array, car: Car) -> tuple[Array, Array]:
    """Return the length of each step between poses, and the steering that it takes."""
    steps = np.diff(poses, axis=0)
    lengths = np.maximum(np.hypot(steps[:, 0], steps[:, 1]), 1e-9)
    steering = car.settings.vehicle.wheelbase * steps[:, 2] / lengths
    return lengths, np.clip(steering, -car.bounds.steering, car.bounds.steering)


def _walk(car: Car) -> float:
    settings = car.settings
    return max(_WALK * math.sqrt(settings.vehicle.wheelbase), settings.limits.reverse_speed)


def _creep(car: Car) -> float:
    return _CREEP * _WALK * math.sqrt(car.settings.vehicle.wheelbase)


def _speeds(poses: Array, given: Array, sign: float, ego: VehicleState, car: Car) -> Array:
    """Lower the speeds to what the gear allows, the wheel can follow and an exact halt needs."""
    backwards = car.settings.limits.reverse_speed / car.params.overspeed
    top = _walk(car) if sign > 0.0 else max(backwards, 1e-6)
    lengths, steering = steering_along(poses, car)
    change = np.maximum(np.abs(np.diff(steering)) / lengths[1:], 1e-9)
    rate = min(_WHEEL * car.bounds.steering_rate, _CALM_WHEEL)
    turning = np.pad(rate / change, 1, constant_values=np.inf)
    left = np.append(np.cumsum(lengths[::-1])[::-1], 0.0)
    creep = _creep(car)
    calm = np.minimum(np.maximum(turning, creep), creep + left / _CLOSING)
    # The top speed is neared gradually, or a car that lags would overshoot it.
    lacking = np.clip(top - sign * ego.vx, 0.0, 0.5 * top)
    rising = top - lacking * np.exp((left - left[0]) / (top * _GATHERING))
    return np.asarray(np.minimum(np.minimum(given, rising), calm))
