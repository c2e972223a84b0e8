"""Drive highway-env's `highway-v0` with our planner and with its own IDM and MOBIL driver.

    python -m benchmarks.public.highway [--episodes 100] [--only ours]

Both drivers get the same seeds and the same target speed.
"""

from __future__ import annotations

import argparse
import functools
import multiprocessing
import os
import statistics
from typing import NamedTuple

import gymnasium
import highway_env
import numpy as np
from highway_env.vehicle.behavior import IDMVehicle
from tqdm import tqdm

DRIVERS = {"ours": "ADMM-iLQR", "idm": "IDM and MOBIL"}
# Everything else is highway-v0's default: four lanes, 50 cars, 40 s.
CONFIG = {
    "action": {"type": "ContinuousAction"},
    "policy_frequency": 5,
    "observation": {
        "type": "Kinematics",
        "features": ["presence", "x", "y", "vx", "vy"],
        "vehicles_count": 16,
        "absolute": True,
        "normalize": False,
        "see_behind": True,
    },
}


class Episode(NamedTuple):
    """How one episode went."""

    seed: int
    crashed: bool
    left_road: bool
    mean_speed: float  # along the road


def run_episode(driver: str, target_speed: float, seed: int, **changes: object) -> Episode:
    """Drive one seeded episode to its end. `changes` are laid over the environment's settings."""
    gymnasium.register_envs(highway_env)
    env = gymnasium.make("highway-v0", config=CONFIG | changes)
    observation, _ = env.reset(seed=seed)
    world = env.unwrapped
    ours = None
    if driver == "ours":
        from .highway_driver import Driver

        period = 1.0 / world.config["policy_frequency"]
        ours = Driver(world.config["lanes_count"], target_speed, period)
    else:
        car = world.vehicle
        rival = IDMVehicle(world.road, car.position, car.heading, car.speed, None, target_speed)
        world.road.vehicles[world.road.vehicles.index(car)] = world.vehicle = rival

    speeds, left_road, over = [], False, False
    while not over:
        # An IDMVehicle ignores the action it is given.
        action = ours.act(world.time, observation) if ours else np.zeros(2)
        observation, _, crashed, timed_out, _ = env.step(action)
        speeds.append(float(world.vehicle.velocity[0]))
        left_road |= not world.vehicle.on_road
        over = crashed or timed_out
    env.close()
    return Episode(seed, bool(world.vehicle.crashed), left_road, statistics.fmean(speeds))


def summary(name: str, episodes: list[Episode]) -> str:
    """Return a driver's row of the table, with the seeds that went wrong."""

    def count(seeds: list[int]) -> str:
        return f"{len(seeds)} (seeds {', '.join(map(str, seeds))})" if seeds else "0"

    crashes = count([episode.seed for episode in episodes if episode.crashed])
    departures = count([episode.seed for episode in episodes if episode.left_road])
    speed = statistics.fmean(episode.mean_speed for episode in episodes)
    return f"| {name} | {len(episodes)} | {crashes} | {departures} | {speed:.2f} m/s |"


def main() -> None:
    """Run the episodes and print the table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--episodes", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--speed", type=float, default=30.0, help="target speed in m/s")
    parser.add_argument("--only", choices=DRIVERS, help="run one driver alone")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes")
    options = parser.parse_args()
    if options.episodes < 1 or options.jobs < 1:
        parser.error("--episodes and --jobs must be at least 1")

    seeds = range(options.first_seed, options.first_seed + options.episodes)
    print("| Driver | Episodes | Collisions | Left the road | Mean speed |\n|---|---|---|---|---|")
    with multiprocessing.Pool(options.jobs) as pool:
        for driver in [options.only] if options.only else DRIVERS:
            runs = pool.imap(functools.partial(run_episode, driver, options.speed), seeds)
            episodes = list(tqdm(runs, DRIVERS[driver], len(seeds), leave=False, disable=None))
            print(summary(DRIVERS[driver], episodes), flush=True)


if __name__ == "__main__":
    main()
