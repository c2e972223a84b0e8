"""Whether ordinary braking still keeps the car clear of what is ahead, and what would if not."""

from __future__ import annotations

from ...common.behaviour import required_clearance
from ...common.stopping import braking_to_cover, distance_braked
from ...solver.jit import inlined
from .state import Driver, Encounter, World


@inlined
def note_hazard(w: World, e: Encounter, j: int, me: Driver, seconds: float, gap: float) -> None:
    """If ordinary braking from the start would not keep a gap, note the braking that would."""
    distance = me.station - w.station + gap
    margin = w.behaviour.nose_gap + 0.5 * required_clearance(w.behaviour, e.person, 0.0)
    needed = _braking_needed(w, seconds, max(distance - margin, 0.5 * distance))
    if needed > me.braking and w.speed > 2.0 * w.params.standstill:
        me.braking, me.hazard = needed, j


@inlined
def _braking_needed(w: World, seconds: float, room: float) -> float:
    """Return the braking that keeps the car within some room for some seconds, or 0 if ordinary."""
    if distance_braked(w.speed, w.bounds.deceleration, w.calm_delay, seconds) <= room:
        return 0.0
    return max(
        braking_to_cover(max(room - w.speed * w.hard_delay, 0.5 * room), w.speed, seconds), 1e-3
    )
