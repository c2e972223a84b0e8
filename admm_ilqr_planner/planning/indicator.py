"""What the car signals: lane changes, passes, turns and emergency stops."""

from __future__ import annotations

from ..arrays import Array
from ..common.behaviour import BehaviourParameters
from ..common.plan import Status
from ..common.vehicle import EgoParameters
from ..road.lanes import Lanes, lane_row
from ..solver.jit import inlined, kernel
from ..solver.problem import CURVATURE, OFFSET, STATION, VX, Road
from ..solver.road import nearest_sample
from .behaviour.decision import Decision
from .choice import VALID, Choice
from .problem.scene import Scene

_SIDES = "none", "left", "right"
_NOTICE = 4.5  # s ahead within which the car is half its width into a move, or begins a turn
_TURN_NOTICE = 30.0  # m before a turn, if that is earlier
_TURN = 25.0, 0.7  # the widest radius in m of a turn, and its least angle in rad


def indicator_for(scene: Scene, decision: Decision, choice: Choice, reverse: bool) -> str:
    """Return `none`, `left`, `right` or `hazard`."""
    is_urgent = choice.chosen.name == "emergency stop" or choice.status is Status.BAD_INPUT
    if is_urgent and choice.status not in VALID:
        return "hazard"
    car, road = scene.car, scene.reference
    side = _side(car.params, car.behaviour, road.road, road.lanes, choice.chosen.path)
    return _SIDES[0 if reverse else side or decision.held_from]


@kernel
def _side(
    params: EgoParameters, behaviour: BehaviourParameters, road: Road, lanes: Lanes, path: Array
) -> int:
    notice = _NOTICE * behaviour.time_scale
    start = path[0, OFFSET] - lanes.shift[lane_row(road, lanes, path[0, STATION])]
    for k in range(min(int(notice / params.dt), len(path))):
        moved = path[k, OFFSET] - lanes.shift[lane_row(road, lanes, path[k, STATION])] - start
        if abs(moved) > 0.5 * params.width:
            return 1 if moved > 0.0 else -1
    ahead = max(notice * path[0, VX], _TURN_NOTICE * behaviour.scale)
    return _next_turn(behaviour, road, path[0, STATION], ahead)


@inlined
def _next_turn(behaviour: BehaviourParameters, road: Road, station: float, ahead: float) -> int:
    """Return the side of the first turn that has yet to end, and begins within a distance."""
    radius, angle, begins = _TURN[0] * behaviour.scale, 0.0, station
    for i in range(-int(radius / road.spacing), int((ahead + radius) / road.spacing)):
        at = station + i * road.spacing
        sample, base = nearest_sample(road, at)
        bend = road.table[sample, CURVATURE] * (abs(at - base) <= road.spacing)
        if abs(bend) * radius < 1.0 or bend * angle < 0.0:
            angle, begins = 0.0, at
        else:
            angle += bend * road.spacing
        if i > 0 and abs(angle) > _TURN[1]:
            return (1 if angle > 0.0 else -1) * (begins < station + ahead)
    return 0
