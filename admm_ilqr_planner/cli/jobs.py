"""What `solve` and `drive` do with one file."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import math
import sys
import traceback
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ..common.plan import Plan
from ..planning.detour.inputs import read_points
from ..planning.planner import Planner
from ..planning.recording import Tick, is_tick_file, load_tick, replay
from ..road.route import Route
from ..settings import Settings
from ..sim import commonroad, loading, loop
from ..sim.run import Run
from ..sim.scenario import Actor, Scenario, Signal
from ..solver.compiling import on_compiling
from .batch import write
from .options import settings_for


@dataclass(frozen=True)
class Job:
    """One scenario or tick from the command line, with the options that apply to it."""

    source: str
    profile: str | None
    overrides: Mapping[str, Any]
    plot: Path | None
    solutions: Path | None
    alone: bool  # whether it may show a progress bar of its own


@dataclass
class Report:
    """The result of a job. It also has an `error` if only its picture could not be written."""

    data: dict[str, Any] = field(default_factory=dict)
    text: str = ""
    failed: bool = False
    error: str = ""


def crashed(job: Job) -> Report:
    """Return the report of a job that killed its process."""
    return Report(error=f"{job.source}: the process that worked on it died")


def solve(job: Job) -> Report:
    """Plan once for a scenario, or replay a saved tick."""
    with _reporting(job) as report:
        path, drawn = loading.locate(job.source), job.plot is not None
        if is_tick_file(path):
            tick = load_tick(path)
            base = tick.settings if job.profile is None else settings_for(job.profile, {})
            settings = base.updated(job.overrides)
            if settings != tick.settings:  # the iterations that it was granted no longer apply
                tick = dataclasses.replace(tick, settings=settings, iterations=None)
            compile_kernels(settings.solver.method)
            plan, points = replay(tick, trace=drawn), tick.points
            scenario = _as_scenario(path.stem, tick, plan)
        else:
            scenario = loading.Scenario.load(path)
            settings = _compiled_settings(job, scenario.profile)
            planner = Planner(settings, trace=drawn)
            planner.prepare(scenario.route)
            detected = {actor.id for actor in scenario.actors if actor.detected}
            tracks = [one for one in scenario.obstacles if one.id in detected]
            start = scenario.ego, scenario.route, tracks
            senses, lines = loop.Senses(scenario, settings), scenario.stop_lines_at(0.0)
            senses.scan(0.0, scenario.ego, scenario.ego, tracks)
            view = senses.view(0.0, scenario.ego)
            view["road_map"] = scenario.road_map
            plan, points = planner.plan(0.0, *start, stop_lines=lines, **view), view.get("points")
        report.data, report.text = _plan_data(scenario.name, plan), _plan_text(scenario.name, plan)
        if job.plot is not None:
            from ..plots.figures import plot_plan

            plot_plan(plan, scenario, settings, job.plot, read_points(points)[0])
            _note_picture(report, job.plot)
    return report


def drive(job: Job) -> Report:
    """Drive a scenario, or a CommonRoad file, in closed loop."""
    with _reporting(job) as report:
        path = loading.locate(job.source)
        if commonroad.is_scenario(path):
            commonroad.require_extra()
            from ..sim.commonroad.drive import drive_file

            run = drive_file(path, _compiled_settings(job, commonroad.PROFILE), job.solutions)
        elif is_tick_file(path):
            raise ValueError("a saved tick cannot be driven; replay it with `admm-ilqr solve`")
        else:
            run = _drive_scenario(loading.Scenario.load(path), job)
        report.data, report.text, report.failed = run.metrics(), run.summary(), run.outcome != "ok"
        if job.plot is not None:
            from ..plots.animation import animate

            animate(run, job.plot)
            _note_picture(report, job.plot)
    return report


def _drive_scenario(scenario: Scenario, job: Job) -> Run:
    settings = _compiled_settings(job, scenario.profile)
    layout, hidden = "{l_bar}{bar}| {n:.0f} of {total:.0f} s", None if job.alone else True
    with tqdm(total=scenario.duration, bar_format=layout, leave=False, disable=hidden) as bar:
        return loop.drive(scenario, settings, lambda time: bar.update(min(time, bar.total) - bar.n))


def _compiled_settings(job: Job, profile: str | None) -> Settings:
    """Return a job's settings, having compiled their method. `profile` is the scenario's own."""
    settings = settings_for(job.profile or profile, job.overrides)
    compile_kernels(settings.solver.method)
    return settings


@functools.cache
def compile_kernels(method: str = "accelerated") -> None:
    """Compile or load the kernels before any plan is timed, and say so if they are compiled."""
    with on_compiling(lambda: write("Compiling the solver. This happens once.", sys.stderr)):
        Planner(Settings().updated({"solver.method": method})).compile()


@contextlib.contextmanager
def _reporting(job: Job) -> Iterator[Report]:
    """Turn any failure into a report that names the file, so that a batch goes on."""
    report = Report()
    try:
        with contextlib.redirect_stdout(sys.stderr):  # what a library prints is not our JSON
            yield report
    except (ValueError, OSError, ImportError) as error:
        named = Path(job.source).name in str(error)
        report.error = str(error) if named else f"{job.source}: {error}"
    except Exception:
        report.error = f"{job.source}: a fault in this program\n{traceback.format_exc()}"


def _note_picture(report: Report, path: Path) -> None:
    report.data["plot"] = str(path)
    report.text += f"\n  wrote {path}"


def _plan_data(name: str, plan: Plan) -> dict[str, Any]:
    return {
        "name": name,
        "status": str(plan.status),
        "valid": bool(plan.valid),
        "reason": plan.reason,
        "manoeuvre": plan.manoeuvre,
        "cost": float(plan.cost),
        "iterations": int(plan.iterations),
        "primal_residual": float(plan.primal_residual),
        "dual_residual": float(plan.dual_residual),
        "clearance": float(plan.clearance),
        "solve_time": float(plan.solve_time),
        "candidates": [
            {
                "name": c.name,
                "cost": float(c.cost),
                "valid": bool(c.valid),
                "chosen": bool(c.chosen),
            }
            for c in plan.candidates
        ],
        "time": float(plan.time),
        "step": float(plan.step),
        "states": plan.states.tolist(),
        "controls": plan.controls.tolist(),
        "indicator": plan.indicator,
        "fail_safe": plan.fail_safe.tolist(),
    }


def _plan_text(name: str, plan: Plan) -> str:
    status = str(plan.status) if plan.valid else f"FALLBACK, {plan.status}"
    detail = plan.reason or plan.manoeuvre
    parts = [f"{status} ({detail})" if detail else status, f"cost {plan.cost:.3f}"]
    parts += [f"{plan.iterations} iterations", f"residual {plan.primal_residual:.1e}"]
    if math.isfinite(plan.clearance):
        parts.append(f"clearance {plan.clearance:.2f} m")
    parts.append(f"{1e3 * plan.solve_time:.2f} ms")
    if not plan.valid and plan.candidates:
        parts.append(f"the refused result cost {min(c.cost for c in plan.candidates):.3f}")
    return f"{name}: {', '.join(parts)}"


def _as_scenario(name: str, tick: Tick, plan: Plan) -> Scenario:
    """Return a tick as a scenario to draw, in which obstacles do as the planner predicted."""
    actors = []
    for obstacle in tick.obstacles:
        if not math.isfinite(obstacle.length + obstacle.width):
            continue
        rows = [row for row, id in enumerate(plan.obstacle_ids) if id == obstacle.id]
        futures = [np.column_stack([plan.times, plan.ellipses[row, :, :3]]) for row in rows]
        if not futures:  # too far away to have been predicted
            age = plan.times - (tick.time if obstacle.stamp is None else obstacle.stamp)
            x, y = obstacle.x + age * obstacle.vx, obstacle.y + age * obstacle.vy
            futures = [np.column_stack([plan.times, x, y, np.full_like(x, obstacle.yaw)])]
        for future in futures:
            if len(known := future[np.isfinite(future).all(axis=1)]):
                body = obstacle.id, obstacle.length, obstacle.width
                actors.append(Actor(*body, known, appears=True, vanishes=True, kind=obstacle.kind))
    signals = [Signal(line) for line in tick.stop_lines if math.isfinite(line.x + line.y)]
    return Scenario(name, 0.0, tick.route or Route([]), tick.ego, actors, signals=signals)
