"""What the car signals."""

import itertools
import math

import numpy as np
import pytest
from drives import ONE_LANE, SETTINGS, TWO_LANES, driven, mover, road
from situations import CRUISING, car

from admm_ilqr_planner import Planner, Route


def signals(run):
    return [side for side, _ in itertools.groupby(plan.indicator for plan in run.plans)]


def test_a_pass_is_signalled_both_ways_and_in_good_time():
    run = driven(road(12.0, TWO_LANES), 16.0, [mover("car", 110.0, 0.0)])
    assert [side for side in signals(run) if side != "none"] == ["left", "right"]
    assert signals(run)[0] == signals(run)[-1] == "none"
    begins = next(plan.time for plan in run.plans if plan.indicator == "left")
    assert run.times[np.argmax(run.states[:, 1] > 0.75)] - begins > 3.0


@pytest.mark.parametrize(("radius", "wanted"), [(10, "left"), (-10, "right"), (60, None)])
def test_a_turn_is_signalled_and_a_gentle_bend_is_not(radius, wanted):
    arc = 60 + 1j * radius * (1 - np.exp(1j * np.sign(radius) * np.linspace(0, math.pi / 2, 30)))
    line = np.concatenate([[-10], arc, [arc[-1] + 80j * np.sign(radius)]])
    run = driven(Route(np.column_stack([line.real, line.imag]), 9.0), 13.0)
    assert signals(run) == (["none", wanted, "none"] if wanted else ["none"])
    if wanted:
        assert next(plan.path[0, 0] for plan in run.plans if plan.indicator == wanted) < 32.0


def test_an_emergency_stop_shows_the_hazard_lights_and_an_ordinary_one_does_not():
    plans = [Planner(SETTINGS).plan(0, CRUISING, road(8.0, ONE_LANE), [car(x)]) for x in (10, 40)]
    assert [plan.indicator for plan in plans] == ["hazard", "none"]
