"""Tag those who have to give way to the car at a junction."""

from __future__ import annotations

from collections.abc import Sequence

from ...arrays import Array
from ...common.behaviour import BehaviourParameters
from ...common.stopping import stopping_distance
from ...common.vehicle import EgoParameters
from ...solver.jit import kernel
from ...solver.problem import MOVE_X, MOVE_Y, TANGENT_X, TANGENT_Y, X, Y
from ...traffic.forecast import ACCELERATION, ASSUMPTION, PERSON, YIELDS_FROM, Assumption, Forecast
from ..problem.conflicts import PASSED, TURNED, conflict_zone, covered
from ..problem.scene import Scene
from .lines import Placed, commitment, far_end

_FIRMER = 1.2  # factor on `behaviour.follower_braking` for a driver who has to stop at a line
_GIVES_WAY = float(Assumption.GIVES_WAY)


def with_priority_claimed(scene: Scene, lines: Sequence[Placed], forecast: Forecast) -> Forecast:
    """Expect crossing traffic to stop, for as long as it still can, where the car has priority.

    It keeps that through amber, and through red until it has cleared the junction, but not over
    oncoming traffic, which may be going through on the same amber. Once it has gone in from a line
    at which it gave way, those who come after it are to follow it. At an all-way stop, everyone
    has a line.
    """
    car = scene.car
    for placed in lines if forecast.ids else ():
        rule = placed.line.rule
        is_in = scene.nose > placed.start + commitment(scene) and rule != "crosswalk"
        if rule in ("green", "amber", "all_way_stop") or is_in:
            zone = conflict_zone(scene, placed.start, far_end(scene, placed))
            whom, traits = (
                (rule in ("green", "all_way_stop"), rule in ("give_way", "stop")),
                forecast.traits.copy(),
            )
            _expect_to_stop(car.params, car.behaviour, zone, *whom, forecast.regions, traits)
            forecast = forecast._replace(traits=traits)
    return forecast


@kernel
def _expect_to_stop(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    zone: Array,
    oncoming: bool,
    if_first: bool,
    regions: Array,
    traits: Array,
) -> None:
    """Tag each vehicle from the side to yield where it reaches the zone, if it can still stop.

    The same holds for those that turn across it from the other way, if `oncoming` is set. With
    `if_first`, it holds only for those who would get to the zone after the car has passed.
    """
    along = complex(zone[0, TANGENT_X], zone[0, TANGENT_Y])
    for j in range(len(regions)):
        move = complex(regions[j, 0, MOVE_X], regions[j, 0, MOVE_Y]) / params.dt
        speed, facing, travelled = abs(move), (move / along).real, 0.0
        if traits[j, PERSON] > 0.0 or not (facing if oncoming else abs(facing)) < TURNED * speed:
            continue
        braking = _FIRMER * max(behaviour.follower_braking, -traits[j, ACCELERATION], 1e-3)
        # Its driver is watching the line already.
        needed = stopping_distance(speed, braking, 0.5 * behaviour.reaction_time)
        for k in range(int(min(regions.shape[1], traits[j, YIELDS_FROM]))):
            row = regions[j, k]
            first = covered(params, zone, len(zone), row, complex(row[X], row[Y]), 0.0)[0]
            if first >= 0:
                if travelled > needed and not (if_first and k * params.dt < zone[first, PASSED]):
                    traits[j, YIELDS_FROM], traits[j, ASSUMPTION] = k, _GIVES_WAY
                break
            travelled += abs(complex(row[MOVE_X], row[MOVE_Y]))
