"""Drive to random goal poses by ways that reverse, and measure how near the car ends to each.

python -m benchmarks.driving.random_manoeuvres --count 200
"""

from __future__ import annotations

import argparse
import math
import random
import sys

import numpy as np
from tqdm import tqdm

from admm_ilqr_planner import Route, Scenario, Settings, VehicleState
from admm_ilqr_planner.road.goal_route import way_to
from admm_ilqr_planner.road.reeds_shepp import Pose, reversing_way
from admm_ilqr_planner.sim.loop import World, drive_in
from admm_ilqr_planner.sim.run import Run
from admm_ilqr_planner.sim.scenario import Mismatch, Noise

_CARS = {"planner": (2.0, 1.5), "f1tenth": (1.0, 0.5)}  # m/s forwards, and at most backwards
_WITHIN = 0.15, 0.05  # m and rad
_RESTED = 4.0  # s of standing that end a drive


class UntilAtRest(World):
    """A drive that ends once the car has stood for a while."""

    _moved = _time = 0.0

    def advance(self, time: float, car: VehicleState) -> None:
        self._time, self._moved = time, time if car.vx else self._moved

    @property
    def is_over(self) -> bool:
        return self._time - self._moved > _RESTED


def manoeuvre(profile: str, seed: int) -> tuple[Run, Pose]:
    """Return the drive of a seed, and its goal. The planner is told nothing of the car's faults."""
    draw, (speed, backwards) = random.Random(seed).uniform, _CARS[profile]
    changes = {"node.plan_rate": 10.0, "solver.time_budget": 100.0}
    settings = Settings.load(profile).updated({**changes, "limits.reverse_speed": backwards})
    reach = 2.5 * settings.vehicle.wheelbase / settings.limits.steering
    start = 0.0, 0.0, draw(-math.pi, math.pi)
    while True:
        goal = draw(-reach, reach), draw(-reach, reach), draw(-math.pi, math.pi)
        points = way_to(start, goal, settings)
        if np.array_equal(points @ [1.0, 1j], reversing_way(start, goal, settings)[1]):
            break
    plant = Mismatch(
        delay=draw(0.02, 0.1),
        lag=draw(0.05, 0.15),
        mass=draw(0.8, 1.2),
        stiffness=draw(0.8, 1.2),
        slope=draw(-0.05, 0.05),
        steering_offset=draw(-0.017, 0.017),
    )
    noise = Noise(0.02 * min(settings.vehicle.width, 1.0), 0.003, 0.015 * speed, seed=seed)
    route, ego = Route(points, speed, closed=False), VehicleState(*start)
    scenario = Scenario(f"{profile}-{seed}", 120.0, route, ego, plant=plant, noise=noise)
    return drive_in(UntilAtRest(scenario, settings), settings), goal


def main() -> int:
    """Print a row for each car, and return 1 if a drive missed its pose."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=100, help="drives for each car")
    parser.add_argument("--first-seed", "--first", type=int, default=0, help="the first seed")
    options, missed = parser.parse_args(), 0
    print("| Car | Drives | Missed | Tried again | Median, worst (m) | Median, worst (rad) |")
    print("|---|---|---|---|---|---|")
    for profile in _CARS:
        rows = []
        seeds = range(options.first_seed, options.first_seed + options.count)
        for seed in tqdm(seeds, desc=profile, leave=False, disable=None):
            run, goal = manoeuvre(profile, seed)
            x, y, yaw = run.states[-1, :3].tolist()
            off = math.dist((x, y), goal[:2]), abs(math.remainder(yaw - goal[2], math.tau))
            misses = run.plans[-1].status != "arrived" or not np.less(off, _WITHIN).all()
            if misses:
                print(f"{run.summary()}: {off[0]:.3f} m, {off[1]:.3f} rad", file=sys.stderr)
            rows.append((misses, any("pulling out" in plan.reason for plan in run.plans), *off))
        table = np.array(rows)
        counts = table[:, :2].sum(axis=0).astype(int)
        errors = (f"{np.median(column):.3f}, {column.max():.3f}" for column in table[:, 2:].T)
        print("|", " | ".join(map(str, (profile, len(rows), *counts, *errors))), "|")
        missed += counts[0]
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
