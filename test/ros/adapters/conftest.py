"""The adapters in the test's own process, on a DDS participant apart from the stack's."""

import pytest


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
