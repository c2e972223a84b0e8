"""The `carla` profile's pedals, in closed loop on cars that differ from its settings."""

import pytest

from benchmarks.driving import carla_models as carla


@pytest.mark.parametrize("name", carla.CARS)
def test_the_pedals_hold_the_speed_and_stop_at_the_goal_and_for_an_obstacle(name):
    top, short = carla.drive(carla.pedals, carla.CARS[name], obstacle=False)
    assert 7.5 < top < 8.3 and abs(short) < 0.5
    assert carla.drive(carla.pedals, carla.CARS[name], obstacle=True)[1] > 0.3
