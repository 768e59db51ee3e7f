"""Identifiability, found from the information matrix rather than written for each model."""

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.data.mortality_data import name_cells
from actuarial.errors import InputError
from actuarial.models.apc.equations import Information
from actuarial.models.apc.structure import Axis, Parameters, Structure


def refreshed(structure: Structure, parameters: Parameters, null: Floats) -> Floats:
    """The null space at these parameters, from that at others."""
    fresh = _information(structure, parameters).null_space_near(null) if null.size else None
    return null if fresh is None else fresh


def _information(structure: Structure, parameters: Parameters) -> Information:
    # Equal weights: the null space is the same, and tiny exposures cannot blur it.
    return structure.information(parameters, structure.cells.used.astype(np.float64))


def checked_null_space(structure: Structure, parameters: Parameters) -> Floats:
    """Columns that span the changes of parameters which move no used cell.

    A fit in which they leave the rate of some other cell arbitrary is refused.
    """
    cells, null = structure.cells, _information(structure, parameters).null_space()
    unused = structure.estimated & ~cells.used
    if null is None:
        counts = cells.used.sum(axis=1, keepdims=True), cells.used.sum(axis=0)
        needs = structure.axes.count(Axis.AGE), structure.axes.count(Axis.YEAR)
        loose = (counts[0] < needs[0]) | (counts[1] < needs[1])
        if not loose.any():
            raise InputError(
                "these data cannot tell the model's terms apart, as when rates never change; "
                "fit more ages and years, or a simpler model."
            )
    else:
        loose, vector = np.zeros_like(unused), structure.pack(parameters)
        for direction in null.T if unused.any() else ():
            # The predictor is at most quadratic, so a central difference is its exact derivative.
            up, down = (structure.unpack(vector + sign * direction) for sign in (1, -1))
            loose |= unused & (np.abs(structure.predictor(up) - structure.predictor(down)) > 1e-6)
        if not loose.any():
            return null
    raise InputError(
        "too few cells can be used to determine every rate "
        f"({name_cells(loose, cells.ages, cells.years)}); "
        "choose other ages or years, or lower clip_cohorts."
    )


def normalise(structure: Structure, parameters: Parameters, null: Floats) -> Parameters:
    """Of all parameters with these fitted rates, take the conventional ones.

    The cohort effect has the least sum of squares; each k sums to zero if a(x) can take its
    level; free loadings are orthogonal to each other and to the fixed ones, and sum to one.
    ``null`` is the structure's null space, which serves again if no loading is free.
    """
    if structure.cohort_loading is not None:
        linear = structure.linear(parameters) if structure.bilinear else structure
        null = checked_null_space(linear, parameters) if structure.bilinear else null
        parameters = _least_cohort_effect(linear, parameters, null)
    if structure.free_cohort:
        total = _sums(parameters.cohort_loading[:, None])[0]
        loading, effect = parameters.cohort_loading / total, parameters.cohort * total
        parameters = attrs.evolve(parameters, cohort_loading=loading, cohort=effect)
    age_effect, loadings = parameters.age_effect, parameters.loadings.copy()
    period = parameters.period.copy()
    if structure.has_age_effect:
        level = period.mean(axis=1)
        age_effect, period = age_effect + loadings @ level, period - level[:, None]
    if free := list(structure.free):
        if fixed := [i for i in range(len(period)) if i not in free]:
            overlap = np.linalg.lstsq(loadings[:, fixed], loadings[:, free], rcond=None)[0]
            loadings[:, free] -= loadings[:, fixed] @ overlap
            period[fixed] += overlap @ period[free]
        basis, indices = loadings[:, free], period[free]
        if len(free) > 1:
            basis, triangle = np.linalg.qr(basis)
            left, sizes, right = np.linalg.svd(triangle @ indices, full_matrices=False)
            basis, indices = basis @ left, sizes[:, None] * right
        sums = _sums(basis)
        loadings[:, free], period[free] = basis / sums, sums[:, None] * indices
    return attrs.evolve(parameters, age_effect=age_effect, loadings=loadings, period=period)


def aligned(refit: Parameters, fit: Parameters) -> Parameters:
    """Give a refit's loadings the fit's sign, which a sum near zero leaves to chance."""
    signs = np.where((refit.loadings * fit.loadings).sum(axis=0) < 0, -1.0, 1.0)
    period = refit.period * signs[:, None]
    return attrs.evolve(refit, loadings=refit.loadings * signs, period=period)


def _sums(loadings: Floats) -> Floats:
    """Of each column; one that sums to nothing is given unit length instead."""
    sums, lengths = loadings.sum(axis=0), np.linalg.norm(loadings, axis=0)
    return np.asarray(np.where(np.abs(sums) < 1e-6 * lengths, lengths, sums))


def _least_cohort_effect(linear: Structure, parameters: Parameters, null: Floats) -> Parameters:
    null = np.linalg.qr(null)[0]
    left, sizes, right = np.linalg.svd(null[linear.blocks[-1]], full_matrices=False)
    # The other null directions trade a(x) against k(t) and leave g alone.
    moves = sizes > 1e-7
    amounts = right[moves].T @ (left[:, moves].T @ parameters.cohort / sizes[moves])
    least = linear.unpack(linear.pack(parameters) - null @ amounts)
    # Where some effect has run away, the rounding of so large a shift would spoil every rate.
    spoilt = np.abs(linear.predictor(least) - linear.predictor(parameters))[linear.cells.used]
    return least if spoilt.max() < 1e-6 else parameters
