"""The F1TENTH profile, in its shipped scenario."""

import numpy as np

from admm_ilqr_planner import Scenario, Settings
from admm_ilqr_planner.sim.loop import drive


def test_the_small_car_laps_a_closed_track_and_passes_an_opponent():
    scenario = Scenario.load("f1tenth")
    run = drive(scenario, Settings.load(scenario.profile))
    lap = np.hypot(*np.diff(scenario.route.points, axis=0).T).sum()
    assert scenario.route.closed and run.outcome == "ok" and run.progress[-1] > 2.0 * lap
    # The opponent starts 5 m ahead on the same line, at 1 m/s.
    assert run.progress[-1] > 5.0 + run.times[-1] + lap
    assert 0.05 < run.clearances.min() < 0.5
    assert all(plan.valid for plan in run.plans)
