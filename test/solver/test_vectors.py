"""The kernels' vectors do what NumPy's do."""

import numba
import numpy as np

from admm_ilqr_planner.solver.vectors import transposed, vector


@numba.njit
def mixed_columns(entries, out):
    rows = (
        vector(entries[0]),
        vector(entries[1]),
        vector(entries[2]),
        vector(entries[3]),
        vector(entries[4]),
        vector(entries[5]),
        vector(entries[6]),
        vector(entries[7]),
    )
    columns = transposed(rows)
    for i in range(8):
        mixed = 3.0 * columns[i] - rows[i] + rows[0]
        for j in range(8):
            out[i, j] = mixed[j]


def test_transposing_and_arithmetic_match_numpy_compiled_or_not():
    matrix = np.random.default_rng(0).permutation(64).reshape(8, 8).astype(float)
    for function in (mixed_columns, mixed_columns.py_func):
        out = np.empty((8, 8))
        function(tuple(map(tuple, matrix.tolist())), out)
        np.testing.assert_array_equal(out, 3.0 * matrix.T - matrix + matrix[0])
