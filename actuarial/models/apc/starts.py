"""Starting values."""

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.models.apc.identify import checked_null_space
from actuarial.models.apc.structure import Parameters, Structure


def linear_start(structure: Structure) -> tuple[Parameters, Floats]:
    """Weighted least squares on the link scale, and the null space."""
    observed, weights = structure.cells.family.working()
    zero = structure.unpack(np.zeros(structure.size))
    null = checked_null_space(structure, zero)
    gradient = structure.gradient(zero, weights * (observed - structure.offset))
    vector = structure.information(zero, weights).solve(gradient, null, 1e-12)
    return zero if vector is None else structure.unpack(vector), null


def principal_components(
    structure: Structure, observed: Floats, weights: Floats, skip: int = 0
) -> Parameters:
    """Lee and Carter's estimates, with each age counted by its weight and no cohort effect.

    With ``skip``, the last free index starts from a component that many places later.
    """
    by_age = weights.sum(axis=1)
    level = (weights * observed).sum(axis=1) / by_age
    rest = np.where(weights > 0, observed - level[:, None], 0)
    if not structure.has_age_effect:
        rest, level = rest + level[:, None], np.zeros_like(level)
    free, loadings = list(structure.free), structure.loadings.copy()
    period = np.zeros((loadings.shape[1], rest.shape[1]))
    root = np.sqrt(by_age)[:, None]
    if len(free) < len(period):
        period += np.linalg.lstsq(root * loadings, root * rest, rcond=None)[0]
        rest = rest - loadings @ period
    vectors = np.linalg.eigh((root * rest).T @ (root * rest))[1].T[::-1]
    chosen = np.arange(len(free))
    chosen[-1] += skip
    period[free] = vectors[chosen % len(vectors)]
    loadings[:, free] = rest @ period[free].T
    zero = structure.unpack(np.zeros(structure.size))
    return attrs.evolve(zero, age_effect=level, loadings=loadings, period=period)
