"""Remember who went behind something large, until they would have come out again."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common.behaviour import BehaviourParameters
from ..common.inputs import Obstacle, VehicleState
from .visibility import is_behind, occludes

_LONGEST = 6.0  # s


class OutOfSight:
    """Keeps the last tick's obstacles. What it adds is part of the tick, and is saved with it."""

    def __init__(self) -> None:
        self._time, self._ids = 0.0, list[str]()
        self._last: tuple[Obstacle, ...] = ()

    def __call__(
        self,
        behaviour: BehaviourParameters,
        time: float,
        ego: VehicleState,
        obstacles: tuple[Obstacle, ...],
    ) -> tuple[Obstacle, ...]:
        """Return the obstacles, and those that have gone where the car cannot see them."""
        ids = [one.id for one in obstacles]
        if ids != self._ids and behaviour.hidden_walker:
            with contextlib.suppress(TypeError, ValueError):  # the tick names what is unusable
                present = set(ids)
                gone = [_stamped(one, self._time) for one in self._last if one.id not in present]
                hidden = (
                    _hidden(behaviour, time, complex(ego.x, ego.y), obstacles, gone) if gone else []
                )
                obstacles, ids = (*obstacles, *hidden), ids + [one.id for one in hidden]
        self._time, self._ids, self._last = time, ids, obstacles
        return obstacles


def _stamped(obstacle: Obstacle, time: float) -> Obstacle:
    return replace(obstacle, stamp=time) if obstacle.stamp is None else obstacle


def _hidden(
    behaviour: BehaviourParameters,
    time: float,
    eye: complex,
    seen: Sequence[Obstacle],
    gone: Sequence[Obstacle],
) -> list[Obstacle]:
    large = [one for one in seen if occludes(one.length, one.width, behaviour.scale)]
    boxes = np.array([(o.x, o.y, o.yaw, 0.5 * o.length, 0.5 * o.width) for o in large], dtype=float)
    hidden = []
    for one in gone if large else ():
        age, velocity = time - float(one.stamp or 0.0), complex(one.vx, one.vy)
        place = complex(one.x, one.y) + age * velocity
        is_fresh = (
            0.0 <= age < _LONGEST * behaviour.time_scale and abs(velocity) > 0.5 * behaviour.creep
        )
        # One that would be inside a box has become that box, or has turned away.
        if is_fresh and is_behind(eye, place, boxes) and not is_behind(place, place, boxes):
            hidden.append(replace(one, paths=(), acceleration=0.0, yaw_rate=0.0))
    return hidden
