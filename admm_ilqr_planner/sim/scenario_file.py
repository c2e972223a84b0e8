"""Build a scenario from a file's data. Every key is checked, and an error names the key."""

from __future__ import annotations

import dataclasses
import difflib
import math
import reprlib
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.inputs import KINDS, VehicleState
from ..resources import shipped
from ..road.route import MAX_ROUTE_POINTS, Lane, Route
from ..road.route_file import read_route_file
from ..road.stop_line import RULES, StopLine
from ..settings import Settings
from ..settings.declaration import number_hint
from ..settings.node import BuiltInRoute
from .map_file import read_map
from .scenario import Actor, Detector, Laser, Mismatch, Noise, Program, Scenario, Signal

if TYPE_CHECKING:
    from .town import Tour, Town

VERSION = 1
LONGEST_LISTS = {"points": MAX_ROUTE_POINTS}

_FAR = 1e9
_ANY = (-_FAR, _FAR)
_EGO = {"x": _ANY, "y": _ANY, "yaw": _ANY, "speed": (-10.0, 150.0)}
_PLANT = {
    "delay": (0.0, 2.0),
    "lag": (0.0, 2.0),
    "mass": (0.1, 10.0),
    "stiffness": (0.1, 10.0),
    "friction": (0.05, 3.0),
    "slope": (-0.5, 0.5),
    "steering_offset": (-0.2, 0.2),
    "jerk": (0.0, 1000.0),
}
_DETECTOR = {
    "rate": (0.1, 1000.0),
    "range": (0.0, math.inf),
    "dropouts": (0.0, 100.0),
    "dropout_time": (0.0, 100.0),
}
_LASER = {
    "x": (-50.0, 50.0),
    "y": (-50.0, 50.0),
    "yaw": (-math.tau, math.tau),
    "field_of_view": (0.01, 6.3),  # a little over a full circle, since people round it up
    "beams": (2.0, 20000.0),
    "range": (0.01, 1000.0),
    "min_range": (0.0, 1000.0),
    "noise": (0.0, 10.0),
    "rate": (0.1, 1000.0),
}
_NOISE = {field.name: (0.0, 10.0) for field in dataclasses.fields(Noise)} | {"seed": (0.0, 2.0**53)}
_FLAGS = {"appears": False, "vanishes": False, "reacts": False, "detected": True}
_COLOURS = "red", "amber", "green"
_PARTS = "description profile goal obstacles stop_lines plant noise detector map laser road_map"
_OPTIONAL = f"version name duration {_PARTS}"
_NULLABLE = f"{_PARTS} left right lanes kind"


def parse_scenario(document: Any, name: str = "scenario", folder: Path = Path()) -> Scenario:
    """Build a scenario from a file's data. Paths in it are relative to `folder`."""
    if isinstance(document, dict) and document.get("version", VERSION) != VERSION:
        raise ValueError(f"version is {_show(document['version'])}; this program reads {VERSION}")
    keys = _section(document, "", ("route", "ego"), _OPTIONAL.split())
    ego = _numbers(keys["ego"], "ego", _EGO, required=("x", "y"))
    noise: dict[str, Any] = _numbers(keys.get("noise", {}), "noise", _NOISE)
    if not noise.setdefault("seed", 0.0).is_integer():
        raise ValueError(f"noise.seed must be a whole number, not {noise['seed']}")
    profile = _text(keys["profile"], "profile") if "profile" in keys else None
    if profile is not None and profile not in shipped("config"):
        profile = str(folder / profile)
    start = VehicleState(ego["x"], ego["y"], ego.get("yaw", 0.0), ego.get("speed", 0.0))
    goal = _number(keys["goal"], "goal", 0.0, _FAR) if "goal" in keys else None
    town = _town(keys["road_map"], folder) if "road_map" in keys else None
    if isinstance(keys["route"], dict) and "goal" in keys["route"]:
        if town is None:
            raise ValueError("route.goal needs a road_map")
        pose = _pose(_section(keys["route"], "route", ("goal",), ())["goal"], "route.goal")
        route, length = town.route(start, pose, Settings.load(profile or "planner"))
        goal = length if goal is None else goal
    else:
        route = _route(keys["route"], folder)
    scenario = Scenario(
        name=_text(keys.get("name", name), "name"),
        description=_text(keys.get("description", ""), "description").strip(),
        duration=_number(keys.get("duration", 20.0), "duration", 0.01, 86400.0),
        route=route,
        ego=start,
        actors=_actors(keys.get("obstacles", []), town),
        profile=profile,
        goal=goal,
        plant=Mismatch(**_numbers(keys.get("plant", {}), "plant", _PLANT)),
        noise=Noise(**noise | {"seed": int(noise["seed"])}),
        signals=_signals(keys.get("stop_lines", [])),
        detector=_detector(keys.get("detector", {})),
        map=read_map(_path(keys["map"], "map", folder)) if "map" in keys else None,
        laser=_laser(keys["laser"]) if "laser" in keys else None,
    )
    return scenario if town is None else town.around(scenario)


def _town(value: Any, folder: Path) -> Town:
    from ..maps.road_map import RoadMap  # SciPy is slow to load, and most scenarios have no map
    from .town import Town

    keys = _section(value, "road_map", ("file",), ("origin", "lights"))
    lights, given = {}, keys.get("lights", {})
    if not isinstance(given, dict):
        raise ValueError(f"road_map.lights must map ids to programs, not {_show(given)}")
    for name, item in given.items():
        where = f"road_map.lights.{name}"
        program = _section(item, where, ("colour",), ("changes", "period"))
        colour = _choice(program["colour"], f"{where}.colour", _COLOURS)
        lights[str(name)] = Program(colour, *_changes(program, where, _COLOURS))
    return Town(
        RoadMap.load(_path(keys["file"], "road_map.file", folder), keys.get("origin")), lights
    )


def _pose(value: Any, where: str) -> list[float]:
    if not isinstance(value, list) or len(value) != 3:
        raise ValueError(f"{where} must be [x, y, yaw], not {_show(value)}")
    return [_number(item, where, *_ANY) for item in value]


def _laser(value: Any) -> Laser:
    keys: dict[str, Any] = _numbers(value, "laser", _LASER)
    if not keys.setdefault("beams", float(Laser.beams)).is_integer():
        raise ValueError(f"laser.beams must be a whole number, not {keys['beams']}")
    laser = Laser(**keys | {"beams": int(keys["beams"])})
    if laser.min_range >= laser.range:
        raise ValueError("laser.range must be longer than laser.min_range")
    return laser


def _detector(value: Any) -> Detector:
    keys = _section(value, "detector", (), ("occlusion", *_DETECTOR))
    occlusion = _flag(keys.pop("occlusion", False), "detector.occlusion")
    return Detector(occlusion=occlusion, **_numbers(keys, "detector", _DETECTOR))


def _route(value: Any, folder: Path) -> Route:
    either = "left", "right", "times", "headings", "closed", "lanes"
    if isinstance(value, dict) and "file" in value:
        if "points" in value:
            raise ValueError("route has both file and points; give one of them")
        keys = _section(value, "route", ("file",), ("speed", "edges_file", "edge_margin", *either))
    else:
        keys = _section(value, "route", ("points", "speed"), ("file", *either))
    closed = _flag(keys.pop("closed"), "route.closed") if "closed" in keys else None
    columns: dict[str, Any]
    if "file" in keys:
        columns = _route_file(keys, folder, closed)
    else:
        points = _rows(keys.pop("points"), "route.points", ("x", "y"))
        columns = {"points": points, "closed": closed}
    if "lanes" in keys:
        lanes = enumerate(_list(keys.pop("lanes"), "route.lanes"))
        columns["lanes"] = [_lane(lane, f"route.lanes[{index}]") for index, lane in lanes]
    for key, column in keys.items():
        high = math.inf if key in ("left", "right") else _FAR
        columns[key] = _column(column, f"route.{key}", high)
    return Route(**columns)


def _lane(value: Any, where: str) -> Lane:
    keys = _section(value, where, ("right", "left"), ("oncoming",))
    right, left = (_column(keys[side], f"{where}.{side}", _FAR) for side in ("right", "left"))
    oncoming = _flag(keys.get("oncoming", False), f"{where}.oncoming")
    try:
        return Lane(right, left, oncoming)
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from error


def _route_file(keys: dict[str, Any], folder: Path, closed: bool | None) -> dict[str, Any]:
    """Take the file's keys out of `keys`, and return what it gives of a route's arguments."""
    names = [key for key in ("file", "edges_file") if key in keys]
    paths = {key: _path(keys.pop(key), f"route.{key}", folder) for key in names}
    margin = _number(keys.pop("edge_margin", BuiltInRoute.edge_margin), "route.edge_margin", 0, 100)
    route = read_route_file(paths["file"], paths.get("edges_file"), closed, margin)
    if route.speed is None and "speed" not in keys:
        raise ValueError(f"route.speed is missing, and {paths['file']} has no speeds")
    return dict(vars(route))


def _actors(value: Any, town: Town | None) -> tuple[Actor, ...]:
    actors: dict[str, Actor] = {}
    for index, item in enumerate(_list(value, "obstacles")):
        where = f"obstacles[{index}]"
        way = "via" if isinstance(item, dict) and "via" in item else "waypoints"
        keys = _section(item, where, ("length", "width", way), ("id", "kind", *_FLAGS))
        name = _text(keys.get("id", index), f"{where}.id")
        if name in actors:
            raise ValueError(f"{where} has the id {name!r}, as an earlier obstacle does")
        length, width = (_number(keys[k], f"{where}.{k}", 1e-3, 1e4) for k in ("length", "width"))
        flags = {k: _flag(keys.get(k, default), f"{where}.{k}") for k, default in _FLAGS.items()}
        rows: Any
        if way == "via":
            rows, lines = _tour(keys["via"], f"{where}.via", town)
            flags |= {"reacts": True, "vanishes": True}
        else:
            rows, lines = _waypoints(keys["waypoints"], f"{where}.waypoints"), []
        kind = _choice(keys.get("kind", "unknown"), f"{where}.kind", KINDS)
        actors[name] = Actor(name, length, width, rows, kind=kind, lines=lines, **flags)
    return tuple(actors.values())


def _waypoints(value: Any, where: str) -> list[list[float]]:
    if not (rows := _rows(value, where, ("t", "x", "y", "yaw"))):
        raise ValueError(f"{where} needs at least one [t, x, y, yaw]")
    for row in range(1, len(rows)):
        if rows[row][0] - rows[row - 1][0] < 1e-9:
            raise ValueError(f"{where}[{row}] must be later than the one before")
    return rows


def _tour(value: Any, where: str, town: Town | None) -> Tour:
    poses = _rows(value, where, ("x", "y", "yaw"))
    if town is None or len(poses) < 2:
        raise ValueError(f"{where} needs a road_map, and two or more poses")
    try:
        return town.tour(poses)
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from error


def _signals(value: Any) -> tuple[Signal, ...]:
    items = enumerate(_list(value, "stop_lines"))
    return tuple(_signal(item, f"stop_lines[{index}]") for index, item in items)


def _signal(value: Any, where: str) -> Signal:
    keys = _section(value, where, ("x", "y", "rule"), ("beyond", "changes", "period"))
    x, y = (_number(keys[key], f"{where}.{key}", *_ANY) for key in "xy")
    rule = _choice(keys["rule"], f"{where}.rule", RULES)
    line = StopLine(x, y, rule, _number(keys.get("beyond", 0.0), f"{where}.beyond", 0.0, 1e4))
    return Signal(line, *_changes(keys, where, RULES))


def _changes(
    keys: dict[str, Any], where: str, rules: Collection[str]
) -> tuple[tuple[tuple[float, str], ...], float]:
    """Return the changes of a line or a light, and their period."""
    changes: list[tuple[float, str]] = []
    for index, row in enumerate(_list(keys.get("changes", []), f"{where}.changes")):
        place = f"{where}.changes[{index}]"
        if not isinstance(row, list) or len(row) != 2:
            raise ValueError(f"{place} must be [t, rule], not {_show(row)}")
        time = _number(row[0], f"{place}'s time", 0.0, _FAR)
        if changes and time <= changes[-1][0]:
            raise ValueError(f"{place} must be later than the one before")
        changes.append((time, _choice(row[1], f"{place}'s rule", rules)))
    period = _number(keys.get("period", math.inf), f"{where}.period", 0.01, math.inf)
    if changes and period <= changes[-1][0]:
        raise ValueError(f"{where}.period must be longer than the time of the last change")
    return tuple(changes), period


def _section(
    value: Any, where: str, required: Collection[str], optional: Collection[str]
) -> dict[str, Any]:
    """Check a mapping's keys, and return it without the optional parts that are null."""
    prefix = f"{where}." if where else ""
    known = [*required, *optional]
    if not isinstance(value, dict):
        listed = ", ".join(required or optional)
        raise ValueError(f"{where or 'a scenario'} must have the keys {listed}, not {_show(value)}")
    for key in value:
        if key not in known:
            nearest = difflib.get_close_matches(str(key).lower(), known, n=1)
            hint = f"the nearest is {nearest[0]}" if nearest else f"use {', '.join(known)}"
            raise ValueError(f"unknown key {prefix + str(key)!r}; {hint}")
    for key in required:
        if value.get(key) is None:
            raise ValueError(f"{prefix}{key} is missing")
    nullable = _NULLABLE.split()
    return {key: item for key, item in value.items() if item is not None or key not in nullable}


def _numbers(
    value: Any, where: str, ranges: dict[str, tuple[float, float]], required: Collection[str] = ()
) -> dict[str, float]:
    keys = _section(value, where, required, [key for key in ranges if key not in required])
    return {key: _number(item, f"{where}.{key}", *ranges[key]) for key, item in keys.items()}


def _column(value: Any, where: str, high: float) -> float | list[float]:
    """Check what is one number, or one for each route point."""
    if isinstance(value, list):
        return [_number(item, f"{where}[{i}]", -_FAR, high) for i, item in enumerate(value)]
    return _number(value, where, -_FAR, high)


def _rows(value: Any, where: str, columns: tuple[str, ...]) -> list[list[float]]:
    rows = []
    for index, row in enumerate(_list(value, where)):
        if not isinstance(row, list) or len(row) != len(columns):
            raise ValueError(f"{where}[{index}] must be [{', '.join(columns)}], not {_show(row)}")
        rows.append([_number(item, f"{where}[{index}]", *_ANY) for item in row])
    return rows


def _list(value: Any, where: str) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"{where} must be a list, not {_show(value)}")
    return value


def _number(value: Any, where: str, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        raise ValueError(f"{where} must be a number, not {_show(value)}{number_hint(value)}")
    if not low <= value <= high:
        raise ValueError(f"{where} must be from {low:g} to {high:g}, not {_show(value)}")
    return float(value)


def _text(value: Any, where: str) -> str:
    if isinstance(value, bool) or not isinstance(value, (str, int)):
        raise ValueError(f"{where} must be text, not {_show(value)}; put it in quotes")
    return str(value)


def _path(value: Any, where: str, folder: Path) -> Path:
    return folder / Path(_text(value, where)).expanduser()


def _choice(value: Any, where: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{where} must be one of {', '.join(choices)}, not {_show(value)}")
    return value


def _flag(value: Any, where: str) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{where} must be true or false, not {_show(value)}")
    return value


def _show(value: Any) -> str:
    return reprlib.repr(value)
