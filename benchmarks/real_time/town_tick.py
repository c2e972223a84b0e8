"""Compare the warm tick on SUMO's town trips with that among 20 tracks on a straight road.

The two take turns. The exit code is 0 if the town's median is at most 1.5 times the road's.
"""

from __future__ import annotations

import sys

import numpy as np

from admm_ilqr_planner import Settings
from admm_ilqr_planner.sim import sumo

from ..harness import duration, machine, parser_with_rounds, print_table
from .busy_road import Drive, road

TARGET = 1.5
TICKS_A_ROUND = 200


def main() -> int:
    rounds = parser_with_rounds(__doc__, 8).parse_args().rounds
    sumo.require_extra()
    from admm_ilqr_planner.sim.sumo.drive import drive_by_planner
    from admm_ilqr_planner.sim.sumo.network import read_network
    from admm_ilqr_planner.sim.sumo.trips import TOWN, random_trip

    settings, network = Settings().updated(sumo.RATES), read_network(sumo.locate("town"))
    straight = Drive(20, road(100, 300.0 + 130.0 * rounds))
    straight.tick()
    in_town, on_road = [], []
    for seed in range(rounds):
        trip = drive_by_planner(random_trip(network, "town", TOWN, seed, settings), settings)
        in_town += [plan.solve_time for plan in trip.run.plans[1:]]
        for _ in range(TICKS_A_ROUND):
            straight.advance()
            straight.tick()
            on_road.append(straight.plan.solve_time)

    figures = np.percentile(in_town, [50, 99]), np.percentile(on_road, [50, 99])
    ratios = figures[0] / figures[1]
    rows = [
        ("In town", *map(duration, figures[0].tolist())),
        ("Among 20 tracks on a straight road", *map(duration, figures[1].tolist())),
        ("Ratio", *(f"{ratio:.2f}" for ratio in ratios)),
    ]
    print(machine(), end="\n\n")
    print_table(("Warm tick", "Median", "99th percentile"), rows)
    return int(ratios[0] > TARGET)


if __name__ == "__main__":
    sys.exit(main())
