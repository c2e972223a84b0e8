"""How far a drive out of the car's lane relies on luck: 0 for not at all, over 1 for a contact."""

from __future__ import annotations

from ...common.manners import room_due
from ...solver.jit import inlined
from .encounters import is_in_junction
from .gaps import gap_owed
from .passing import is_outside
from .state import CROSSING, QUEUE, Driver, Encounter, Encounters, World

_ONCOMING_GAP = 2.0  # s by which the car must be out of oncoming traffic's way, to begin a pass
_BRISK = 10.0  # crawls of closing speed, below which the car feels its way and the check decides
_DISCOURTEOUS, _STUCK, _ENDLESS, _DISGUISED = 0.5, 0.4, 0.3, 0.1  # conflicts short of a contact


@inlined
def note_conflicts(w: World, encounters: Encounters, me: Driver, refused_by: int) -> None:
    """Note this step's worst conflict. `refused_by` keeps the driver from its wish, or is -1."""
    me.outside = is_outside(w, me)
    if refused_by >= 0 and me.passing and not me.committed:
        _note(me, _DISCOURTEOUS, refused_by)
    if refused_by >= 0 and me.side == 0 and encounters[refused_by].speed < w.params.crawl:
        _note(me, _DISGUISED * (encounters[refused_by].ahead < 0.0), -1)  # it is a pass after all
    for j in range(len(w.footprints) if me.outside or me.passing else 0):
        _note(me, _conflict(w, encounters[j], me), j)


@inlined
def _conflict(w: World, e: Encounter, me: Driver) -> float:
    """Measure the conflict with what is beside the car, oncoming, or behind it in the lane."""
    if not e.present or e.role == CROSSING:
        return 0.0
    closing, strictness = me.speed - e.speed, me.strictness
    may_go_on = e.speed > w.params.crawl or e.person  # as a cyclist who waits at the line will
    overtakes = e.chained and may_go_on and me.faces_traffic and me.outside
    at_junction = e.behind < 0.0 and is_in_junction(w, me.station, w.params.length)
    at_line = abs(w.line - me.station) < 2.0 * w.params.length  # where it may have to wait
    if overtakes and (at_junction or at_line):
        return _DISCOURTEOUS
    if e.ahead < 0.0 and e.behind < 0.0:
        if e.beside < 0.0 and abs(closing) > _BRISK * w.params.crawl:
            return 1.0 + 0.1 * abs(closing)
        due = (0.5 + 0.3 * strictness * e.person) * room_due(
            w.manners, e.person, min(me.speed, abs(closing))
        )
        matters = (e.person or e.speed != 0.0) and abs(closing) > _BRISK * w.params.crawl
        return _DISCOURTEOUS if matters and e.beside < due else 0.0
    room = (
        strictness * room_due(w.manners, e.person, me.speed) if e.speed < -w.params.crawl else 0.0
    )
    if e.beside >= max(w.params.margin, room) or abs(e.role) == 1:
        return 0.0
    if e.ahead > 0.0:
        if e.speed >= -w.params.crawl:
            return 0.0
        return max(1.0 - e.ahead / (closing * strictness * _ONCOMING_GAP * w.manners.tempo), 0.0)
    owed = (0.8 + 0.35 * strictness) * gap_owed(w, e.speed, me.speed)
    return _DISCOURTEOUS * (1.0 - e.behind / owed) if me.passing and e.behind < owed else 0.0


@inlined
def judge_end(w: World, encounters: Encounters, me: Driver) -> None:
    """A pass may not end at a standstill, nor drag on beside traffic in the oncoming lane."""
    if not me.outside:
        return
    if me.speed < w.params.crawl and me.reach:
        _note(me, _STUCK, -1)
    for j in range(len(w.footprints)):
        e = encounters[j]
        if me.faces_traffic and e.present and e.behind < 0.0 and e.role in (QUEUE, me.side):
            _note(me, _ENDLESS * (e.speed > w.params.crawl), -1)


@inlined
def _note(me: Driver, conflict: float, culprit: int) -> None:
    if conflict > me.conflict:
        me.conflict, me.culprit = conflict, culprit if me.culprit < 0 else me.culprit
