"""The paper's three problems against a live IPOPT solve, judged by an independent rollout."""

import numpy as np
import pytest

from benchmarks.solver.methods import ACCELERATED, METHODS, PLAN, STOCK_IPOPT
from benchmarks.solver.paper_problem import HIGHEST, LOWEST, paper_problems

PROBLEMS = paper_problems()
PUBLISHED = {"static": 127.598, "lane_change": 158.576, "overtake": 62.355}  # in the docs


@pytest.fixture(scope="module", params=PROBLEMS)
def name(request):
    return request.param


@pytest.fixture(scope="module")
def optimum(name):
    ipopt = METHODS[STOCK_IPOPT](PROBLEMS[name])
    ipopt()
    return PROBLEMS[name].score(ipopt.controls)


def test_ipopt_finds_the_documented_optimum(name, optimum):
    assert optimum.cost == pytest.approx(PUBLISHED[name], abs=1e-3)
    assert optimum.violation < 1e-6


@pytest.mark.parametrize("method", [ACCELERATED, PLAN])
def test_the_optimum_is_reached_within_the_constraints(name, optimum, method):
    solve = METHODS[method](PROBLEMS[name])
    solve()
    score = PROBLEMS[name].score(solve.controls)
    assert score.cost == pytest.approx(optimum.cost, rel=0.005)
    assert score.violation <= 2e-3
    assert (solve.controls >= LOWEST).all() and (solve.controls <= HIGHEST).all()


def test_a_plans_states_and_cost_are_those_of_its_controls(name):
    problem, cold = PROBLEMS[name], METHODS[PLAN](PROBLEMS[name])
    cold()
    assert cold.plan.valid
    np.testing.assert_allclose(cold.plan.states, problem.rollout(cold.controls), rtol=0, atol=1e-9)
    assert cold.plan.cost == pytest.approx(problem.score(cold.controls).cost, rel=1e-9)
