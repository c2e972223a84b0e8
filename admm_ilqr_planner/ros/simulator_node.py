"""The executable `simulator_node`."""

import sys

from .signals import exit_at_once, on_signal


def main() -> int:
    """Run the simulator node."""
    on_signal(exit_at_once)  # before the imports, which take a while
    from .process import run
    from .simulator.node import SimulatorNode

    return run(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
