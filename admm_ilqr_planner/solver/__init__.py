"""ADMM-iLQR on the bicycle model. Knows only arrays and Numba."""
