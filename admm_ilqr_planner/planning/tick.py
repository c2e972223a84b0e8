"""Everything that one call of `Planner.plan` depends on."""

from __future__ import annotations

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from ..arrays import Array
from ..common.bounds import Bound
from ..common.gear import Gear
from ..common.inputs import Obstacle, VehicleState
from ..common.plan import Status
from ..control.delay import Sent
from ..road.route import Route
from ..road.stop_line import StopLine
from ..settings import Settings
from .behaviour.decision import NO_HISTORY
from .behaviour.options import Intent
from .detour.step import NO_WAY, Way
from .rules.approach import Seen


class Task(str, enum.Enum):
    """What the car does about its leg of the route."""

    FOLLOW = "follow"
    HALT = "halt"  # it moves the wrong way for the leg
    REFUSE = "refuse"  # the leg goes backwards, and the car may not
    BACK_OFF = "back_off"  # it reverses, to get round something
    PULL_OUT = "pull_out"  # it leaves the goal, to get nearer to its pose with another try
    PARKED = "parked"  # it stands at the goal


@dataclass(frozen=True)
class Progress:
    """How far the car has come on a route that it may not simply drive forwards."""

    source: Route | None = None  # the whole route
    count: int = 0  # of its legs
    index: int = 0  # of the present one
    sign: float = 1.0  # of the car's speed on that leg
    is_exact: bool = False  # whether the leg has to end at a pose
    task: Task = Task.FOLLOW
    gear: Gear = Gear.DRIVE
    route: Route | None = None  # what the tick follows for that task
    station: float = 0.0  # the car's, on the leg
    renew_at: float = math.inf  # the station from which it needs another `route`
    ready: float = -math.inf  # the time until which it stands, and turns its wheel
    tries: int = 0  # how often it has pulled out of this goal
    stuck_since: float = math.inf  # the time from which it has stood, for no person and no line
    back_offs: int = 0  # how often it has backed off at one place
    backed_at: tuple[float, float] = (0.0, 0.0)  # that place


@dataclass
class Memory:
    """What a tick leaves for the next: its warm start. It is never changed."""

    time: float
    step: float
    path: Array  # the solver's trajectory table
    gains: Array  # the solver's gains
    status: Status
    stopping: bool  # whether it was a fallback stop
    sent: Sent  # the first controls of recent plans
    route: Route | None  # the one that the path's stations refer to
    stop: tuple[float, float] | None = None  # where the next stop was
    intent: Intent = Intent()  # noqa: RUF009
    history: Array = field(default_factory=NO_HISTORY.copy)  # of the vehicles that may be a queue
    lines: tuple[Seen, ...] = ()
    way: Way = NO_WAY  # round the points
    progress: Progress | None = None
    evasion: Array | None = None  # the fail-safe's trajectory table, if it left the path's line
    had_way_out: bool = False  # whether the fail-safe cleared every contingency

    @property
    def gear(self) -> Gear:
        """The gear in which the path, the gains and the controls are to be read."""
        return self.progress.gear if self.progress else Gear.DRIVE


@dataclass
class Tick:
    """The inputs of one plan. `replay` makes the same plan from them."""

    time: float
    ego: VehicleState
    route: Route | None
    obstacles: Sequence[Obstacle]
    settings: Settings
    memory: Memory | None = None
    iterations: Sequence[int] | None = None  # that the time budget granted each solve
    steering: float | None = None  # the front wheels' measured angle
    disturbance: float = 0.0  # the acceleration that the slope adds
    stop_lines: Sequence[StopLine] = ()
    points: ArrayLike | None = None  # things that stand and have no box
    sensor_range: float = math.inf
    free_behind: float = math.inf
    bounds: Sequence[Bound] = ()  # that the user's rules gave
    fault: str = ""  # in those rules, or in the user's predictor
