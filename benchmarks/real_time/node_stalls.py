"""Measure how long a command waits while the running node saves a tick or takes a long route.

The car drives at the default rates, on a route of 10,000 points with four lanes. The exit code is
0 if no command is a whole period late.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable

import numpy as np
from std_msgs.msg import Float64MultiArray, MultiArrayDimension
from std_srvs.srv import Trigger

from ..harness import duration, print_table, verdict
from .node_rig import HERE, Rig, rigs

POINTS, LANES, SPEED, COMMAND_PERIOD, REPEATS = 10_000, 4, 5.0, 0.02, 5


def route_table(seed: int) -> Float64MultiArray:
    """Return a gently winding route, in which no column is the same at every point."""
    x = np.linspace(-100.0, 9900.0, POINTS)
    wave = 0.1 * np.sin(x / (100.0 + seed))
    columns = {"x": x, "y": wave, "speed": 8.0 + wave, "left": 13.0 + wave, "right": 2.0 + wave}
    for k in range(LANES):
        columns[f"lane{k}_right"] = 3.5 * k - 1.75 + wave
        columns[f"lane{k}_left"] = 3.5 * k + 1.75 + wave
    message = Float64MultiArray(data=np.column_stack([*columns.values()]).ravel().tolist())
    message.layout.dim = [MultiArrayDimension(label=text) for text in ("open", ",".join(columns))]
    return message


def longest_wait(rig: Rig, event: Callable[[int], object]) -> float:
    """Return the median over some events of the longest time between two commands after each."""
    waits = []
    for number in range(REPEATS):
        rig.spin(0.3)
        del rig.commands[:-1]
        event(number)
        rig.spin(2.0)
        waits.append(np.diff([stamp for _, stamp, _ in rig.commands]).max())
    return float(np.median(waits))


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    tables = [route_table(seed) for seed in range(REPEATS)]
    with rigs((HERE, {"topics.obstacles": ""})) as (rig,):
        began = time.time()
        rig.feed_odometry(lambda: SPEED * (time.time() - began), SPEED)
        routes = rig.probe.create_publisher(Float64MultiArray, "route_table", 1)
        saving = rig.probe.create_client(Trigger, "admm_ilqr_planner/save_tick")
        rig.await_state("ok")
        waits = {
            "Nothing": longest_wait(rig, lambda _: None),
            "A new route": longest_wait(rig, lambda number: routes.publish(tables[number])),
            "Saving a tick": longest_wait(rig, lambda _: saving.call_async(Trigger.Request())),
        }
    met = {event: wait < 2.0 * COMMAND_PERIOD for event, wait in waits.items()}
    rows = [(event, duration(wait), verdict(met[event])) for event, wait in waits.items()]
    print_table(["Event", "Longest wait for a command", "Under two periods"], rows)
    return int(not all(met.values()))


if __name__ == "__main__":
    sys.exit(main())
