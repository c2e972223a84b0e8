"""Whether ordinary braking still keeps the car clear of what is ahead, and what would if not."""

from __future__ import annotations

from ...common.manners import room_due
from ...solver.jit import inlined
from .passing import room_to_pull_out, waits_to_pass
from .state import Driver, Encounter, World

_FOR_ROOM = 0.7  # the most of the emergency's braking that is spent on keeping room to pull out


@inlined
def brake_alongside(w: World, me: Driver, dt: float) -> None:
    """Advance the hardest ordinary stop that the car could have begun at the start."""
    me.braked_accel = max(me.braked_accel - dt * w.bounds.jerk, -w.bounds.deceleration)
    slower = max(me.braked_speed + dt * me.braked_accel, 0.0)
    seconds = dt if slower > 0.0 else min(me.braked_speed / w.bounds.deceleration, dt)
    lag = 0.5 * w.params.dt * (me.braked_speed - slower)  # the model's speed lags by half a step
    me.braked += 0.5 * (me.braked_speed + slower) * seconds + lag
    me.braked_speed = slower


@inlined
def note_hazard(
    w: World,
    e: Encounter,
    j: int,
    me: Driver,
    origin: tuple[float, float],
    seconds: float,
    gap: float,
) -> None:
    """If ordinary braking from the start would not keep a gap, note the braking that would."""
    start, speed = origin
    distance = me.station - start + gap
    room = max(
        distance - w.manners.nose_gap - 0.5 * room_due(w.manners, e.person, 0.0), 0.5 * distance
    )
    late = min(0.5 * speed * w.params.dt, 0.5 * room)
    needed = _braking_for(speed, seconds, room - late) if me.braked > room else 0.0
    if me.aborting and waits_to_pass(w, e):  # it must be left room to pull out again
        room = max(distance - room_to_pull_out(w, e, me), 0.5 * distance)
        if me.braked > room:
            needed = max(needed, min(_braking_for(speed, seconds, room), _FOR_ROOM * w.emergency))
    if needed > me.braking and speed > 2.0 * w.params.crawl:
        me.braking, me.hazard = needed, j


@inlined
def _braking_for(speed: float, seconds: float, distance: float) -> float:
    """Return the steady braking that covers no more than `distance` in `seconds`."""
    if distance < 0.5 * speed * seconds:
        return 0.5 * speed * speed / distance
    return max(2.0 * (speed * seconds - distance) / max(seconds * seconds, 1e-9), 1e-3)
