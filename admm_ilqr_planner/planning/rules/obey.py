"""Ask the rules for their bounds, and put those into the scene."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...common.bounds import Bound, KeepClear, SpeedLimit, Stop
from ...common.plan import Status
from ...common.stopping import braking_to_stop_in
from ...solver.problem import STATION, VX
from ..problem.scene import Scene, StopDecision
from .all_way_stop import all_way_stop
from .approach import Approach, Seen
from .blind_corner import blind_corner
from .crosswalk import crosswalk
from .give_way import give_way
from .junction_in_use import junction_in_use
from .keep_clear import keep_clear
from .situation import Situation
from .speed_limits import limited_to
from .stop_sign import stop_sign
from .traffic_light import traffic_light

# Of two stops at one place, the earlier rule's gives the reason.
_BUILT_IN = (
    traffic_light,
    stop_sign,
    give_way,
    all_way_stop,
    crosswalk,
    junction_in_use,
    keep_clear,
    blind_corner,
)
_SHORT = 0.25  # car widths before a stop at which the nose comes to rest


class Demands(NamedTuple):
    """What the rules ask at one tick, and the stop lines within reach."""

    bounds: Sequence[Bound] = ()
    lines: Sequence[Approach] = ()

    @property
    def keep_clear(self) -> list[KeepClear]:
        """The stretches in which the car should not stand."""
        return [one for one in self.bounds if isinstance(one, KeepClear)]

    def seen(self, wait: Stop | None) -> tuple[Seen, ...]:
        """Return what the next tick should know of the lines. The car waits at the nearest stop."""
        if not self.lines:
            return ()
        stops = [one.distance for one in (*self.bounds, wait) if isinstance(one, Stop)]
        nearest = min(stops, default=None)
        return tuple(line.remembered(waits=line.distance == nearest) for line in self.lines)


def demands_of(situation: Situation, others: Sequence[Bound]) -> Demands:
    """Return what the built-in rules ask, and then the `others`."""
    built_in = [bound for rule in _BUILT_IN for bound in rule(situation)]
    return Demands([*built_in, *others], situation.lines)


def obeying(scene: Scene, bounds: Sequence[Bound]) -> Scene:
    """Return the scene with the speed limits, and with the nearest of the stops."""
    if limits := [one for one in bounds if isinstance(one, SpeedLimit)]:
        scene = limited_to(scene, limits)
    for bound in bounds:
        if isinstance(bound, Stop) and bound.distance > -scene.car.params.length:
            scene = scene.stopping_at(stop_decision(scene, bound))
    return scene


def stop_decision(scene: Scene, stop: Stop) -> StopDecision:
    """Return where the car has to come to rest for a stop, and how hard it must brake."""
    params, speed = scene.car.params, scene.first.item(VX)
    station = scene.first.item(STATION) + stop.distance - _SHORT * params.width
    is_late = scene.calm_stop > stop.distance and speed > 2.0 * params.standstill
    braking = braking_to_stop_in(stop.distance, speed, scene.delays[1]) if is_late else 0.0
    return StopDecision(station, Status.AT_STOP_LINE, stop.cause, braking)
