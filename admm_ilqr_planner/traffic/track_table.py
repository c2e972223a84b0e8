"""Obstacles as arrays: a row for each of their modes."""

from __future__ import annotations

import itertools
import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..common.inputs import KINDS, MAX_OBSTACLES, Obstacle, PredictedPath
from ..solver.jit import inlined, kernel
from ..solver.problem import X, Y

# A row for each mode of a track, after X, Y and YAW. FIRST and END index its waypoints.
LENGTH, WIDTH, MAP_VX, MAP_VY, TURN, SPEED_UP, POSITION_COV = range(3, 10)
VELOCITY_COV = 12
STAMP, KIND, FIRST, END, APPEARS, VANISHES = range(15, 21)
_SCALARS = ("x", "y", "yaw", "length", "width", "vx", "vy", "yaw_rate", "acceleration")
_NAMES = (*_SCALARS, *["position_covariance"] * 3, *["velocity_covariance"] * 3, "stamp")
_pack_state, _pack_path = struct.Struct(f"{FIRST}d").pack, struct.Struct("4d").pack
_NO_PATH = _pack_path(0, 0, False, False)
_KIND_CODES = {kind: code for code, kind in enumerate(KINDS)}
_NO_WAYPOINTS = np.empty((0, 4))
_HUGE = 1e12  # no real value is this large, and squares of it stay finite
_MAX_MODES = 4 * MAX_OBSTACLES
_SKEW = 1.0  # s by which a path may be out of step with its obstacle
_OTHER_CLOCK = 60.0  # s from the present, beyond which a time tells nothing of a moving obstacle


class Tracks(NamedTuple):
    """The readable modes of the obstacles."""

    table: Array
    waypoints: Array
    ids: list[str]  # of each row
    fault: str  # what could not be read, if anything


def read_tracks(time: float, obstacles: Sequence[Obstacle], min_confidence: float) -> Tracks:
    """Pack obstacles into arrays. One that cannot be read is a fault, and hides no other."""
    rows: list[bytes] = []
    ids: list[str] = []
    paths, end, fault = [_NO_WAYPOINTS], 0, ""
    if len(obstacles) > MAX_OBSTACLES:
        fault, obstacles = f"{len(obstacles)} obstacles; the limit is {MAX_OBSTACLES}", ()
    for o in obstacles:
        try:
            pxx, pxy, pyy = o.position_covariance
            vxx, vxy, vyy = o.velocity_covariance
            row = _pack_state(
                o.x, o.y, o.yaw, o.length, o.width, o.vx, o.vy, o.yaw_rate, o.acceleration,
                pxx, pxy, pyy, vxx, vxy, vyy, time if o.stamp is None else o.stamp,
                _KIND_CODES[o.kind],
            )  # fmt: skip
        except (struct.error, TypeError, ValueError):
            fault = (
                f"obstacle {o.id} has a value that is not a number, or a covariance not of three"
            )
            continue
        if not o.paths:
            rows.append(row + _NO_PATH)
            ids.append(o.id)
            continue
        for path in _likely(o.paths, min_confidence):
            paths.append(path.waypoints)
            first, end = end, end + len(path.waypoints)
            rows.append(row + _pack_path(first, end, path.appears, path.vanishes))
            ids.append(o.id)
    if len(rows) > _MAX_MODES:
        fault, rows, ids = f"{len(rows)} predicted paths; the limit is {_MAX_MODES}", [], []
    table = np.ndarray((len(rows), VANISHES + 1), float, bytearray().join(rows))
    waypoints = np.concatenate(paths) if end else _NO_WAYPOINTS

    flaws = np.empty(len(table), dtype=np.int64)
    if _find_flaws(table, waypoints, flaws):
        bad, sound = int(np.argmax(flaws >= 0)), flaws < 0
        column = int(flaws[bad])
        what = "path" if column == FIRST else f"{_NAMES[column]} of {table[bad, column]:g}"
        fault = f"obstacle {ids[bad]} has an unusable {what}"
        table, ids = table[sound], list(itertools.compress(ids, sound))
    if (bad := _drop_foreign_stamps(time, table)) >= 0:
        fault = f"obstacle {ids[bad]} has a stamp on another clock than the tick's, at {time:.1f} s"
    if (bad := _drop_foreign_paths(table, waypoints)) >= 0:
        begins, stamp = waypoints[int(table[bad, FIRST]), 0], table[bad, STAMP]
        fault = (
            f"obstacle {ids[bad]} is not where its path has it at {stamp:.1f} s; "
            f"the path's times, from {begins:.1f} s, may be on another clock"
        )
    return Tracks(table, waypoints, ids, fault)


def _likely(paths: Sequence[PredictedPath], least: float) -> Sequence[PredictedPath]:
    if len(paths) == 1:
        return paths
    least = min(least, max(path.confidence for path in paths))
    return [path for path in paths if not path.confidence < least]


@kernel
def _find_flaws(table: Array, waypoints: Array, flaws: NDArray[np.int64]) -> bool:
    """Write a column of each row that cannot be used, or -1. Say whether there is one."""
    found = False
    for j in range(len(table)):
        flaws[j] = -1
        for i in range(FIRST):
            if not abs(table[j, i]) < _HUGE or (LENGTH <= i <= WIDTH and table[j, i] < 0.0):
                flaws[j] = i
        first = int(table[j, FIRST])
        for w in range(first, int(table[j, END])):
            size = abs(waypoints[w, 0]) + abs(waypoints[w, 1]) + abs(waypoints[w, 2])
            falls = w > first and waypoints[w, 0] < waypoints[w - 1, 0]
            if falls or not size + abs(waypoints[w, 3]) < _HUGE:
                flaws[j] = FIRST
        found |= flaws[j] >= 0
    return found


@kernel
def _drop_foreign_stamps(time: float, table: Array) -> int:
    """Take a moving track whose stamp is on another clock as of `time`. Return its row, or -1."""
    found = -1
    for j in range(len(table)):
        if _moves(table[j]) and abs(table[j, STAMP] - time) > _OTHER_CLOCK:
            table[j, STAMP], found = time, j
    return found


@kernel
def _drop_foreign_paths(table: Array, waypoints: Array) -> int:
    """Leave a track to the motion model if its path belies it. Return its row, or -1."""
    found = -1
    for j in range(len(table)):
        track = table[j]
        if track[END] > track[FIRST] and _belies(track, waypoints):
            track[END], track[APPEARS], track[VANISHES], found = track[FIRST], 0.0, 0.0, j
    return found


@inlined
def _moves(track: Array) -> bool:
    return bool(track[MAP_VX] != 0.0 or track[MAP_VY] != 0.0)


@inlined
def _belies(track: Array, waypoints: Array) -> bool:
    """Whether the path has the track standing, gone or elsewhere at the time when it was seen."""
    now, w, last = track[STAMP], int(track[FIRST]), int(track[END]) - 1
    if track[VANISHES] and now > waypoints[last, 0] + _SKEW:
        return True
    if now <= waypoints[w, 0] or w == last:
        return _moves(track) and not track[APPEARS] and abs(waypoints[w, 0] - now) > _OTHER_CLOCK
    while w + 1 < last and waypoints[w + 1, 0] < now:
        w += 1
    before, after = waypoints[w], waypoints[w + 1]
    share = (now - before[0]) / (after[0] - before[0]) if after[0] > before[0] else 1.0
    x, y = before[1] + share * (after[1] - before[1]), before[2] + share * (after[2] - before[2])
    slack = track[LENGTH] + track[WIDTH] + _SKEW * math.hypot(track[MAP_VX], track[MAP_VY])
    return math.hypot(x - track[X], y - track[Y]) > slack
