"""Tell a queue from an obstruction, and who hesitates, by who moved a moment ago."""

from __future__ import annotations

from ...arrays import Array
from ...solver.jit import inlined
from ...traffic.forecast import OCCLUDES
from ...traffic.history import PACE, SINCE, SMOOTHED, remember
from ..problem.sl_boundaries import DRIFT, FLAT_D, FLAT_S, SPEED, D, S
from .state import Encounters, Traffic, World

_WITH_TRAFFIC = 0.6  # share of the car's own speed from which a vehicle was keeping up
_QUEUE_GAP = 3.0  # car lengths up to which a gap does not end a queue
_HESITATION = 3.0  # s after which a person who has stopped is taken to be waiting
_IN_TOWN = 17.0  # m/s
_HELD_UP = 0.9  # share of its earlier pace below which it is held up


@inlined
def find_queues(w: World, regions: Array, traffic: Traffic, encounters: Encounters) -> None:
    """Mark who is held up, hesitates or may hide someone, and write the traffic's history."""
    standstill, patience = w.params.standstill, w.behaviour.patience
    for j in range(len(regions)):
        f, row, e = w.boundaries[j, 0], traffic.history[j], encounters[j]
        inward = -f[DRIFT] if f[D] > 0.0 else f[DRIFT]
        speed = (inward if e.person else f[SPEED]) if f[S] == f[S] else 0.0
        remember(
            w.params,
            w.behaviour,
            traffic.last,
            traffic.elapsed,
            regions[j, 0],
            (speed, e.person),
            row,
        )
        pace = max(row[PACE], speed)
        stopped = e.pace < 2.0 * standstill and pace > w.behaviour.creep
        slowed = pace > _WITH_TRAFFIC * w.cruise and min(speed, e.pace) < _HELD_UP * pace
        gathers = speed > max(
            row[SMOOTHED] + 2.0 * standstill, w.behaviour.walking
        )  # it may keep up
        e.queued = patience > 0.0 and not e.person and (stopped or slowed or gathers)
        e.hesitates = e.person and pace > standstill and row[SINCE] < min(_HESITATION, patience)
        e.hesitates &= e.pace == 0.0 and not e.crosses
        # Nobody is expected on foot on a fast road, or behind oncoming traffic that has halted.
        in_town = w.behaviour.hidden_walker > 0.0 and w.cruise < _IN_TOWN * w.behaviour.time_scale
        e.hides = (
            in_town
            and traffic.traits[traffic.rows[j], OCCLUDES] > 0.0
            and f[FLAT_S] > f[FLAT_D] + w.params.disc_span
        )
        e.hides &= (
            max(abs(speed), abs(e.pace), abs(f[DRIFT])) < standstill
            and row[PACE] > -w.behaviour.creep
        )
        e.room = max(e.room, (e.hesitates or e.hides) * w.behaviour.room_to_people)
    for i in range(len(w.junctions)):
        _queue_before(w, w.junctions[i, 0], encounters)


@inlined
def _queue_before(w: World, line: float, encounters: Encounters) -> None:
    """Mark the vehicles that stand before a stop line, nose to tail, as a queue."""
    front, found = line + w.params.length, True
    while found:
        found = False
        for j in range(len(w.boundaries)):
            f, e = w.boundaries[j, 0], encounters[j]
            near = 0.0 < front - f[S] < f[FLAT_S] + _QUEUE_GAP * w.params.length
            if (
                near
                and abs(e.pace) < w.behaviour.creep
                and e.right < 0.0 < e.left
                and abs(f[D]) < 0.5 * w.params.width
            ):
                e.queued, front, found = True, f[S] - 1e-6, True
