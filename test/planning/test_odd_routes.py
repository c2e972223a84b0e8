"""Routes that are very long or very short, and a lane that is squeezed shut."""

import numpy as np
import pytest
from among_points import FULL_SIZE, drive, wall
from situations import CRUISING

from admm_ilqr_planner import Planner, Route, Settings, VehicleState
from admm_ilqr_planner.common.vehicle import Car
from admm_ilqr_planner.planning import planner as tick
from admm_ilqr_planner.road.reference_line import prepare_reference_line

CAR = Car(Settings())


def test_a_route_is_prepared_again_only_for_settings_that_shape_it(monkeypatch):
    one, route, prepared = Planner(), Route([[0, 0], [500, 0]]), []
    one.plan(0.0, CRUISING, route)
    monkeypatch.setattr(
        tick, "prepare_reference_line", lambda *a: prepared.append(a) or prepare_reference_line(*a)
    )
    for changes, count in (({"weights.across": 3.0}, 0), ({"speed.cornering": 1.0}, 1)):
        one.configure(one.settings.updated(changes))
        assert one.plan(0.05, CRUISING, route).valid and len(prepared) == count


def test_the_search_in_strides_finds_the_nearest_station_of_a_long_route():
    rng = np.random.default_rng(0)
    line = np.cumsum(20.0 * np.exp(1j * np.cumsum(rng.normal(0.0, 0.15, 500))))
    reference = prepare_reference_line(Route(np.column_stack([line.real, line.imag])), CAR)
    samples = reference.road.table[:, :2] @ (1, 1j)
    for point in rng.choice(samples, 50) + rng.normal(0.0, 5.0, (50, 2)) @ (1, 1j):
        found = [reference.sample_at(s) for s in reference.passes_of(point.real, point.imag, 1.0)]
        assert abs(samples[found] - point).min() < abs(samples - point).min() + 0.3


@pytest.mark.parametrize("length", [2e-6, 1e-3, 0.1])
def test_a_very_short_route_has_samples_of_the_usual_size_and_still_ends_where_it_does(length):
    route = Route([[30.0 - length, 0.0], [30.0, 0.0]])
    assert prepare_reference_line(route, CAR).road.spacing > 0.25
    plan = Planner().plan(0.0, VehicleState(x=26.0, vx=3.0), route)
    assert plan.valid and plan.states[-1, 0] == pytest.approx(30.0, abs=0.5)


@pytest.mark.parametrize("speed", [1.0, 5.0])
@pytest.mark.parametrize("rail", [1.05, 1.0, 0.95, 0.9])
def test_a_car_that_drift_squeezes_against_a_rail_never_creeps_on_with_no_plan(rail, speed):
    def seen(time, _):
        y = max(1.9 - 0.15 * time, rail)
        return wall((-20, y), (120, y), spacing=0.1)

    route = Route([[-20, 0], [200, 0]], speed, 1.75, 1.3)
    run = drive(FULL_SIZE, route, seen(0, 0), VehicleState(vx=speed), 16.0, seen=seen)
    refused = [plan for plan in run.plans if not plan.valid]
    assert all(plan.controls[0, 0] <= 0.0 and plan.states[-1, 3] < 1e-6 for plan in refused)
    assert not any("speed limit" in plan.reason for plan in run.plans)
    assert run.plans[-1].valid or run.states[-1, 3] < 0.3
