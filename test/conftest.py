"""What all tests share: DDS kept on loopback, and seeded property tests."""

import os
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings

from admm_ilqr_planner.dependencies import import_numba
from admm_ilqr_planner.ros.loopback import private_domain

import_numba()  # for the tests that import it themselves, which can fail on Ubuntu 24.04
os.environ["MPLBACKEND"] = "Agg"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _loopback():
    """Keep whatever starts DDS, here or in a child process, from commanding a real vehicle."""
    with private_domain() as environment, patch.dict(os.environ, environment, clear=True):
        yield
