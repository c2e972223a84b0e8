"""The paper's three problems, by both methods."""

import numpy as np
import paper_model
import pytest

from admm_ilqr_planner import Planner, Scenario, Settings

OPTIMA = {"paper_static": 127.598, "paper_lane_change": 158.576, "paper_overtake": 62.355}
PAPER = Settings.load("paper").updated({"solver.time_budget": 100})


def solved(name, changes):
    scenario = Scenario.load(name)
    planner = Planner(PAPER.updated(changes), trace=True)
    return scenario, planner.plan(0.0, scenario.ego, scenario.route, scenario.obstacles)


@pytest.mark.parametrize("candidates", [0, 6], ids=["one start", "search"])
@pytest.mark.parametrize("name", OPTIMA)
def test_the_accelerated_method_reaches_ipopts_optimum(name, candidates):
    scenario, plan = solved(name, {"search.candidates": candidates})
    route = scenario.route
    assert plan.valid
    assert plan.cost == pytest.approx(OPTIMA[name], rel=0.005)
    expected = paper_model.cost(plan.states, plan.controls, route.points[0, 1], route.speed[0])
    assert plan.cost == pytest.approx(expected)
    assert paper_model.ellipse_violation(plan.states, scenario.boxes(plan.times)) <= 2e-3
    assert (plan.controls >= [-3.0, -0.6]).all() and (plan.controls <= [1.5, 0.6]).all()
    states = paper_model.rollout(PAPER.vehicle, 0.1, scenario.ego.as_array(), plan.controls)
    np.testing.assert_allclose(plan.states, states, atol=1e-9)
    assert plan.primal_residual <= PAPER.solver.primal_tolerance
    assert plan.dual_residual <= PAPER.solver.dual_tolerance


@pytest.mark.parametrize("name", OPTIMA)
def test_algorithm_1_stops_on_its_count_and_its_breach_is_reported_and_refused(name):
    scenario, plan = solved(name, {"solver.method": "classic"})
    (found,) = plan.candidates
    assert plan.iterations == len(plan.trace.residuals) == 20
    assert found.cost == pytest.approx(OPTIMA[name], rel=0.1)
    breach = paper_model.ellipse_violation(found.states, scenario.boxes(plan.times))
    assert 2e-3 < breach <= plan.primal_residual
    assert not plan.valid and not found.chosen


@pytest.mark.parametrize("name", OPTIMA)
def test_algorithm_1_reaches_the_optimum_given_enough_iterations(name):
    _, plan = solved(name, {"solver.method": "classic", "solver.admm_iterations": 1000})
    assert plan.primal_residual < 2e-3
    assert plan.candidates[0].cost == pytest.approx(OPTIMA[name], rel=0.005)


def test_the_first_guess_may_run_through_an_obstacle():
    scenario, plan = solved("paper_static", {"search.candidates": 0})
    coasting = paper_model.rollout(PAPER.vehicle, 0.1, scenario.ego.as_array(), np.zeros((60, 2)))
    assert paper_model.ellipse_violation(coasting, scenario.boxes(plan.times)) > 0.5
    assert plan.valid
