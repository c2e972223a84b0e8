import pytest
from map_files import TOWN

from admm_ilqr_planner import RoadMap


@pytest.fixture(scope="session")
def town():
    return RoadMap.load(TOWN)
