"""Each shipped scenario, driven in closed loop on the one default configuration."""

import dataclasses
import functools
import itertools
import math

import numpy as np
import pytest

from admm_ilqr_planner import Scenario, Settings
from admm_ilqr_planner.sim.loop import drive

SETTINGS = Settings()
CAR, LIMITS = SETTINGS.vehicle, SETTINGS.limits
MARGIN = SETTINGS.clearance.obstacle
STANDING = 0.05  # m/s


@functools.cache
def driven(name, seed=0):
    """Return the run, which must have neither touched anything nor left the road."""
    scenario = Scenario.load(name)
    noise = dataclasses.replace(scenario.noise, seed=seed)
    run = drive(dataclasses.replace(scenario, noise=noise), SETTINGS)
    assert run.outcome == "ok", run.summary()
    assert np.abs(run.controls[:, 1]).max() <= LIMITS.steering
    assert np.abs(np.diff(run.controls[:, 1]) / np.diff(run.times)).max() <= (
        LIMITS.steering_rate + 1e-6
    )
    assert run.controls[:, 0].max() <= LIMITS.acceleration
    assert min(plan.path[:, 2].min() for plan in run.plans) >= -1e-6, "a plan reverses"
    return run


def calmly_driven(name, seed=0):
    """Return the run, which must also have needed no fallback and been comfortable."""
    run = driven(name, seed)
    assert fallbacks(run) == []
    assert run.controls[:, 0].min() >= -LIMITS.deceleration - 1e-6
    rolling = speed(run)[::5][2 : 2 + len(run.jerk)] > STANDING  # a halt is a step in itself
    rolling &= np.roll(rolling, 1) & np.roll(rolling, 2)
    assert np.abs(run.jerk[rolling]).max(initial=0.0) <= 1.1 * LIMITS.jerk
    assert np.abs(speed(run) * run.states[:, 5]).max() <= 1.05 * LIMITS.lateral_acceleration
    return run


def fallbacks(run):
    return [(round(plan.time, 2), plan.reason) for plan in run.plans if not plan.valid]


def speed(run):
    return run.states[:, 3]


def during(run, start, end=math.inf):
    return (run.times >= start) & (run.times <= end)


def stops(run):
    """Count the times that the car came to rest from more than walking pace."""
    phases = [key for key, _ in itertools.groupby(np.digitize(speed(run), [STANDING, 1.5]))]
    return list(itertools.pairwise(phase for phase in phases if phase != 1)).count((2, 0))


def reversals(signal, size):
    """Count the times that a signal turns back by more than `size`."""
    count, direction, low, high = 0, 0, signal[0], signal[0]
    for value in signal:
        low, high = min(low, value), max(high, value)
        rises = direction <= 0 and value > low + size
        if rises or (direction >= 0 and value < high - size):
            count += direction != 0
            direction, low, high = 1 if rises else -1, value, value
    return count


def gap_to(run, name):
    """Return the distance along +x from the car's nose to an obstacle's tail."""
    (actor,) = (actor for actor in run.scenario.actors if actor.id == name)
    return actor.boxes(run.times)[:, 0] - run.states[:, 0] - 0.5 * (actor.length + CAR.length)


def assert_cruises_at_the_end(run, tolerance=0.2):
    """The car is back on the route, at the route's speed."""
    assert abs(run.offsets[-1]) < tolerance
    assert speed(run)[-1] == pytest.approx(np.max(run.scenario.route.speed), rel=0.05)


def test_reversals_are_counted_beyond_a_size():
    assert reversals([0, 1, 0.9, 2, 2], 0.5) == 0
    assert reversals([0, 1, 0, 0.2, -1, 1], 0.5) == 2
    assert reversals(np.sin(np.linspace(0.0, math.tau, 100)), 0.1) == 2


def test_static_passes_the_parked_car_and_returns_to_its_lane():
    run = calmly_driven("static")
    assert gap_to(run, "parked")[-1] < -30.0
    assert run.clearances.min() >= 0.8 * MARGIN
    assert_cruises_at_the_end(run)


def test_lane_change_ends_in_the_other_lane_past_the_slow_car():
    run = calmly_driven("lane_change")
    assert gap_to(run, "slow")[-1] < -10.0
    assert run.clearances.min() >= 0.8 * MARGIN
    assert np.abs(run.offsets[during(run, 10.0, 12.0)]).max() < 0.2


def test_the_street_gives_everyone_their_due():
    run = calmly_driven("street")
    names = [actor.id for actor in run.scenario.actors]
    boxes = dict(zip(names, run.scenario.boxes(run.times), strict=True))
    x, y = run.states[:, :2].T
    beside = np.abs(x - boxes["cyclist"][:, 0]) < 0.5 * CAR.length
    assert (y - boxes["cyclist"][:, 1])[beside].min() - 0.5 * (CAR.width + 0.6) > 1.5
    assert x[np.argmax(boxes["oncoming"][:, 0] < x)] < 120.0  # it waits before the parked cars
    assert boxes["pedestrian"][np.argmax(x > 173.0), 1] > 2.5
    assert any(plan.status == "at_stop_line" for plan in run.plans)


def test_overtake_passes_the_leader_on_the_road_and_returns():
    run = calmly_driven("overtake")
    assert gap_to(run, "leader")[-1] < -30.0
    assert run.clearances.min() >= 0.8 * MARGIN
    assert_cruises_at_the_end(run)


@pytest.mark.parametrize("seed", range(3))
def test_one_side_is_chosen_and_kept_for_a_jittering_car_dead_ahead(seed):
    run = calmly_driven("jitter", seed)
    abreast = [
        np.interp(50.0, plan.path[:, 0], plan.path[:, 1])
        for plan in run.plans
        if plan.path[0, 0] < 50.0 < plan.path[-1, 0]
    ]
    assert len(set(np.sign(abreast))) == 1, "the plans change sides"
    assert (np.sign(abreast[0]) * run.offsets).min() > -0.25
    assert reversals(run.controls[:, 1], 0.02) <= 4  # out, straighten, back, straighten
    assert speed(run).min() > 5.0
    assert gap_to(run, "parked")[-1] < -20.0


def test_a_car_inside_the_margin_leaves_it_without_oscillating():
    run = calmly_driven("inside_margin")
    assert run.clearances[0] == pytest.approx(MARGIN - 0.2)
    assert run.clearances.min() > 0.05
    alongside = gap_to(run, "trailer") > -(16.0 + CAR.length)
    assert run.clearances[alongside][-1] >= 0.9 * MARGIN
    assert reversals(run.offsets, 0.05) <= 1  # out, and back once past
    assert reversals(run.controls[:, 1], 0.01) <= 4
    assert reversals(speed(run), 0.2) == 0
    assert_cruises_at_the_end(run)


def test_on_a_blocked_road_the_car_stops_says_why_and_goes_on():
    run = calmly_driven("blocked_road")
    assert speed(run)[during(run, 11.0, 12.0)].max() < STANDING
    for plan in run.plans:
        if 11.0 <= plan.time <= 12.0:
            assert plan.status == "blocked"
            assert "lorry" in plan.reason
    assert stops(run) == 1
    assert run.clearances.min() >= MARGIN
    assert run.states[-1, 0] > 55.0
    assert speed(run)[-1] > 5.0
    assert run.plans[-1].status == "ok"


def test_an_overtake_waits_for_oncoming_traffic():
    run = calmly_driven("oncoming")
    waiting = gap_to(run, "second") > 0.0
    assert run.offsets[waiting].max() + 0.5 * CAR.width < 2.0, "the car crosses the centre line"
    assert gap_to(run, "slow")[waiting].min() > 0.0
    assert gap_to(run, "slow")[-1] < -20.0
    assert_cruises_at_the_end(run)


def test_the_car_falls_back_behind_a_cut_in():
    run = driven("cut_in")
    assert run.clearances.min() >= MARGIN
    assert run.controls[:, 0].min() >= -LIMITS.deceleration - 1e-6
    assert speed(run).min() > 5.0
    gap = gap_to(run, "cutter")[-1]
    assert gap < -10.0 or gap >= SETTINGS.speed.time_gap * speed(run)[-1]


def test_the_car_stops_behind_a_leader_that_brakes_hard():
    run = driven("hard_braking")
    assert speed(run)[-1] < STANDING
    assert 1.0 < gap_to(run, "leader").min() < 2.0 * SETTINGS.speed.standstill_gap
    assert np.abs(run.offsets).max() < 0.3
    assert run.plans[-1].status == "blocked"
    assert "leader" in run.plans[-1].reason


def test_stop_and_go_traffic_is_followed_at_a_time_gap():
    run = calmly_driven("stop_and_go")
    gap = gap_to(run, "leader")
    assert stops(run) == 2
    assert (gap >= SETTINGS.speed.time_gap * speed(run)).all()
    assert 2.0 < gap.min() < gap.max() < 25.0
    assert np.abs(run.offsets).max() < 0.2
    assert speed(run)[-1] == pytest.approx(6.0, abs=1.0)


def test_the_car_lets_a_pedestrian_cross():
    run = calmly_driven("pedestrian")
    assert run.clearances.min() >= 0.5
    there = np.argmax(gap_to(run, "pedestrian") < 0.0)
    assert run.scenario.boxes(run.times)[0, there, 1] > run.states[there, 1], "it cuts in front"
    assert_cruises_at_the_end(run)


@pytest.mark.parametrize(
    ("name", "heading", "slowest"),
    [("right_angle", -90.0, 6.5), ("u_turn", 180.0, 5.0), ("roundabout", 90.0, 6.0)],
)
def test_the_car_slows_for_a_turn_and_takes_it_on_the_road(name, heading, slowest):
    run = calmly_driven(name)
    assert math.degrees(np.unwrap(run.states[:, 2])[-1]) == pytest.approx(heading, abs=2.0)
    assert speed(run).min() < slowest
    assert name == "roundabout" or speed(run).min() > 1.5
    assert run.clearances.min() >= MARGIN
    assert_cruises_at_the_end(run)


def test_the_car_gives_way_on_entering_the_roundabout():
    run = driven("roundabout")
    entered = np.argmax(np.hypot(*run.states[:, :2].T) < 14.0 + 2.5)
    assert run.scenario.boxes(run.times)[0, entered, 1] < run.states[entered, 1]


def test_a_heading_that_flips_between_plus_and_minus_pi_does_not_disturb():
    run = calmly_driven("westbound")
    assert run.states[:, 2].min() < -3.0 < 3.0 < run.states[:, 2].max()
    assert np.abs(np.unwrap(run.states[:, 2]) - math.pi).max() < 0.35
    assert np.abs(run.controls[:, 1]).max() < 0.15
    assert speed(run).min() > 6.0
    assert_cruises_at_the_end(run)


def test_the_wheel_stays_still_just_before_the_goal_with_noisy_odometry():
    run = calmly_driven("near_goal")
    assert np.ptp(run.controls[:, 1]) < 1e-3
    assert run.states[:, 0].max() <= 0.3
    assert run.plans[-1].status == "arrived"


def test_the_car_pulls_away_from_rest_with_actuator_lag():
    run = calmly_driven("actuator_lag")
    assert speed(run)[during(run, 2.0)][0] > 1.5
    assert speed(run).max() < 8.0 * 1.02
    assert reversals(speed(run), 0.1) == 0
    assert run.offsets.min() > -0.2
    assert reversals(run.controls[:, 1], 0.02) <= 3
    assert_cruises_at_the_end(run, tolerance=0.05)


def test_two_percent_over_the_limit_the_car_slows_smoothly_with_no_fallback():
    run = calmly_driven("overspeed")
    assert {plan.status for plan in run.plans} == {"ok"}
    assert run.controls[:, 0].min() > -1.0
    assert np.abs(run.jerk).max() < 2.5
    assert speed(run).max() <= 15.3 + 1e-3
    assert speed(run).min() > 14.8
    assert speed(run)[during(run, 3.0)].max() <= 15.0 * (1.0 + LIMITS.overspeed)


@pytest.mark.parametrize("name", ["no_points", "one_point"])
def test_a_route_of_under_two_points_stops_the_car_and_says_so(name):
    run = driven(name)
    assert all(plan.status == "no_route" and "route" in plan.reason for plan in run.plans)
    assert speed(run)[-1] < STANDING
    assert run.controls[:, 0].min() >= -LIMITS.deceleration - 1e-6
    assert np.abs(run.states[:, 1]).max() < 0.01


def test_a_route_of_two_points_is_driven_to_its_end():
    run = calmly_driven("two_points")
    assert math.dist(run.states[-1, :2], (40.0, 30.0)) <= SETTINGS.speed.goal_tolerance
    assert speed(run)[-1] < STANDING
    assert 6.0 < speed(run).max() <= 8.0 * 1.01
    assert run.plans[-1].status == "arrived"


def test_a_two_metre_car_passes_a_parked_lorry_through_a_narrow_gap():
    run = calmly_driven("narrow_gap")
    assert CAR.width == 2.0
    assert gap_to(run, "lorry")[-1] < -30.0
    assert stops(run) == 0
    assert run.clearances.min() >= 0.8 * MARGIN
    assert_cruises_at_the_end(run)


def test_an_oncoming_car_in_the_next_lane_causes_no_swerve():
    run = calmly_driven("next_lane")
    assert np.abs(run.offsets).max() < 0.05
    assert speed(run).min() > 11.8


def test_a_car_approaching_from_behind_causes_no_hard_braking():
    run = driven("tailgater")
    assert run.controls[:, 0].min() > -1.0
    assert speed(run).min() > 7.5
    assert np.abs(run.offsets).max() < 0.5
