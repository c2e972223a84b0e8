"""CommonRoad's obstacles as actors: rectangles, each on its recorded path."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from commonroad.common.util import Interval

from ..scenario import Actor
from .curve import Array, wrapped
from .shapes import OVERHANG, Box, cover

FASTEST = 70.0  # m/s: a rectangle that moves faster from one step to the next is another one

Track = list[tuple[int, Box]]  # one rectangle, at consecutive time steps


def read_traffic(scenario: Any, road: Any, last_step: int) -> list[Actor]:
    """Return every obstacle up to a time step. One of another shape becomes several rectangles."""
    actors = []
    for fixed in scenario.static_obstacles + scenario.environment_obstacle:
        boxes = _cover(fixed, fixed.occupancy_at_time(0).shape, road)
        for name, box in zip(_names(fixed, len(boxes)), boxes, strict=True):
            actors.append(Actor(name, box.length, box.width, [[0.0, box.x, box.y, box.yaw]]))
    for mover in scenario.dynamic_obstacles + scenario.phantom_obstacle:
        tracks = _link(_boxes_by_step(mover, road, last_step), scenario.dt)
        for name, track in zip(_names(mover, len(tracks)), tracks, strict=True):
            rows = np.array([box for _, box in track], dtype=float)
            length, width = rows[:, 3:].max(axis=0).tolist()
            actors.append(recorded(name, length, width, track[0][0], rows[:, :3], scenario.dt))
    return actors


def recorded(
    name: str, length: float, width: float, first_step: int, poses: Array, dt: float
) -> Actor:
    """Return an actor that exists only for some time steps, with a row of x, y and yaw for each."""
    times = dt * (first_step + np.arange(len(poses)))
    rows = np.column_stack([times, poses[:, :2], np.unwrap(poses[:, 2])])
    # Half a step more at each end, so that it is there at its first and last step whatever the
    # rounding, and so that no gap opens where one rectangle takes over from another.
    rates = np.diff(rows, axis=0) if len(rows) > 1 else np.array([[dt, 0.0, 0.0, 0.0]])
    rows = np.vstack([rows[0] - 0.5 * rates[0], rows, rows[-1] + 0.5 * rates[-1]])
    return Actor(name, length, width, rows, appears=True, vanishes=True)


def earlier(actor: Actor, seconds: float) -> Actor:
    """Return an actor on a clock that starts `seconds` later."""
    path = actor.path
    rows = path.waypoints - [seconds, 0.0, 0.0, 0.0]
    size = actor.length, actor.width
    return Actor(actor.id, *size, rows, appears=path.appears, vanishes=path.vanishes)


def _cover(obstacle: Any, shape: Any, road: Any) -> list[Box]:
    boxes = cover(shape, road)
    if not all(all(map(math.isfinite, box)) and min(box[3:]) > 0.0 for box in boxes):
        raise ValueError(f"obstacle {obstacle.obstacle_id} needs a finite pose and a positive size")
    return boxes


def _names(obstacle: Any, count: int) -> list[str]:
    name = str(obstacle.obstacle_id)
    return [name] if count == 1 else [f"{name}.{part}" for part in range(count)]


def _boxes_by_step(mover: Any, road: Any, last_step: int) -> dict[int, list[Box]]:
    boxes: dict[int, list[Box]] = {}
    for occupancy in _occupancies(mover):
        when = occupancy.time_step
        first, last = (when.start, when.end) if isinstance(when, Interval) else (when, when)
        steps = range(math.ceil(first), min(math.floor(last), last_step) + 1)
        covering = _cover(mover, occupancy.shape, road) if steps else []
        for step in steps:
            boxes.setdefault(step, []).extend(covering)
    return boxes


def _occupancies(mover: Any) -> Iterator[Any]:
    if hasattr(mover, "initial_state"):  # a phantom has none
        yield mover.occupancy_at_time(mover.initial_state.time_step)
    if mover.prediction is not None:
        yield from mover.prediction.occupancy_set


def _link(boxes_by_step: dict[int, list[Box]], dt: float) -> list[Track]:
    """Join the rectangles of consecutive steps into tracks, for as long as their size holds."""
    tracks: list[Track] = []
    alive: list[Track] = []
    for step, boxes in sorted(boxes_by_step.items()):
        waiting = [track for track in alive if track[-1][0] == step - 1]
        alive = []
        for box in boxes:
            track = _nearest_alike(waiting, box, FASTEST * dt)
            if track is None:
                track = []
                tracks.append(track)
            else:
                waiting.remove(track)
                if abs(wrapped(box.yaw - track[-1][1].yaw)) > 0.5 * math.pi:
                    box = box._replace(yaw=box.yaw + math.pi)  # the same rectangle
            track.append((step, box))
            alive.append(track)
    return tracks


def _nearest_alike(tracks: Sequence[Track], box: Box, reach: float) -> Track | None:
    def distance(track: Track) -> float:
        return math.dist(track[-1][1][:2], box[:2])

    alike = [
        track
        for track in tracks
        if abs(track[0][1].length - box.length) <= 2.0 * OVERHANG
        and abs(track[0][1].width - box.width) <= OVERHANG
        and distance(track) <= reach
    ]
    return min(alike, key=distance, default=None)
