"""The kinds of traffic that the random loops put in the car's way."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .random_streets import CYCLIST, PEDESTRIAN, TIMES, Body, Street, travel


class Hazard(NamedTuple):
    """What a kind of traffic means for the car. The first obstacle is the one to watch."""

    shows: float  # when it can first be told from the traffic's motion, if it is in sight
    goal: float  # the station by which the car is past it
    delay: float  # the most that waiting for it can cost


def parked(street: Street) -> Hazard:
    """One to three vehicles stand in the lane, or partly in it."""
    rng, end = street.rng, 1.5 + street.stopping_distance()
    for index in range(rng.randint(1, 3)):
        body = street.vehicle()
        end += body.length + (rng.uniform(2.0, 20.0) if index else 0.0)
        street.add("parked", body, end - 0.5 * body.length, rng.uniform(-1.6, 0.3))
    return Hazard(0.0, end + 15.0, 0.0)


def slow(street: Street) -> Hazard:
    """A slow vehicle is ahead, and perhaps a quicker one is in the passing lane."""
    rng, body = street.rng, street.vehicle()
    share = rng.uniform(0.15, 0.45)
    start = street.ahead(body, (1.0 - share) * street.stopping_distance())
    street.add("slow", body, start + share * street.speed * TIMES, rng.uniform(-0.4, 0.4))
    if not street.two_way:
        passing = rng.uniform(-8.0, 15.0) + street.speed * rng.uniform(1.0, 1.2) * TIMES
        street.add("passing", street.vehicle(), passing, street.lane, reacts=True)
    return Hazard(0.0, (start + 0.5 * body.length + 12.0) / (1.0 - share), 8.0)


def oncoming(street: Street) -> Hazard:
    """A vehicle stands in the lane, and traffic comes the other way just as the car gets there."""
    rng, body = street.rng, street.vehicle()
    station = street.ahead(body, street.stopping_distance())
    street.add("parked", body, station, rng.uniform(-1.0, 0.2))
    when = station / street.speed + rng.uniform(-1.0, 2.0)
    street.add_oncoming(station, when)
    if rng.random() < 0.4:
        when += rng.uniform(2.0, 3.0)
        street.add_oncoming(station, when)
    return Hazard(0.0, station + 0.5 * body.length + 15.0, when + 3.0)


def crossing(street: Street) -> Hazard:
    """A pedestrian, a cyclist or a car crosses where the car would be; a pedestrian may wait."""
    rng = street.rng
    role, body, speed = rng.choice(
        [
            ("pedestrian", PEDESTRIAN, rng.uniform(1.0, 2.0)),
            ("cyclist", CYCLIST, rng.uniform(3.0, 6.0)),
            ("crossing", street.vehicle(), rng.uniform(5.0, 10.0)),
        ]
    )
    station = 3.0 + street.stopping_distance() + street.speed * rng.uniform(0.0, 1.5)
    when = station / street.speed + rng.uniform(-0.7, 0.7)
    starts = max(0.0, when - rng.uniform(3.0, 5.0) / speed) if role == "pedestrian" else 0.0
    offset = rng.choice((-1.0, 1.0)) * speed * (np.maximum(TIMES, starts) - when)
    street.add(role, body, station, offset)
    return Hazard(starts, station + 12.0, when + (0.5 * body.length + 6.0) / speed)


def cut_in(street: Street) -> Hazard:
    """A slower vehicle changes from the other lane into the car's, close ahead."""
    rng, body = street.rng, street.vehicle()
    street.two_way = False
    closing = street.speed * rng.uniform(0.15, 0.4)
    starts, takes = rng.uniform(0.5, 2.0), rng.uniform(2.0, 3.5)
    gap = closing * (starts + 1.2) + closing**2 / 6.0 + rng.uniform(2.0, 8.0)
    station = street.ahead(body, gap) + (street.speed - closing) * TIMES
    phase = np.pi * np.clip((TIMES - starts) / takes, 0.0, 1.0)
    street.add("cutter", body, station, 0.5 * street.lane * (1.0 + np.cos(phase)))
    goal = float(np.interp(starts + takes + 2.0, TIMES, station))
    return Hazard(starts + 0.25 * takes, goal, 2.0)


def braking(street: Street) -> Hazard:
    """The leader brakes hard, stands, and goes on. There may be one lane, or oncoming traffic."""
    rng, body = street.rng, street.vehicle()
    starts, stands = rng.uniform(0.5, 2.0), rng.uniform(0.5, 2.0)
    stops = starts + street.speed / rng.uniform(3.0, 7.0)
    knots = [starts, stops, stops + stands, stops + stands + street.speed / 2.0]
    travelled = travel(knots, [street.speed, 0.0, 0.0, street.speed])
    station = street.ahead(body, 3.0 + street.speed * rng.uniform(1.0, 1.8)) + travelled
    street.add("leader", body, station, rng.uniform(-0.3, 0.3))
    stood = float(np.interp(stops, TIMES, station))
    if rng.random() < 0.4:
        street.lanes = 1
    elif rng.random() < 0.6:
        street.add_oncoming(stood, stops + rng.uniform(-1.0, 2.0))
    return Hazard(starts, stood + 10.0, stops + stands)


def cyclist(street: Street) -> Hazard:
    """A cyclist weaves along the kerb, and traffic may come the other way."""
    rng, share = street.rng, street.rng.uniform(0.2, 0.45)
    speed = min(share * street.speed, 6.0)
    start = street.ahead(CYCLIST, street.stopping_distance())
    weave = rng.uniform(0.0, 0.15) * np.sin(TIMES * rng.uniform(0.6, 1.2))
    street.add("cyclist", CYCLIST, start + speed * TIMES, rng.uniform(-1.2, -0.5) + weave)
    when = start / (street.speed - speed) + rng.uniform(-1.0, 2.0)
    if rng.random() < 0.5:
        street.add_oncoming(start + speed * when, when)
    return Hazard(0.0, start + speed * (when + 10.0) + 15.0, when + 10.0)


def emerging(street: Street) -> Hazard:
    """A pedestrian walks out from behind a vehicle that is parked beside the road."""
    rng, body = street.rng, street.vehicle()
    station = 3.0 + street.stopping_distance() + street.speed * rng.uniform(0.0, 1.5)
    kerb, speed = -0.5 * (street.lane + body.width) - rng.uniform(0.0, 0.3), rng.uniform(1.0, 2.0)
    when = station / street.speed + rng.uniform(-1.5, 0.5)
    starts = max(0.0, when + kerb / speed)
    street.add("pedestrian", PEDESTRIAN, station, kerb + speed * np.maximum(TIMES - starts, 0.0))
    street.add("parked", body, station - 0.5 * body.length - rng.uniform(0.6, 2.0), kerb)
    return Hazard(starts, station + 12.0, when + 7.0 / speed)


def queue(street: Street) -> Hazard:
    """Vehicles close up behind one that stops at a red light, and all go on at green."""
    rng, speed = street.rng, street.speed
    station, count = 1.5, rng.randint(1, 3)
    for index in range(count):
        body = street.vehicle()
        station += 4.0 + speed * rng.uniform(1.2, 1.8) + body.length
        if index < count - 1:
            cruise = station - 0.5 * body.length + speed * TIMES
            street.add("queueing", body, cruise, rng.uniform(-0.3, 0.3), reacts=True)
    starts = rng.uniform(0.5, 1.5)
    stops = starts + speed / rng.uniform(2.0, 3.0)
    goes = stops + rng.uniform(3.0, 6.0)
    front = station + travel([starts, stops, goes, goes + speed / 2.0], [speed, 0.0, 0.0, speed])
    street.add("leader", body, front - 0.5 * body.length, 0.0)
    line = float(np.interp(stops + 1.0, TIMES, front)) + 1.0
    street.add_light(line, goes - 0.7)
    return Hazard(starts, line + 10.0, goes + 2.0 * count)


def crosswalk(street: Street) -> Hazard:
    """Someone waits at either kerb of a crosswalk, and sets out about when the car arrives."""
    rng, line = street.rng, 3.0 + street.stopping_distance()
    starts, speed = line / street.speed + rng.uniform(-1.0, 3.0), rng.uniform(1.0, 1.8)
    way = rng.choice((-1.0, 1.0))
    offset = 0.5 * street.lane + way * (speed * np.maximum(TIMES - starts, 0.0) - street.lane - 0.7)
    street.add("pedestrian", PEDESTRIAN, line + 2.5, offset)
    street.add_line(line, "crosswalk", 5.0)
    return Hazard(0.0, line + 15.0, starts + 10.0 / speed)


def all_way_stop(street: Street) -> Hazard:
    """A car halts on another arm before ours does, and takes its turn."""
    rng, line, body = street.rng, 3.0 + street.stopping_distance(), street.vehicle()
    stops = line / street.speed + rng.uniform(-1.0, 0.5)
    goes, way = stops + rng.uniform(1.0, 4.0), rng.choice((-1.0, 1.0))
    driven = travel([stops - 3.0, stops, goes, goes + 4.0], [7.0, 0.0, 0.0, 7.0])
    nose = driven - np.interp(goes, TIMES, driven) - street.lane - 4.0
    offset = 0.5 * street.lane + way * (nose - 0.5 * body.length)
    street.add("crossing", body, line + 7.5 - 0.5 * way * street.lane, offset, reacts=True)
    street.add_line(line, "all_way_stop", 15.0)
    return Hazard(0.0, line + 25.0, goes + 8.0)


def unloading(street: Street) -> Hazard:
    """A lorry stands in the lane, and someone walks out from in front of it, hidden until then."""
    rng, body = street.rng, Body("truck", street.rng.uniform(7.5, 12.0), 2.5)
    station = street.ahead(body, street.stopping_distance())
    front = station + 0.5 * body.length
    starts = front / street.speed + rng.uniform(-1.0, 4.0)
    offset = -0.5 + rng.uniform(1.0, 1.8) * np.maximum(TIMES - starts, 0.0)
    street.add("parked", body, station, rng.uniform(-0.8, -0.3))
    # They look for no car, but do not walk into the side of one that is already there.
    street.add("pedestrian", PEDESTRIAN, front + rng.uniform(0.8, 2.0), offset, reacts=True)
    return Hazard(0.0, front + 15.0, starts + 8.0)


KINDS: list[Callable[[Street], Hazard]] = [
    parked,
    slow,
    oncoming,
    crossing,
    cut_in,
    braking,
    cyclist,
    emerging,
    queue,
    crosswalk,
    all_way_stop,
    unloading,
]
