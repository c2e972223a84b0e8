"""How each task begins. Each function returns the progress with the task's gear and route."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

from ...common.gear import Gear
from ...road.fitted_route import FittedRoute
from ...solver.problem import STEER
from ..start import row_at
from ..tick import Progress, Task
from .moment import THERE, Moment
from .stretch import (
    Span,
    approach,
    fitted,
    fitted_length,
    halting,
    lead_in,
    steering_along,
    straight_on,
)

_PARKED = 0.1, 0.035  # m and rad from the goal's pose, beyond which the car tries again
_MOST_TRIES = 2
_PULL_OUT = 2.0, 0.6  # wheelbases that it drives back for that, and if it is already in line
_LEAST_PULL_OUT = 0.25  # car lengths


def follow(now: Moment, last: Progress, near: float | None = None) -> Progress:
    """Follow the leg that `last` names, from where the car is. It was `near` this station."""
    car, leg, sign = now.car, now.legs[last.index], last.sign
    new = replace(last, task=Task.FOLLOW, gear=Gear.DRIVE, route=leg.route, renew_at=math.inf)
    if last.is_exact:
        new = replace(new, station=now.station_on(leg, sign, near))
    left = leg.length - new.station if last.is_exact else math.inf
    is_there = left < THERE * car.params.length
    if is_there and last.index + 1 < len(now.legs):
        return next_leg(now, last)
    if not now.may_reverse:
        stand = halting(now, leg, Gear.DRIVE) if sign < 0.0 else None
        return replace(new, task=Task.REFUSE, route=stand) if stand else new
    if now.moves_against(sign) or (is_there and not now.is_standing):
        return halt(now, new)
    if not last.is_exact:
        return new
    lead_out = 0.5 * lead_in(car) if last.index else 0.0  # a manoeuvre goes on beyond its cusp
    if sign > 0.0 and left > lead_in(car) and new.station >= lead_out:
        return replace(new, route=approach(leg, car), renew_at=leg.length - lead_in(car))

    new, most = replace(new, gear=Gear.LOW if sign > 0.0 else Gear.REVERSE), fitted_length(car)
    if is_there:
        return park(now, new)
    if sign > 0.0 and left > lead_in(car) + lead_out:
        span = Span(leg, new.station, new.station + lead_in(car), sign)
        return _along(now, replace(new, renew_at=lead_out), [span])
    if left > most:
        span = Span(leg, new.station, new.station + most, sign)
        return _along(now, replace(new, renew_at=new.station + 0.5 * most), [span])
    spans = [Span(leg, new.station, leg.length, sign)]
    for later in now.legs[last.index + 1 :]:
        if most > car.params.length:
            spans.append(Span(later, 0.0, min(later.length, most), -spans[-1].sign))
            most -= later.length
    return _along(now, new, spans)


def next_leg(now: Moment, last: Progress) -> Progress:
    """Follow the leg that begins at the cusp where the car is."""
    new = replace(last, index=last.index + 1, sign=-last.sign, stuck_since=math.inf)
    return follow(now, new, 0.0)


def park(now: Moment, last: Progress) -> Progress:
    """Stand at the goal, or pull out for another try if the car is too far from its pose."""
    car, leg, sign = now.car, now.legs[last.index], last.sign
    yaw = leg.final_yaw(sign, car.settings.vehicle)
    askew = abs(math.remainder(now.ego.yaw - yaw, math.tau))
    error = (now.place - leg.line.item(-1)) * cmath.rect(1.0, -yaw)
    is_off = abs(error) > _PARKED[0] or askew > _PARKED[1]
    is_in_line = abs(error.imag) < 0.5 * _PARKED[0] and askew < 0.5 * _PARKED[1]
    room = min(_PULL_OUT[is_in_line] * car.settings.vehicle.wheelbase, leg.length)
    if sign > 0.0:
        room = min(room, room_behind(now))
    if not (is_off and last.tries < _MOST_TRIES and room > _LEAST_PULL_OUT * car.params.length):
        return replace(last, task=Task.PARKED, route=straight_on(now, leg, last.gear, 0.0))
    gear, turn = Gear.REVERSE if sign > 0.0 else Gear.LOW, leg.length - room
    new = replace(last, task=Task.PULL_OUT, gear=gear, tries=last.tries + 1, stuck_since=math.inf)
    return _along(now, new, [Span(leg, leg.length, turn, -sign), Span(leg, turn, leg.length, sign)])


def room_behind(now: Moment) -> float:
    """Return how far the car may reverse where no route leads. It is 0 if that is no number."""
    try:
        room = float(now.tick.free_behind) - now.car.params.margin
    except (TypeError, ValueError):
        return 0.0
    return room if room > 0.0 else 0.0


def halt(now: Moment, last: Progress) -> Progress:
    """Stop in the direction in which the car moves, along its last route or else its leg."""
    gear, route = now.gear, now.memory.route if now.memory else None
    if now.moves_against(gear.sign):
        gear, route = Gear.LOW if gear is Gear.REVERSE else Gear.REVERSE, None
    if route is None and now.legs:
        route = halting(now, now.legs[last.index], gear)
    return replace(last, task=Task.HALT, gear=gear, route=route)


def _along(now: Moment, new: Progress, spans: list[Span]) -> Progress:
    """Give a task a fitted route."""
    leg, _, end, sign = spans[-1]
    is_goal = leg is now.legs[-1] and end == leg.length
    yaw = leg.final_yaw(sign, now.car.settings.vehicle) if is_goal else None
    steering = None if now.is_standing and now.memory else _wheel(now)
    return setting_off(now, replace(new, route=fitted(now, spans, yaw, steering, new.tries)))


def setting_off(now: Moment, new: Progress) -> Progress:
    """Give a car that changes direction the time to turn its wheel for its new fitted route."""
    if not (now.memory and now.is_standing and new.gear.sign != now.gear.sign):
        return new
    assert isinstance(new.route, FittedRoute)
    swing = new.gear.sign * steering_along(new.route.poses, now.car)[1].item(0) - _wheel(now)
    seconds = abs(swing) / now.car.bounds.steering_rate
    return replace(new, ready=now.time + seconds) if seconds > now.car.dt else new


def _wheel(now: Moment) -> float:
    """Return the steering in force, with its true sign."""
    if now.memory is None:
        return now.car.steering_of(now.ego)
    return now.gear.sign * row_at(now.memory, now.time).item(STEER)
