"""Solve CommonRoad scenarios with our planner and the reactive planner, and have both judged.

    python -m benchmarks.public.commonroad_suite FOLDER_OR_FILE... [--only ours present]

The judge is commonroad-drivability-checker's `valid_solution`. A cycle is one call of a planner,
in processor time. Each file is solved by each planner in the same process.
"""

from __future__ import annotations

import argparse
import functools
import statistics
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from commonroad.common.file_reader import CommonRoadFileReader
from commonroad.common.solution import CommonRoadSolutionReader, CommonRoadSolutionWriter
from commonroad_dc.feasibility import solution_checker

from admm_ilqr_planner import Planner, Settings
from admm_ilqr_planner.cli.batch import available_cores, run_batch
from admm_ilqr_planner.sim.commonroad import PROFILE
from admm_ilqr_planner.sim.commonroad.drive import drive_task, solution
from admm_ilqr_planner.sim.commonroad.task import read_task

PLANNERS = {
    "ours": "ADMM-iLQR, future known",
    "present": "ADMM-iLQR, present only",
    "reactive": "Reactive planner, future known",
}


class Result(NamedTuple):
    """One planner on one file."""

    verdict: str
    cycles: list[float]
    set_up: float = 0.0


def judge(path: Path, answer: Any) -> str:
    """Return `valid`, or why the judge refuses a solution."""
    try:
        valid, _ = solution_checker.valid_solution(*CommonRoadFileReader(path).open(), answer)
    except solution_checker.GoalNotReachedException:
        return "goal missed"
    except solution_checker.CollisionException as error:
        return "left the road" if "boundaries" in str(error) else "collision"
    except solution_checker.SolutionCheckerException:
        return "refused"
    return "valid" if valid else "infeasible motion"


def solve_ours(path: Path, cycles: list[float], present_only: bool = False) -> tuple[Any, float]:
    """Return our solution, as read back from its file's text, and the time spent on routes."""
    task = read_task(path)
    drives = drive_task(task, Settings.load(PROFILE), present_only)
    cycles += [cycle for drive in drives for cycle in drive.cycles]
    text = CommonRoadSolutionWriter(solution(task, drives)).dump()
    return CommonRoadSolutionReader.fromstring(text), sum(drive.set_up for drive in drives)


def solve_reactive(path: Path, cycles: list[float]) -> tuple[Any, float]:
    """Return the reactive planner's solution of the first planning problem."""
    from . import commonroad_reactive

    scenario, problems = CommonRoadFileReader(path).open()
    problem = next(iter(problems.planning_problem_dict.values()))
    return commonroad_reactive.solve(scenario, problem, cycles), 0.0


def run_file(planners: list[str], path: Path) -> dict[str, Result]:
    """Solve and judge one file with each planner."""
    present = functools.partial(solve_ours, present_only=True)
    solvers, results = {"ours": solve_ours, "present": present, "reactive": solve_reactive}, {}
    for planner in planners:
        cycles: list[float] = []
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                answer, set_up = solvers[planner](path, cycles)
                results[planner] = Result(judge(path, answer), cycles, set_up)
        except Exception as error:  # One file's crash is that file's result.
            results[planner] = Result(f"error ({type(error).__name__})", cycles)
    return results


def failed(planners: list[str], _: Path) -> dict[str, Result]:
    """Return the results of a file that killed its process."""
    return dict.fromkeys(planners, Result("error (the process died)", []))


def report(paths: list[Path], results: list[dict[str, Result]]) -> None:
    """Print the table, the ratio of the median cycles, and the failures by cause."""
    print("| Planner | Valid | Median cycle | 99th percentile |\n|---|---|---|---|")
    medians = {}
    for planner in results[0]:
        valid = sum(result[planner].verdict == "valid" for result in results)
        cycles = [cycle for result in results for cycle in result[planner].cycles]
        medians[planner], slow = 1e3 * np.percentile(cycles or [np.nan], [50, 99])
        times = f"{medians[planner]:.2f} ms | {slow:.1f} ms"
        print(f"| {PLANNERS[planner]} | {valid} of {len(paths)} | {times} |")
    if {"ours", "reactive"} <= medians.keys():
        print(f"\nOur median cycle is {medians['reactive'] / medians['ours']:.0f} times shorter.")
    if "ours" in medians:
        set_up = statistics.median(result["ours"].set_up for result in results)
        print(f"Our route and timetable take a median {set_up:.2f} s, once before each drive.")
    for planner in results[0]:
        failures = defaultdict(list)
        for path, result in zip(paths, results, strict=True):
            if result[planner].verdict != "valid":
                failures[result[planner].verdict].append(path.stem)
        for verdict, names in sorted(failures.items()):
            print(f"\n{PLANNERS[planner]}, {verdict} ({len(names)}): {', '.join(names)}")


def main(arguments: list[str] | None = None) -> None:
    """Run every file and print the report."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sources", nargs="+", type=Path, help="XML files, or folders of them")
    parser.add_argument("--only", nargs="+", choices=PLANNERS, help="run these planners alone")
    parser.add_argument("--jobs", type=int, default=available_cores(), help="processes")
    options = parser.parse_args(arguments)
    paths = []
    for source in options.sources:
        found = [source] if source.is_file() else sorted(source.glob("*.xml"))
        if not found:
            parser.error(f"{source} is neither a file nor a folder with XML files")
        paths += found
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")

    planners = options.only or list(PLANNERS)
    run = functools.partial(run_file, planners)
    Planner().compile()  # once, for the processes to load
    died = functools.partial(failed, planners)
    report(paths, list(run_batch(run, paths, options.jobs, died)))


if __name__ == "__main__":
    main()
