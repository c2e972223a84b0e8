"""The behaviour planner's step in a tick: from the scene to a proposal, and the reason for it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Flags
from ...common.bounds import KeepClear, Stop
from ...common.vehicle import Car
from ...solver.problem import HALF_LENGTH, STATION, TARGET_COLUMNS, TRAJECTORY_COLUMNS, VX
from ...traffic.history import HISTORY_COLUMNS
from ..problem.scene import Scene
from ..rules.lines import Placed, spans_of
from ..rules.obey import stop_decision
from .options import MAX_OPTIONS, Intent, try_options
from .state import (
    DOUBTING,
    DRIVER,
    ENCOUNTER,
    FOLLOWING,
    FREE,
    GIVING_ROOM,
    HIDDEN,
    MERGING,
    YIELDING,
    Traffic,
    World,
)

NO_HISTORY = np.empty((0, HISTORY_COLUMNS))
_NO_STRETCHES = np.empty((0, 3))
_NOBODY = np.empty(0, dtype=bool)

_OUTCOME = [
    *("cause", "whom", "braking", "hazard", "held_from"),
    *("rightmost", "leftmost", "side", "begun", "steering"),
]
_WORDS = {
    FOLLOWING: "following obstacle {}",
    GIVING_ROOM: "slowing to give obstacle {} room",
    YIELDING: "yielding to obstacle {}",
    DOUBTING: "easing off, since obstacle {} may leave its lane",
    HIDDEN: "slowing, since obstacle {} may hide someone",
    MERGING: "waiting for a gap beside obstacle {}",
}


class Decision(NamedTuple):
    """What the car should do. The proposal is a trajectory with only its poses and speeds."""

    proposal: Array | None  # None: the search is free
    targets: Array  # for the solver
    people: Flags = _NOBODY  # whether each obstacle is due a person's room
    band: tuple[float, float] = (-math.inf, math.inf)  # the offsets of the lanes that it may use
    rejected: Sequence[Array] = ()  # the proposals of the other options
    cause: int = FREE  # why the car slows or waits
    whom: str = ""  # and for which obstacle
    detail: str = ""  # what else holds it behind a leader
    braking: float = 0.0  # what is needed, if ordinary braking will not do
    hazard: str = ""  # what needs it
    wait: Stop | None = None  # before a stretch that it has to keep clear
    held_from: int = 0  # the side on which it waits for a gap: 1 for the left
    blind_spot: complex | None = None  # from which someone may step out, if it slows for that
    intent: Intent = Intent()
    history: Array = NO_HISTORY

    @property
    def reason(self) -> str:
        """For whom the car slows or waits, in words."""
        return _WORDS[self.cause].format(self.whom) + self.detail if self.cause != FREE else ""


class BehaviourPlanner:
    """Decides each tick. It keeps only buffers: what it remembers comes in as arguments."""

    def __init__(self, car: Car) -> None:
        self._encounters = np.zeros(0, ENCOUNTER)
        self._options = (
            np.zeros(MAX_OPTIONS, DRIVER),
            np.zeros((MAX_OPTIONS, car.steps + 1, TRAJECTORY_COLUMNS)),
            np.zeros((MAX_OPTIONS, car.steps + 1, TARGET_COLUMNS)),
        )
        self._outcomes = self._options[0][_OUTCOME]

    def __call__(
        self,
        scene: Scene,
        lines: Sequence[Placed],
        keep_clear: Sequence[KeepClear],
        sight: float,
        last: Intent,
        history: Array,
        elapsed: float,
    ) -> Decision:
        """Return the decision, given the `last` one and its `history`, from `elapsed` ago."""
        car, problem, count = scene.car, scene.problem, len(scene.boundaries)
        if not car.params.shaping:  # the paper's problem leaves it all to the search
            return Decision(None, problem.targets)
        if count > len(self._encounters):
            self._encounters = np.zeros(2 * count, ENCOUNTER)
        encounters, (_, proposals, targets) = self._encounters, self._options
        world = World(
            car.params,
            car.behaviour,
            problem.bounds,
            problem.road,
            scene.reference.lanes,
            spans_of(lines),
            scene.boundaries,
            scene.due,
            _stretches(scene, keep_clear) if keep_clear else _NO_STRETCHES,
            scene.stop.station,
            next((one.start for one in lines if one.line.rule != "green"), math.inf),
            scene.first.item(STATION),
            scene.first.item(VX),
            scene.cruise,
            scene.emergency,
            *scene.delays,
            car.model.lf + car.model.lr,
            sight,
        )
        found = np.empty((count, HISTORY_COLUMNS)), np.empty(count, bool)
        traffic = Traffic(
            scene.forecast.traits, scene.rows, scene.follows, elapsed, history, *found
        )
        choice = last, car.settings.search.hysteresis, encounters, self._options
        best, tried, stretch, by = try_options(world, problem, scene.first, traffic, *choice)

        wait = None
        if stretch >= 0:
            start, _, place = vars(keep_clear[stretch]).values()
            wait = Stop(
                start, f"obstacle {scene.name_of(by) or '?'} would hold the car up in {place}"
            )
        cause, whom, braking, hazard, held_from, right, left, *intent = self._outcomes.item(best)
        return Decision(
            proposal=proposals[best],
            targets=targets[best],
            people=traffic.people,
            band=(right, left),
            rejected=[proposals[i].copy() for i in range(tried) if i != best],
            cause=cause,
            whom=scene.name_of(whom) if cause != FREE else "",
            detail=self._detail(scene, whom, 0 if best else tried) if cause == FOLLOWING else "",
            braking=braking,
            hazard=f"obstacle {scene.name_of(hazard)}" if braking else "",
            wait=wait,
            held_from=held_from,
            blind_spot=_far_end(scene, whom) if cause == HIDDEN else None,
            intent=Intent(*intent),
            history=traffic.history,
        )

    def _detail(self, scene: Scene, leader: int, refused: int) -> str:
        """Say what keeps the car behind its leader, after so many options were `refused`."""
        if self._encounters["queued"][leader]:
            return ", which is in a queue"
        for culprit in self._options[0]["culprit"][1:refused].tolist():
            if culprit not in (-1, leader):
                return f", and waiting for obstacle {scene.name_of(culprit)} before passing"
        return ""


def _stretches(scene: Scene, keep_clear: Sequence[KeepClear]) -> Array:
    """Return the rows of `World.keep_clear`."""
    nose = scene.nose
    waits = (stop_decision(scene, Stop(one.start, one.cause)).station for one in keep_clear)
    rows = zip(keep_clear, waits, strict=True)
    return np.array([(nose + one.start, nose + one.end, wait) for one, wait in rows])


def _far_end(scene: Scene, region: int) -> complex:
    x, y, yaw, half_length = scene.problem.regions[region, 0, : HALF_LENGTH + 1].tolist()
    ends = [complex(x, y) + cmath.rect(sign * half_length, yaw) for sign in (-1.0, 1.0)]
    return max(ends, key=lambda end: abs(end - complex(*scene.first[:2])))
