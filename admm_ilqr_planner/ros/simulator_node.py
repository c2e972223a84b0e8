"""The executable `simulator_node`."""

import sys

from .startup import importing


def main() -> int:
    """Run the simulator node."""
    with importing():
        from .process import run
        from .simulator.node import SimulatorNode

    return run(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
