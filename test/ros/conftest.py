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


@pytest.fixture(scope="module")
def shared_stack(shared_bus):
    """One planner process with no parameters, and its inputs, for a whole file."""
    from dds_harness import PlannerProcess, Stack

    return Stack(shared_bus, PlannerProcess(shared_bus).started())


@pytest.fixture
def stack(shared_stack):
    """The shared planner, driving. It must end the test alive, having commanded nothing wild."""
    from dds_harness import assert_within_limits

    planner = shared_stack.driving().settled().planner
    planner.commands.clear()
    node = shared_stack.bus.node
    lasting = list(node.subscriptions)
    yield shared_stack
    if shared_stack.rerouted:
        shared_stack.straight_again()
    for subscription in set(node.subscriptions) - set(lasting):
        node.destroy_subscription(subscription)
    shared_stack.driving()
    assert_within_limits(planner.commands)
    assert "Traceback" not in planner.process.log


@pytest.fixture(scope="module")
def participant(shared_bus):
    from adapter_rig import Participant

    participant = Participant(shared_bus)
    yield participant
    participant.close()


@pytest.fixture
def rig(participant):
    """A fresh node for the adapters, and a namespace of its own for the test's topics."""
    from adapter_rig import Rig

    rig = Rig(participant)
    yield rig
    rig.close()
