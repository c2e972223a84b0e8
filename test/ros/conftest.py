"""Fixtures for tests over DDS."""

import pytest


def _bus(folder):
    from dds_harness import Bus  # imports rclpy, which the other folders' tests do without

    bus = Bus(folder)
    yield bus
    bus.close()


@pytest.fixture
def bus(tmp_path):
    """A private DDS domain for one test."""
    yield from _bus(tmp_path)


@pytest.fixture(scope="module")
def shared_bus(tmp_path_factory):
    """A private DDS domain for a whole file, whose tests share their processes."""
    yield from _bus(tmp_path_factory.mktemp("bus"))
