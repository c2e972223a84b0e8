"""What the check says of one trajectory, in words and as a severity."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...arrays import Array
from ...common.plan import Status, Trace
from ...common.vehicle import Car
from ...solver.admm import Result
from ...solver.problem import STATION, VX
from ...traffic.forecast import Forecast
from ..problem.scene import Scene
from .check import AT_REST, LIMIT_NAMES, Departure, check, check_fail_safe
from .points import check_points

_UNSOLVED = Result(0, 0.0, 0.0, 0.0, math.inf)
_POINT_TOLERANCE = 5e-3  # m beyond an edge, where the solver has no margin
_OVERRUN = 0.2  # car widths past a stop, which still leave the nose before a stop line
_VERGE = 0.3  # the severity of leaving the road by the car's width, as a share of an impact's
_EDGE, _POINTS = "a road edge", "the points"


class Verdict(NamedTuple):
    """`status` is OK if the trajectory passed."""

    status: Status
    reason: str  # why it did not, or else what it assumes of others
    severity: float
    clearance: float
    step: int = -1  # of the first contact, if there is one
    to_tracks: float = math.inf  # the clearance, if the points are left out
    at_fault: bool = False  # whether the car meets something while it moves, or leaves the road
    sure_hits: frozenset[str] = frozenset()  # what it touches that stands, or crosses
    avoidable: bool = False  # whether it is met only at rest, and by those who can stop for it
    may_wait: bool = False  # whether it stands already, and those are known to react


def judge(scene: Scene, path: Array) -> Verdict:
    """Check a trajectory against the limits, the obstacles, the points and the road."""
    car, reference, (regions, ids, traits) = scene.car, scene.reference, scene.forecast
    broken, contact, road = check(
        car.shape, scene.problem, reference.area, reference.segments, regions, traits, path
    )
    if broken == 0:
        return Verdict(Status.LIMITS, "the solver diverged", math.inf, 0.0, at_fault=True)
    farther = max(road.worst - _due(car, road), 0.0) / car.params.width
    severity = contact.severity + _VERGE * min(farther, 1.0) * (1.0 + path.item(0, VX) ** 2)
    clearance, step, met = contact.clearance, -1, ""
    hits = [_EDGE] if _leaves_road(car, road) else []
    at_fault = bool(hits) or contact.at_fault >= 0
    if contact.mode >= 0:
        step, met = contact.step, f"obstacle {ids[contact.mode]}"
        hits += [ids[contact.standing]] if contact.standing >= 0 else []
    if scene.points is not None:
        point, when, impact, room = check_points(car.shape, scene.points, path)
        severity, clearance = severity + impact, min(clearance, room)
        at_fault |= point >= 0
        hits += [_POINTS] if room <= 0.0 else []
        if point >= 0 and not 0 <= step <= when:
            step, met = when, "the point at {:.1f}, {:.1f}".format(*scene.points[point])

    if met:
        status, reason = Status.COLLISION, f"{met} is in the way in {step * car.dt:.1f} s"
    else:
        status, reason = _keeps_bounds(scene, path, broken, road)
    if status is Status.OK and contact.excused >= 0:
        reason = scene.forecast.assumption_about(contact.excused)
    avoidable = bool(met) and contact.avoidable and not at_fault
    may_wait = avoidable and contact.reacts and path.item(0, VX) <= car.params.standstill
    blame = at_fault, frozenset(hits), avoidable, may_wait
    return Verdict(status, reason, severity, clearance, step, contact.clearance, *blame)


def flaw_in_fail_safe(scene: Scene, nominal: Forecast, contingent: Forecast, path: Array) -> str:
    """Say what keeps a trajectory from being a fail-safe, if anything.

    It has to come to rest on the road and within the grip, and meet nothing while it moves.
    """
    car, reference = scene.car, scene.reference
    modes = nominal.regions, nominal.traits, contingent.regions, contingent.traits
    where = reference.road, reference.area, reference.segments
    stops, met, braking, road = check_fail_safe(
        car.fail_safe_shape, car.dt, scene.emergency_bounds, where, modes, path
    )
    if not stops:
        return "the car could not stop within its grip"
    if braking >= 0:
        return f"the car could not stop in time if obstacle {contingent.ids[braking]} braked"
    if met >= 0:
        return f"the car could not stop clear of obstacle {nominal.ids[met]}"
    if _leaves_road(car, road):
        return "the car could not stop on the road"
    if scene.points is not None and path.item(0, VX) > AT_REST:
        point = check_points(car.fail_safe_shape, scene.points, path)[0]
        return "the car could not stop clear of the points" if point >= 0 else ""
    return ""


def _due(car: Car, road: Departure) -> float:
    """Return how near to an edge the car may come: to the margin, or as near as it starts."""
    return max(road.start, -car.settings.clearance.edge)


def _swing(car: Car, road: Departure) -> float:
    """A car at the very kerb cannot leave it without its tail swinging this much nearer."""
    return (0.1 if road.start > 0.0 else 0.01) * car.params.width


def _leaves_road(car: Car, road: Departure) -> bool:
    return road.worst > max(road.start + _swing(car, road), _POINT_TOLERANCE * car.shape.is_point)


def _keeps_bounds(scene: Scene, path: Array, broken: int, road: Departure) -> tuple[Status, str]:
    """Judge a trajectory that meets nothing by the edges, the limits and the next stop."""
    car, width, due = scene.car, scene.car.params.width, _due(scene.car, road)
    off_road = road.worst > (_POINT_TOLERANCE if car.shape.is_point else 0.5 * min(due, 0.0))
    if off_road and not _returns_to_road(car, path, road):
        where = "starts" if road.start > 0.0 else "would go too near or"
        return Status.OFF_ROAD, f"the car {where} beyond a road edge"
    if road.wrong_way and car.params.shaping:
        return Status.OFF_ROAD, "the car faces against the route"
    if broken > 0:
        return Status.LIMITS, f"no plan keeps to {LIMIT_NAMES[broken]}"
    if path.item(-1, STATION) > scene.problem.start.stop + _OVERRUN * width:
        return Status.LIMITS, "no plan keeps to the stop ahead"
    if off_road:
        where = f"{road.start:.2f} m beyond" if road.start > 0.0 else "at"
        return Status.RECOVERING, f"the car is {where} a road edge"
    return Status.OK, ""


def _returns_to_road(car: Car, path: Array, road: Departure) -> bool:
    width = car.params.width
    at_kerb = -0.02 * width < road.start < width
    at_kerb = at_kerb and road.worst - _due(car, road) < _swing(car, road)
    # One that has stopped facing the kerb has no way on but through the margin.
    creeps = path.item(0, VX) < car.behaviour.creep and road.worst < 0.0
    return (at_kerb or creeps) and road.end < road.start


@dataclass(slots=True)
class Solution:
    """A trajectory, what the check said of it, and its rank: the lower `score` is preferred."""

    name: str
    path: Array
    verdict: Verdict
    cost: float
    tracking: float = math.inf  # the cost that the solver minimised
    score: float = math.inf
    result: Result = _UNSOLVED
    trace: Trace | None = None
    homotopy: int = -1  # the same for solutions that are one manoeuvre

    @property
    def valid(self) -> bool:
        """Whether it passed the check. To be driven as a valid plan, it needs a fail-safe too."""
        return self.verdict.status is Status.OK

    @classmethod
    def of(cls, name: str, scene: Scene, path: Array) -> Solution:
        """Check and cost a trajectory."""
        return cls(name, path, judge(scene, path), scene.cost(path))
