"""What a rule is told."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from ...common.bounds import Bound
from ...common.inputs import Obstacle, VehicleState
from ...road.route import Route
from ...solver.road import locate
from ..problem.scene import Scene
from .approach import Approach
from .lines import stations_of


@dataclass(frozen=True)
class Situation:
    """The inputs of one tick, and the stop lines within reach, nearest first."""

    time: float
    ego: VehicleState
    route: Route | None
    obstacles: Sequence[Obstacle]
    lines: Sequence[Approach]
    _scene: Scene = field(repr=False)

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """Return how far along the route a point is from the car's nose, and how far to the left.

        Where the route comes by more than once, this is the next pass. Past the last, the distance
        is negative.
        """
        scene, x, y = self._scene, float(x), float(y)
        tail = scene.nose - scene.car.params.length
        stations = stations_of(scene, x, y, tail)
        station = next((one for one in stations if one >= tail), stations[-1])
        return station - scene.nose, locate(scene.reference.road, x, y, station).offset


Rule = Callable[[Situation], Iterable[Bound] | Bound | None]
