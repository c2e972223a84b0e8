"""The user's own predictor and rules: load them, ask them, and trust nothing that they answer.

What they answer becomes part of the tick, so a saved tick replays without them.
"""

from __future__ import annotations

import importlib
import itertools
import runpy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from ..common.bounds import Bound, KeepClear, SpeedLimit, Stop, flaw_in
from ..common.inputs import Obstacle, PredictedPath, VehicleState
from ..settings import SettingsError
from .rules.situation import Rule, Situation
from .tick import Tick

Paths = PredictedPath | Iterable[PredictedPath]
PathPredictor = Callable[[float, VehicleState, Sequence[Obstacle]], Mapping[str, Paths] | None]

_MOST = 1000  # bounds of a rule, or paths of a track, so that an endless generator ends


def load_plugins(parameter: str, names: str) -> list[Any]:
    """Return what `module:name` or `file.py:name` stands for. Commas separate several.

    A class is called with no arguments. Raises a `SettingsError` that names the cause.
    """
    plugins = []
    for name in filter(None, map(str.strip, names.split(","))):
        source, _, attribute = name.rpartition(":")
        if not source:
            raise SettingsError(f"{parameter} must be module:name or file.py:name, not {name!r}")
        try:
            is_file = source.endswith(".py")
            scope = runpy.run_path(source) if is_file else vars(importlib.import_module(source))
            found = scope.get(attribute)
            plugins.append(found() if isinstance(found, type) else found)
        except (Exception, SystemExit) as error:
            raise SettingsError(f"{parameter}: cannot load {name}: {_words(error)}") from error
        if not callable(plugins[-1]):
            raise SettingsError(f"{parameter}: {source} has no function {attribute}")
    return plugins


def predicted_by(
    predictor: PathPredictor, time: float, ego: VehicleState, obstacles: Sequence[Obstacle]
) -> tuple[Sequence[Obstacle], str]:
    """Return the obstacles with the predictor's paths, or as they were and the fault in it."""
    try:
        answer = predictor(time, ego, obstacles)
        if not isinstance(answer, Mapping | None):
            raise _NonsenseError(f"{answer!r:.60}, which is no mapping from ids to paths")
        paths = {name: _paths(name, given, time) for name, given in (answer or {}).items()}
        if unknown := paths.keys() - {one.id for one in obstacles}:
            raise _NonsenseError(f"paths for {unknown.pop()!r:.60}, which is no obstacle's id")
    except (Exception, SystemExit) as error:
        return obstacles, _fault("predictor", predictor, error)
    return tuple(replace(o, paths=paths[o.id]) if paths.get(o.id) else o for o in obstacles), ""


def with_answers(tick: Tick, rules: Sequence[Rule], situation: Situation) -> Tick:
    """Return the tick with the bounds of the rules that work, and the fault in any other."""
    bounds, fault = list(tick.bounds), tick.fault
    for rule in rules:
        try:
            given = _listed(rule(situation))
            if flaw := next(filter(None, map(flaw_in, given)), ""):
                raise _NonsenseError(flaw)
            bounds += map(_in_floats, given)
        except (Exception, SystemExit) as error:
            fault = fault or _fault("rule", rule, error)
    return replace(tick, bounds=bounds, fault=fault) if rules else tick


class _NonsenseError(Exception):
    """Its text says what a plug-in returned."""


def _listed(answer: Any) -> list[Any]:
    if isinstance(answer, str) or not isinstance(answer, Iterable):
        return [] if answer is None else [answer]
    if len(items := list(itertools.islice(answer, _MOST + 1))) > _MOST:
        raise _NonsenseError(f"more than {_MOST} items")
    return items


def _paths(name: str, answer: Any, time: float) -> tuple[PredictedPath, ...]:
    paths = tuple(_listed(answer))
    for path in paths:
        if not isinstance(path, PredictedPath):
            raise _NonsenseError(f"{path!r:.60} for obstacle {name}, which is no PredictedPath")
        times = path.waypoints[:, 0]
        is_finite = (abs(path.waypoints) < 1e12).all() and path.confidence >= 0.0
        if not (is_finite and (times[1:] >= times[:-1]).all()):
            raise _NonsenseError(f"a path for obstacle {name} that is not finite, or not in order")
    return paths


def _in_floats(bound: Bound) -> Bound:
    """Return a bound with plain floats: kernels are compiled for those, and ticks store them."""
    kind = next(kind for kind in (Stop, SpeedLimit, KeepClear) if isinstance(bound, kind))
    given = [getattr(bound, field.name) for field in fields(kind)]
    values: list[Any] = [one if isinstance(one, str) else float(one) for one in given]
    return kind(*values)


def _fault(kind: str, plugin: object, error: BaseException) -> str:
    name = getattr(plugin, "__name__", type(plugin).__name__)
    outcome = (
        f"returned {error}" if isinstance(error, _NonsenseError) else f"raised {_words(error)}"
    )
    return f"the {kind} {name} {outcome}"


def _words(error: BaseException) -> str:
    return f"{type(error).__name__}: {error!s:.200}"
