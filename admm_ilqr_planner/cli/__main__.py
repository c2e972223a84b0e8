"""`python -m admm_ilqr_planner.cli` is `admm-ilqr`."""

import sys

from . import main

if __name__ == "__main__":
    sys.exit(main())
