"""Starting values."""

import numpy as np

from actuarial._arrays import Floats
from actuarial.models.apc.design import Parameters
from actuarial.models.apc.structure import Structure


def principal_components(
    structure: Structure, observed: Floats, weights: Floats, skip: int = 0
) -> Parameters:
    """Lee and Carter's estimates, with each age counted by its weight and no cohort effect.

    With ``skip``, the last free index starts from a component that many places later.
    """
    from scipy.linalg import blas, lapack

    by_age, years = weights.sum(axis=1), observed.shape[1]
    level = (weights * observed).sum(axis=1) / by_age
    rest = np.where(weights > 0, observed - level[:, None], 0)
    if not structure.has_age_effect:
        rest, level = rest + level[:, None], np.zeros_like(level)
    free, loadings = list(structure.free), structure.loadings.copy()
    period = np.zeros((loadings.shape[1], years))
    root = np.sqrt(by_age)[:, None]
    if len(free) < len(period):
        period += np.linalg.lstsq(root * loadings, root * rest, rcond=None)[0]
        rest = rest - loadings @ period
    needed = min(len(free) + skip, years)
    squares = blas.dsyrk(1, (root * rest).T)
    leading = lapack.dsyevr(squares, range="I", il=years + 1 - needed, iu=years)[1]
    chosen = [*range(len(free) - 1), len(free) - 1 + skip]
    period[free] = leading.T[[-1 - i % years for i in chosen]]
    loadings[:, free] = rest @ period[free].T
    origin = structure.design.parameters(structure.design.origin)
    return Parameters(level, loadings, period, origin.cohort, origin.cohort_loading)
