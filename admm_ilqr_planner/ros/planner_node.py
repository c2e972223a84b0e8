"""The executable `planner_node`."""

import sys

from .startup import importing


def main() -> int:
    """Run the planner node."""
    with importing():
        from .node.lifecycle import PlannerNode
        from .process import run

    return run(PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
