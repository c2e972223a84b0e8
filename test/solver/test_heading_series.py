"""A rollout turns its heading's cosine and sine step by step, and they must not drift."""

import numpy as np
import pytest

from admm_ilqr_planner.solver.model import advance
from admm_ilqr_planner.solver.problem import COS, SIN, TRAJECTORY_COLUMNS, YAW, YAW_RATE, Model


@pytest.mark.parametrize("most", [0.01, 1.25, 30.0])
def test_cosine_and_sine_follow_the_heading_over_the_longest_horizon(most):
    model = Model(0.1, 1412.0, 1536.7, 1.06, 1.85, -128916.0, -85944.0)
    path = np.zeros((2001, TRAJECTORY_COLUMNS))
    path[0, [YAW, COS, SIN]] = 2.0, np.cos(2.0), np.sin(2.0)
    for k, rate in enumerate(np.random.default_rng(0).uniform(-0.8 * most, most, 2000)):
        path[k, YAW_RATE] = rate
        advance(model, path, k)
    np.testing.assert_allclose(path[:, COS], np.cos(path[:, YAW]), rtol=0, atol=1e-11)
    np.testing.assert_allclose(path[:, SIN], np.sin(path[:, YAW]), rtol=0, atol=1e-11)
