"""Back off from something that the car stands too near to get round.

Whether that would help is not guessed. The planner rehearses the drive from farther back, with
all its rules, and the car backs off only if the rehearsal gets past where it is stuck. So it stays
behind a queue, at a road that is closed, and while oncoming traffic leaves no gap.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import replace

from ...common.gear import Gear
from ...common.inputs import VehicleState
from ...common.plan import Plan
from ...solver.problem import X, Y
from ..tick import Memory, Progress, Task, Tick
from .moment import Moment
from .stretch import straight_on
from .tasks import room_behind, setting_off

Rehearse = Callable[[Tick], tuple[Plan, Memory]]

_DISTANCES = 0.4, 0.8, 1.3, 2.0  # turning radii
_SPARE = 0.15  # turning radii that are added, since the car drives less well than its rehearsal
_WAIT = 1.5  # s for which it stands first, in which much clears by itself
_PERIOD = 0.5  # s between two rehearsals
_MOST = 3  # times that it backs off at one place
_PLANS = 12  # of a rehearsal, each of which is followed for this share of the horizon:
_STRIDE = 0.45
_ITERATIONS = (20, 20, 20) + (0,) * 20  # that the solves of such a plan get, so that it repeats


def back_off(now: Moment, last: Progress, rehearse: Rehearse) -> Progress | None:
    """Return the task of backing off, if it is time to weigh that and it would help."""
    car, waited = now.car, now.time - last.stuck_since - _WAIT * now.car.behaviour.time_scale
    if not (waited >= 0.0 and now.memory and now.may_reverse and last.sign > 0.0):
        return None
    turn = math.floor(waited / _PERIOD)
    if turn == math.floor((waited - now.time + now.memory.time) / _PERIOD):
        return None
    count = last.back_offs if _is_at(now, last.backed_at) else 0
    choices = _DISTANCES[count:]  # what did not help the last time is not tried again
    radius, room = car.params.turning_radius, room_behind(now)
    distance = min(choices[turn % len(choices)] * radius, room)
    if count >= _MOST or distance < _SPARE * radius or not _gets_past(now, distance, rehearse):
        return None
    if any(one.vx or one.vy for one in now.tick.obstacles) and _gets_past(now, 0.0, rehearse):
        return None  # it only had to wait
    route = straight_on(
        now, now.legs[last.index], Gear.REVERSE, min(distance + _SPARE * radius, room)
    )
    new = replace(last, task=Task.BACK_OFF, gear=Gear.REVERSE, route=route, stuck_since=math.inf)
    return setting_off(now, replace(new, back_offs=count + 1, backed_at=(now.ego.x, now.ego.y)))


def _is_at(now: Moment, place: tuple[float, float]) -> bool:
    """Say whether the car is still at a place, or only as far behind it as it may have backed."""
    moved, params = (now.place - complex(*place)) * cmath.rect(1.0, -now.ego.yaw), now.car.params
    return moved.real < params.length and abs(moved) < 2.0 * _DISTANCES[-1] * params.turning_radius


def _gets_past(now: Moment, distance: float, rehearse: Rehearse) -> bool:
    """Say whether a car that stood `distance` farther back would get a length past this one."""
    car, heading, memory = now.car, cmath.rect(1.0, now.ego.yaw), now.memory
    assert memory is not None and memory.progress is not None
    back, path = -distance * heading, memory.path.copy()
    path[:, X : Y + 1] += back.real, back.imag
    last = memory.time, memory.step, path, memory.gains, memory.status, True, memory.sent
    progress = replace(memory.progress, route=None, stuck_since=math.inf)
    memory = Memory(*last, None, history=memory.history, lines=memory.lines, progress=progress)
    time, ego = now.time, VehicleState(now.ego.x + back.real, now.ego.y + back.imag, now.ego.yaw)
    seen = [
        replace(one, stamp=time) if one.paths and one.stamp is None else one
        for one in now.tick.obstacles
    ]
    for _ in range(_PLANS):
        tick = replace(now.tick, obstacles=seen, time=time, ego=ego, memory=memory, steering=None)
        plan, memory = rehearse(replace(tick, iterations=_ITERATIONS))
        step = int(_STRIDE * car.steps)
        time, ego = plan.times.item(step), VehicleState(*plan.states[step].tolist())
        if not plan.valid or plan.reverse:
            return False
        ahead = (complex(ego.x, ego.y) - now.place) / heading
        if ahead.real > 0.0 and abs(ahead) > car.params.length:
            return True
        if memory.progress and memory.progress.stuck_since < math.inf:
            return False
    return False
