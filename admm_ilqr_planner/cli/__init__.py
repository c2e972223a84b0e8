"""The `admm-ilqr` command."""

from __future__ import annotations

import argparse
import json
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..resources import shipped
from .batch import available_cores, run_batch, write
from .jobs import Job, Report, compile_kernels, crashed, drive, solve
from .options import add_settings_options, output_paths, read_assignments, settings_for, whole

FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141

_STILLS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code."""
    arguments = _parse(argv)
    try:
        if arguments.command == "demo":
            from .demo import run_demo

            return run_demo(arguments.scenario, arguments.plot)
        return _run(arguments)
    except BrokenPipeError:  # as after `| head`; Python would complain again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (ValueError, OSError) as error:
        print(f"admm-ilqr: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    names = f"Shipped scenarios: {', '.join(shipped('scenarios'))}."
    parser = argparse.ArgumentParser(
        prog="admm-ilqr", description="Plan and drive with ADMM-iLQR.", epilog=names
    )
    subparsers = parser.add_subparsers(dest="command", required=True)
    commands = {
        name: subparsers.add_parser(name, help=about, description=about, epilog=names)
        for name, about in {
            "solve": "Make one plan from the start, knowing the obstacles' future.",
            "drive": "Drive in closed loop, in one process, faster than real time.",
            "demo": "Drive with the planner and the simulator as two ROS 2 nodes.",
        }.items()
    }
    for name, files, picture in (
        ("solve", "or a saved tick", "the paper's four figures (.png, .pdf, .svg)"),
        ("drive", "or CommonRoad XML", "an animation (.gif, .webp) or a still (.png, .pdf, .svg)"),
    ):
        add = commands[name].add_argument
        add("sources", nargs="+", metavar="SCENARIO", help=f"a shipped name, YAML, JSON {files}")
        add_settings_options(commands[name])
        add("--plot", type=Path, metavar="PATH", help=f"draw {picture}, or into a folder")
        add("--json", action="store_true", help="print one line of JSON for each scenario")
        add("--jobs", type=whole(1), default=available_cores(), metavar="N", help="most processes")
    commands["solve"].set_defaults(solutions=None)
    add = commands["drive"].add_argument
    add("--solutions", type=Path, metavar="DIR", help="write CommonRoad solutions here")
    add = commands["demo"].add_argument
    add("scenario", nargs="?", default="overtake", metavar="SCENARIO", help="default: overtake")
    add("--plot", type=Path, metavar="PATH", help="where to write the animation")

    words = list(sys.argv[1:] if argv is None else argv)
    if words and words[0] in commands:  # lets options stand between scenarios
        command = argparse.Namespace(command=words[0])
        return commands[words[0]].parse_intermixed_args(words[1:], command)
    return parser.parse_args(words or ["--help"])


def _run(arguments: argparse.Namespace) -> int:
    driving = arguments.command == "drive"
    jobs = _jobs(arguments, (".gif", ".webp", *_STILLS) if driving else _STILLS)
    # A plan takes a millisecond, which is not worth starting a process for.
    processes = arguments.jobs if driving or arguments.plot else 1
    if min(processes, len(jobs)) > 1:
        settings = settings_for(arguments.profile, jobs[0].overrides)
        compile_kernels(settings.solver.method)  # once, for the processes to load
    reports = run_batch(drive if driving else solve, jobs, processes, crashed)
    code = succeeded = 0
    for job, report in zip(jobs, reports, strict=True):
        _print(job, report, arguments.json)
        code = max(code, BAD_INPUT if report.error else FAILED if report.failed else 0)
        succeeded += not (report.error or report.failed)
    if driving and len(jobs) > 1 and not arguments.json:
        print(f"{succeeded} of {len(jobs)} ok")
    return code


def _jobs(arguments: argparse.Namespace, endings: Sequence[str]) -> list[Job]:
    """Return a job for each source, having checked all that the jobs share."""
    sources, solutions = arguments.sources, arguments.solutions
    overrides = read_assignments(arguments.set)
    settings_for(arguments.profile, overrides)
    if solutions is not None:
        _check_solutions([Path(s) for s in sources if s.lower().endswith(".xml")], solutions)
    plots = output_paths(arguments.plot, sources, endings)
    return [
        Job(source, arguments.profile, overrides, plot, solutions, alone=len(sources) == 1)
        for source, plot in zip(sources, plots, strict=True)
    ]


def _check_solutions(files: list[Path], folder: Path) -> None:
    if not files:
        raise ValueError("--solutions is for CommonRoad files, and no scenario ends in .xml")
    written: dict[str, Path] = {}
    for file in files:
        if file.resolve() == (folder / f"{file.stem}.xml").resolve():
            raise ValueError(f"--solutions {folder} would overwrite the scenario {file}")
        if written.setdefault(file.stem, file).resolve() != file.resolve():
            raise ValueError(f"{written[file.stem]} and {file} would share one solution file")
    folder.mkdir(parents=True, exist_ok=True)


def _print(job: Job, report: Report, as_json: bool) -> None:
    if as_json:
        line = {"name": Path(job.source).stem, "source": job.source, **report.data}
        write(json.dumps(_strict(line | ({"error": report.error} if report.error else {}))))
    elif report.text:
        write(report.text)
    if report.error:
        write(f"admm-ilqr: {report.error}", sys.stderr)


def _strict(value: Any) -> Any:
    """Turn infinity and NaN, which JSON does not have, into null."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
