"""The commands `solve` and `drive`: make a job of each source, run them, and print the reports."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..sim.commonroad import is_scenario
from .batch import run_batch, write
from .jobs import Job, Report, compile_kernels, crashed, drive, solve
from .options import BAD_INPUT, FAILED, output_paths, read_assignments, settings_for

MOVING = (".gif", ".webp")
STILLS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def run_command(arguments: argparse.Namespace) -> int:
    """Solve or drive every source, and return the worst exit code."""
    driving = arguments.command == "drive"
    jobs = _jobs(arguments, (*MOVING, *STILLS) if driving else STILLS)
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
        _check_solutions(list(filter(is_scenario, map(Path, sources))), solutions)
    plots = output_paths(arguments.plot, sources, endings)
    return [
        Job(source, arguments.profile, overrides, plot, solutions, alone=len(sources) == 1)
        for source, plot in zip(sources, plots, strict=True)
    ]


def _check_solutions(files: list[Path], folder: Path) -> None:
    if not files:
        raise ValueError("--solutions is for CommonRoad files, and no scenario ends in .xml or .pb")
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
        write(json.dumps(strict(line | ({"error": report.error} if report.error else {}))))
    elif report.text:
        write(report.text)
    if report.error:
        write(f"admm-ilqr: {report.error}", sys.stderr)


def strict(value: Any) -> Any:
    """Turn infinity and NaN, which JSON does not have, into null."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
