"""Ticks on disk: JSON, in which NaN and infinity are written as Python's `json` does.

A file names its format and version. Every version that was ever written must keep opening.
Version 1 has no kinds, lanes, stop lines, disturbance or memory of the behaviour.
Versions 1 and 2 have no points, headings or progress along a route with cusps.
Versions 1 to 4 have no fail-safe, and nothing of the user's predictor or rules.
"""

from __future__ import annotations

import contextlib
import dataclasses
import datetime
import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..common.bounds import Bound, KeepClear, SpeedLimit, Stop, flaw_in
from ..common.gear import Gear
from ..common.inputs import Obstacle, PredictedPath, VehicleState
from ..common.plan import Status
from ..road.fitted_route import FittedRoute
from ..road.route import Lane, Route
from ..road.stop_line import StopLine
from ..settings import Settings
from ..solver.problem import TRAJECTORY_COLUMNS
from ..traffic.history import HISTORY_COLUMNS
from .behaviour.options import Intent
from .detour.step import NO_WAY, Way
from .planner import replay
from .rules.approach import Seen
from .tick import Memory, Progress, Task, Tick

__all__ = ["Tick", "is_tick_file", "load_tick", "replay", "save_tick"]

_FORMAT, _VERSION = "admm_ilqr_planner tick", 5
_PATTERN = "tick-*.json"
_SAME = "same"
_BOUNDS = {"Stop": Stop, "SpeedLimit": SpeedLimit, "KeepClear": KeepClear}


def save_tick(tick: Tick, directory: str | os.PathLike[str], max_bytes: int) -> Path:
    """Write a tick to a new file, and delete the oldest ticks there to stay within `max_bytes`.

    Raises `OSError` if it cannot be written, or alone is too large; nothing is deleted then.
    """
    text = json.dumps(_tick_data(tick), separators=(",", ":"), default=_plain)
    if len(text) > max_bytes:
        raise OSError(f"the tick needs {len(text)} bytes, and the cap is {max_bytes}")
    folder = Path(directory)
    folder.mkdir(parents=True, exist_ok=True)
    older = sorted(folder.glob(_PATTERN), reverse=True)
    now = datetime.datetime.now(datetime.timezone.utc)
    path = folder / f"tick-{now:%Y%m%d-%H%M%S-%f}.json"
    partial = path.with_suffix(".partial")
    try:
        partial.write_text(text, encoding="ascii")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    used = len(text)
    for file in older:
        with contextlib.suppress(FileNotFoundError):  # another planner may share the folder
            used += file.stat().st_size
            if used > max_bytes:
                file.unlink()
    return path


def is_tick_file(path: str | os.PathLike[str]) -> bool:
    """Say whether a file claims to be a tick."""
    try:
        with open(path, "rb") as file:
            return json.dumps(_FORMAT).encode() in file.read(4096).replace(b"\0", b"")
    except OSError:
        return False


def load_tick(path: str | os.PathLike[str]) -> Tick:
    """Read a tick. Raises a `ValueError` that names the file and the cause."""
    try:
        data = json.loads(Path(path).read_bytes())
        if data["format"] != _FORMAT:
            raise ValueError("it is not a saved tick")
        if data["version"] not in range(1, _VERSION + 1):
            raise ValueError(
                f"it is of version {data['version']}; this release reads up to {_VERSION}"
            )
        return _read_tick(data)
    except KeyError as error:
        raise ValueError(f"{path}: the tick has no {error}") from error
    except (
        OSError,
        ValueError,
        TypeError,
        AttributeError,
        IndexError,
        OverflowError,
        RecursionError,
    ) as error:
        raise ValueError(f"{path}: cannot read the tick: {error}") from error


def _plain(value: Any) -> Any:
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, PredictedPath):
        return {name: getattr(value, name) for name in value.__slots__}
    if isinstance(value, Route):
        return {name: _shortest(field) for name, field in vars(value).items()}
    return vars(value)


def _shortest(field: Any) -> Any:
    """Return one number for a route's value that is the same at every point."""
    uniform = isinstance(field, np.ndarray) and field.ndim == 1 and len(set(field.tolist())) == 1
    return field[0] if uniform else field


def _tick_data(tick: Tick) -> dict[str, Any]:
    data = {"format": _FORMAT, "version": _VERSION, **vars(tick)}
    data["settings"] = tick.settings.as_dict()
    data["bounds"] = [{"kind": type(bound).__name__, **vars(bound)} for bound in tick.bounds]
    if (memory := tick.memory) is not None:
        data["memory"] = {**vars(memory), "route": _unless(memory.route, tick.route)}
        if (progress := memory.progress) is not None:
            data["memory"]["progress"] = {
                **vars(progress),
                "source": _unless(progress.source, tick.route),
                "route": _unless(progress.route, memory.route),
            }
    return data


def _unless(route: Route | None, known: Route | None) -> Route | str | None:
    """Return a route, or a mark if it is one that the file has already."""
    return _SAME if route is known else route


def _read_tick(data: dict[str, Any]) -> Tick:
    route = _read_route(data["route"])
    granted = data["iterations"]
    return Tick(
        time=float(data["time"]),
        ego=VehicleState(**{name: float(value) for name, value in data["ego"].items()}),
        route=route,
        obstacles=tuple(_read_obstacle(item) for item in data["obstacles"]),
        settings=Settings().updated(data["settings"]),
        memory=None if data["memory"] is None else _read_memory(data["memory"], route),
        iterations=None if granted is None else [min(max(int(n), 0), 10000) for n in granted],
        steering=None if data.get("steering") is None else float(data["steering"]),
        disturbance=float(data.get("disturbance", 0.0)),
        stop_lines=tuple(StopLine(**line) for line in data.get("stop_lines", ())),
        points=None if data.get("points") is None else np.array(data["points"], dtype=float),
        sensor_range=float(data.get("sensor_range", math.inf)),
        free_behind=float(data.get("free_behind", math.inf)),
        bounds=tuple(_read_bound(**bound) for bound in data.get("bounds", ())),
        fault=str(data.get("fault", "")),
    )


def _read_bound(kind: str, **values: Any) -> Bound:
    bound: Bound = _BOUNDS[kind](**values)
    if flaw := flaw_in(bound):
        raise ValueError(f"it has {flaw}")
    return bound


def _read_route(data: Any, known: Route | None = None) -> Route | None:
    if data is None or data == _SAME:
        return data and known
    kind = FittedRoute if "poses" in data else Route
    return kind(**{**data, "lanes": [Lane(**lane) for lane in data.get("lanes", ())]})


def _read_obstacle(data: dict[str, Any]) -> Obstacle:
    values: dict[str, Any] = {}
    for field in dataclasses.fields(Obstacle):
        value = data.get("kind", "unknown") if field.name == "kind" else data[field.name]
        if field.name == "paths":
            value = tuple(PredictedPath(**path) for path in value)
        elif field.name.endswith("covariance"):
            xx, xy, yy = map(float, value)
            value = xx, xy, yy
        elif field.name not in ("id", "kind") and not (field.name == "stamp" and value is None):
            value = float(value)
        values[field.name] = value
    return Obstacle(**values)


def _read_memory(data: dict[str, Any], route: Route | None) -> Memory:
    path, gains = np.array(data["path"], dtype=float), np.array(data["gains"], dtype=float)
    time, step = float(data["time"]), float(data["step"])
    sent = tuple((float(t), float(accel), float(steer)) for t, accel, steer in data["sent"])
    steps = len(gains)
    fits = steps > 1 and path.shape == (steps + 1, TRAJECTORY_COLUMNS) and gains.shape[1:] == (2, 9)
    numbers = np.concatenate([path.ravel(), np.ravel(sent), [time, step]])
    if not (fits and step > 0.0 and (np.abs(numbers) < 1e12).all()):
        raise ValueError("its warm start is damaged")
    own_route = _read_route(data["route"], route)
    status, stopping = Status(data["status"]), bool(data["stopping"])
    stop = None if data.get("stop") is None else (float(data["stop"][0]), float(data["stop"][1]))
    side, begun, guided = data.get("intent", Intent())
    intent = Intent(min(max(int(side), -1), 1), bool(begun), bool(guided))
    history = np.array(data.get("history", ()), dtype=float).reshape(-1, HISTORY_COLUMNS)
    lines = tuple(
        Seen(float(x), float(y), bool(halted), bool(waited), *map(float, times))
        for x, y, halted, waited, *times in data.get("lines", ())
    )
    nodes, retry = data.get("way", NO_WAY)
    way = Way(np.array(nodes, dtype=float).reshape(-1, NO_WAY.nodes.shape[1]), float(retry))
    if not (np.abs(way.nodes) < 1e12).all():
        raise ValueError("its way round the points is damaged")
    plan = time, step, path, gains, status, stopping, sent
    progress = data.get("progress") and _read_progress(data["progress"], route, own_route)
    way_out = _read_evasion(data.get("evasion")), bool(data.get("had_way_out"))
    return Memory(*plan, own_route, stop, intent, history, lines, way, progress, *way_out)


def _read_evasion(data: Any) -> Array | None:
    if data is None:
        return None
    table = np.array(data, dtype=float).reshape(-1, TRAJECTORY_COLUMNS)
    if not (len(table) and (np.abs(table) < 1e12).all()):
        raise ValueError("its fail-safe is damaged")
    return table


def _read_progress(data: dict[str, Any], source: Route | None, route: Route | None) -> Progress:
    values: dict[str, Any] = {
        name: int(data[name]) for name in ("count", "index", "tries", "back_offs")
    }
    values |= {
        name: float(data[name]) for name in ("sign", "station", "renew_at", "ready", "stuck_since")
    }
    x, y = map(float, data["backed_at"])
    if not 0 <= values["index"] < max(values["count"], 1):
        raise ValueError("its progress along the route is damaged")
    return Progress(
        source=_read_route(data["source"], source),
        route=_read_route(data["route"], route),
        is_exact=bool(data["is_exact"]),
        backed_at=(x, y),
        task=Task(data["task"]),
        gear=Gear(data["gear"]),
        **values,
    )
