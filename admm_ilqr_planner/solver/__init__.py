"""ADMM-iLQR on the bicycle model. `problem.py` states the problem, and `admm.py` solves it.

It knows only arrays and Numba, and imports no other layer.
"""

from ..dependencies import import_numba

import_numba()
