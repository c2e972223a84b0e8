"""How far a drive out of the car's lane relies on luck: 0 for not at all, over 1 for a contact."""

from __future__ import annotations

from ...common.behaviour import ONCOMING_GAP, required_clearance
from ...solver.jit import inlined
from .encounters import is_in_junction
from .gaps import gap_owed
from .passing import is_outside
from .state import CROSSING, QUEUE, Driver, Encounter, Encounters, World

_DISCOURTEOUS, _POINTLESS = 0.5, 0.3  # risks short of a contact


@inlined
def note_risks(w: World, encounters: Encounters, me: Driver, refused_by: int) -> None:
    """Note this step's worst risk. `refused_by` keeps the driver from its wish, or is -1."""
    me.outside = is_outside(w, me)
    if refused_by >= 0 and me.passing and not me.committed:
        _note(me, _DISCOURTEOUS, refused_by)
    if refused_by >= 0 and me.side == 0 and encounters[refused_by].speed < w.params.standstill:
        _note(me, _POINTLESS * (encounters[refused_by].ahead < 0.0), -1)  # it is a pass after all
    for j in range(len(w.boundaries) if me.outside or me.passing else 0):
        _note(me, _risk(w, encounters[j], me), j)


@inlined
def _risk(w: World, e: Encounter, me: Driver) -> float:
    """Measure the risk from what is beside the car, oncoming, or behind it in the lane."""
    if not e.present or e.role == CROSSING:
        return 0.0
    if _overtakes_at_junction(w, e, me) or _overtakes_blind(w, e, me):
        return _DISCOURTEOUS
    if e.ahead < 0.0 and e.behind < 0.0:
        return _risk_beside(w, e, me)
    is_oncoming = e.speed < -w.params.standstill
    room = is_oncoming * me.strictness * required_clearance(w.behaviour, e.person, me.speed)
    if e.beside >= max(w.params.margin, room) or abs(e.role) == 1:
        return 0.0
    if e.ahead > 0.0:
        due = (me.speed - e.speed) * me.strictness * ONCOMING_GAP * w.behaviour.time_scale
        return max(1.0 - e.ahead / due, 0.0) if is_oncoming else 0.0
    owed = (0.8 + 0.35 * me.strictness) * gap_owed(w, e.speed, me.speed)
    return _DISCOURTEOUS * (1.0 - e.behind / owed) if me.passing and e.behind < owed else 0.0


@inlined
def _overtakes_at_junction(w: World, e: Encounter, me: Driver) -> bool:
    may_go_on = e.speed > w.params.standstill or e.person  # as a cyclist who waits at the line will
    at_junction = e.behind < 0.0 and is_in_junction(w, me.station, w.params.length)
    at_line = abs(w.line - me.station) < 2.0 * w.params.length  # where it may have to wait
    return e.chained and may_go_on and me.faces_traffic and me.outside and (at_junction or at_line)


@inlined
def _overtakes_blind(w: World, e: Encounter, me: Driver) -> bool:
    """Say whether a car as fast as this one, from beyond the sensors' range, would meet it."""
    needed = 2.0 * (me.station - w.station + ONCOMING_GAP * w.behaviour.time_scale * w.cruise)
    overtakes = e.chained and e.speed > w.behaviour.walking and me.faces_traffic and me.outside
    return overtakes and needed > w.sight and w.behaviour.hidden_walker > 0.0 and not me.committed


@inlined
def _risk_beside(w: World, e: Encounter, me: Driver) -> float:
    closing = abs(me.speed - e.speed)
    if closing <= w.behaviour.walking:  # the car feels its way, and the check decides
        return 0.0
    if e.beside < 0.0:
        return 1.0 + 0.1 * closing
    due = (0.5 + 0.3 * me.strictness * e.person) * required_clearance(
        w.behaviour, e.person, min(me.speed, closing)
    )
    return _DISCOURTEOUS if (e.person or e.speed != 0.0) and e.beside < due else 0.0


@inlined
def judge_end(w: World, encounters: Encounters, me: Driver) -> None:
    """A pass may not end at a standstill, nor drag on beside traffic in the oncoming lane."""
    if not me.outside:
        return
    if me.speed < w.params.standstill and me.reach:
        _note(me, _POINTLESS, -1)
    for j in range(len(w.boundaries)):
        e = encounters[j]
        if me.faces_traffic and e.present and e.behind < 0.0 and e.role in (QUEUE, me.side):
            _note(me, _POINTLESS * (e.speed > w.params.standstill), -1)


@inlined
def _note(me: Driver, risk: float, culprit: int) -> None:
    if risk > me.risk:
        me.risk, me.culprit = risk, culprit if me.culprit < 0 else me.culprit
