"""Who wants a crosswalk."""

from __future__ import annotations

from typing import NamedTuple

from ...arrays import Array
from ...common.behaviour import BehaviourParameters
from ...common.vehicle import EgoParameters
from ...solver.jit import kernel
from ...solver.problem import LEFT, MOVE_X, MOVE_Y, RIGHT, X, Y
from ...traffic.forecast import PERSON
from ...traffic.long_range import Course, place_on
from ..problem.conflicts import PASSED, REACHED, conflict_zone
from ..problem.scene import Scene
from .lines import Placed, far_end, middle_of

_KERB = 1.5  # m beyond the road's edge within which someone waits
_ABOUT_TO = 2.0  # s after the car has passed in which someone who reaches the road has it first
_WIDEST = 4.0  # lanes to either side, on a road with no edges


class Walkers(NamedTuple):
    """A mode of each kind, or -1."""

    crossing: int  # someone who would be on the crosswalk as the car passes
    standing: int  # on it, or at its kerb


def kerbs_of(scene: Scene, placed: Placed) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the offsets of the road's right and left edge, and of the places to wait beyond."""
    car, edges = scene.car, scene.reference.road.table[scene.reference.sample_at(placed.start)]
    beyond, most = (
        0.5 * car.params.width + car.behaviour.edge_gap,
        _WIDEST * car.behaviour.lane_width,
    )
    right, left = max(edges.item(RIGHT) - beyond, -most), min(edges.item(LEFT) + beyond, most)
    kerb = _KERB * car.behaviour.scale
    return (right, left), (right - kerb, left + kerb)


def walkers_at(scene: Scene, placed: Placed) -> Walkers:
    """Return who wants a crosswalk, if the car went over it now."""
    car, (regions, _, traits), end = scene.car, scene.forecast, far_end(scene, placed)
    zone = conflict_zone(scene, placed.start, end - car.params.width)
    times = zone.item(0, REACHED), zone.item(-1, PASSED) + _ABOUT_TO * car.behaviour.time_scale
    frame = *middle_of(scene, placed), 0.5 * (end - placed.start)
    return Walkers(
        *_walkers(car.params, car.behaviour, frame, kerbs_of(scene, placed), times, regions, traits)
    )


@kernel
def _walkers(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    frame: tuple[complex, complex, float],
    across: tuple[tuple[float, float], tuple[float, float]],
    times: tuple[float, float],
    regions: Array,
    traits: Array,
) -> tuple[int, int]:
    (centre, along, half), (road, kerbs), crossing, standing = frame, across, -1, -1
    for j in range(len(regions)):
        now, course = regions[j, 0], Course(regions.shape[1], 0.0, 0.0, regions.shape[1] + 1.0)
        place = (complex(now[X], now[Y]) - centre) / along
        velocity = complex(now[MOVE_X], now[MOVE_Y]) / along / params.dt
        if traits[j, PERSON] == 0.0:
            continue
        if abs(velocity) < params.standstill:
            if abs(place.real) < half and kerbs[0] < place.imag < kerbs[1]:
                standing = j
        elif abs(velocity.imag) > 0.5 * abs(velocity.real):  # or they only go along the road
            for i in range(16):
                seconds = (
                    times[0] + (times[1] - times[0]) * i / 15.0 - behaviour.follower_gap * (i == 0)
                )
                place = (
                    place_on(course, regions[j], params.dt, max(seconds, 0.0))[1] - centre
                ) / along
                if abs(place.real) < half and road[0] < place.imag < road[1]:
                    crossing = j
    return crossing, standing
