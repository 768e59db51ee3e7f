"""Positive-definite systems.

NumPy and SciPy each bring their own BLAS threads, and alternating between the two pools is up to
30 times slower than staying in one. So the factorisation, which is threaded, is NumPy's.
"""

import numpy as np

from actuarial._arrays import Floats


def cholesky(matrix: Floats) -> Floats | None:
    """The lower root, from the lower triangle; ``None`` unless positive definite."""
    try:
        return np.asarray(np.linalg.cholesky(matrix), dtype=np.float64)
    except np.linalg.LinAlgError:
        return None


def cholesky_solve(root: Floats, sides: Floats) -> Floats:
    """For a few columns of right-hand sides, each of which is too small to be threaded."""
    from scipy.linalg import blas

    upper = root.T
    return np.array([blas.dtrsv(upper, blas.dtrsv(upper, x, trans=1)) for x in sides.T]).T
