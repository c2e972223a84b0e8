"""The other arms of a junction. With no map, they are taken to meet the route at right angles."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from ...arrays import Array
from ...common.behaviour import BehaviourParameters
from ...common.stopping import stopping_distance
from ...common.vehicle import EgoParameters
from ...solver.jit import kernel
from ...solver.problem import AXIS_X, AXIS_Y, HALF_LENGTH, MOVE_X, MOVE_Y, X, Y
from ...traffic.forecast import ACCELERATION, PERSON
from ...traffic.visibility import Sight
from ..problem.scene import Scene
from .lines import Placed, far_end, middle_of
from .walkers import kerbs_of

_SIGHT = (
    50.0  # m along a road with priority from which a car gets to the junction in time to matter
)


class Turns(NamedTuple):
    """Who else is at an all-way stop."""

    halted: int  # a bit for each arm on which a vehicle has come to a halt at its line
    waiting: int  # and for each on which one is at its line, and none is going
    going: int  # the mode of one that has entered, or can no longer stop; or -1


def blind_spot(scene: Scene, placed: Placed, view: Sight) -> complex | None:
    """Return where a car could be hidden on the road that crosses, or a person by a crosswalk."""
    (centre, along), car = middle_of(scene, placed), scene.car
    size, ends = car.params.length, (-_SIGHT * car.behaviour.scale, _SIGHT * car.behaviour.scale)
    if placed.line.rule == "crosswalk":
        size, ends = 0.25 * car.params.width, kerbs_of(scene, placed)[1]
    if not (len(view.boxes) or len(view.points) or view.reach < math.inf):
        return None
    spots = (view.blind_spot(centre, centre + 1j * along * end, size) for end in ends)
    return next((spot for spot in spots if spot is not None), None)


def turns_at(scene: Scene, placed: Placed) -> Turns:
    """Return who waits at an all-way stop, and who goes."""
    car, (regions, _, traits) = scene.car, scene.forecast
    box = (
        *middle_of(scene, placed),
        0.5 * (far_end(scene, placed) - car.params.width - placed.start),
    )
    return Turns(*_turns(car.params, car.behaviour, box, regions, traits))


@kernel
def _turns(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    box: tuple[complex, complex, float],
    regions: Array,
    traits: Array,
) -> tuple[int, int, int]:
    (centre, along, half), halted, there, left, going = box, 0, 0, 0, -1
    for j in range(len(regions)):
        now = regions[j, 0]
        place, move = (
            (complex(now[X], now[Y]) - centre) / along,
            complex(now[MOVE_X], now[MOVE_Y]) / along,
        )
        speed, heading = abs(move) / params.dt, complex(now[AXIS_X], now[AXIS_Y]) / along
        is_walker = traits[j, PERSON] > 0.0 and speed < behaviour.walking
        # The way that it moves or, since a box may be turned round, the way to the middle.
        sign = (move / heading).real if speed > params.standstill else -(place / heading).real
        heading *= math.copysign(1.0, sign)
        to_middle = -(place / heading).real - now[HALF_LENGTH]  # from its nose
        arm = math.floor(cmath.phase(heading) / (0.5 * math.pi) + 0.5) % 4
        if is_walker or not abs((place / heading).imag) < half or (arm == 0 and place.real < -half):
            continue
        braking = max(behaviour.follower_braking, -traits[j, ACCELERATION], 1e-3)
        to_spare = (
            to_middle - stopping_distance(speed, braking, behaviour.reaction_time) - 0.5 * half
        )
        if (
            to_spare < 0.0
            and speed > params.standstill
            and to_middle + 2.0 * now[HALF_LENGTH] > -0.5 * half
        ):
            going = j
            left |= 1 << arm
        elif arm and 0.0 < to_middle < half + behaviour.lane_width + params.width:
            there |= 1 << arm
            halted |= (speed < params.standstill or traits[j, ACCELERATION] > 0.0) << arm
    return halted, there & ~left, going
