"""The executable `planner_node`."""

import sys

from .signals import exit_at_once, on_signal


def main() -> int:
    """Run the planner node."""
    on_signal(exit_at_once)  # before the imports, which take a while
    from .node.lifecycle import PlannerNode
    from .process import run

    return run(PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
