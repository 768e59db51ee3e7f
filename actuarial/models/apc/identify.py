"""Identifiability, found from the information matrix rather than written for each model."""

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.data.mortality_data import name_cells
from actuarial.errors import InputError
from actuarial.models.apc.design import AGE, COHORT, YEAR, Parameters
from actuarial.models.apc.equations import Information, orthonormal
from actuarial.models.apc.structure import Structure

_TERMS_ALIKE = (
    "these data cannot tell the model's terms apart, as when rates never change; "
    "fit more ages and years, or a simpler model."
)


def survey(structure: Structure, vector: Floats, weights: Floats) -> tuple[Information, Floats]:
    """The information, and its null space: columns that span the changes which move no used cell.

    A fit in which they leave the rate of some other cell arbitrary is refused.
    """
    cells, design = structure.cells, structure.design
    if (information := design.information(vector, weights)) is None:
        counts = cells.used.sum(axis=1, keepdims=True), cells.used.sum(axis=0)
        loose = (counts[0] < len(design.at[AGE])) | (counts[1] < len(design.at[YEAR]))
        if not loose.any():
            raise InputError(_TERMS_ALIKE)
    else:
        null, loose = information.null_space(), structure.estimated & ~cells.used
        if not (null.size and np.count_nonzero(loose)):
            return information, null
        # The predictor is at most quadratic, so a central difference is its exact derivative.
        change = design.predictor(vector + null.T) - design.predictor(vector - null.T)
        if not (loose := loose & (np.abs(change) > 1e-6).any(axis=0)).any():
            return information, null
    raise InputError(
        "too few cells can be used to determine every rate "
        f"({name_cells(loose, cells.ages, cells.years)}); "
        "choose other ages or years, or lower clip_cohorts."
    )


def checked_null_space(structure: Structure, parameters: Parameters) -> Floats:
    """That of a `survey`, which Lee-Carter's models on a nearly whole grid do not need."""
    used, loadings = structure.cells.used, parameters.loadings
    if structure.cohort_loading is None and len(structure.free) == loadings.shape[1]:
        # Enough whole years determine every age's parameters, and enough whole ages every year's.
        whole = min(np.count_nonzero(used.all(axis=axis)) for axis in (0, 1))
        if whole > 2 * loadings.shape[1] + 1 and np.abs(loadings).max(axis=0).min() > 1e-8:
            return _trades(structure, parameters)
    return survey(structure, structure.design.vector(parameters), used.astype(np.float64))[1]


def refreshed(structure: Structure, parameters: Parameters, null: Floats) -> Floats:
    """The null space at these parameters, given that at others."""
    fresh = _trades(structure, parameters)
    if fresh.shape != null.shape:
        vector, weights = (
            structure.design.vector(parameters),
            structure.cells.used.astype(np.float64),
        )
        information = structure.design.information(vector, weights)
        fresh = information.null_space() if information else null
    return fresh if fresh.shape == null.shape else null


def _trades(structure: Structure, parameters: Parameters) -> Floats:
    """The null directions that hold whatever the data, which are often all that there are.

    Where two terms are functions of age times indices, one of them estimated by age, that one can
    gain the other's function of age if the other's index loses its own.
    """
    at = structure.design.at
    indices = [1.0] * structure.has_age_effect + [parameters.period[i] for i in structure.free]
    # The block that gains and its gain, then the block that loses and its loss.
    trades = [
        (at[AGE][n], loading, at[YEAR][i], index)
        for n, index in enumerate(indices)
        for i, loading in enumerate(parameters.loadings.T)
    ]
    if structure.has_age_effect and structure.cohort_loading is not None:
        trades.append((at[AGE][0], parameters.cohort_loading, at[COHORT][0], 1.0))
    if structure.free_cohort:
        trades.append((at[AGE][-1], parameters.cohort_loading, at[COHORT][0], parameters.cohort))
    null = np.zeros((len(structure.design.origin), len(trades)))
    for column, (gainer, gain, loser, loss) in zip(null.T, trades, strict=True):
        column[gainer], column[loser] = gain, np.negative(loss)
    return null


def normalise(structure: Structure, parameters: Parameters, null: Floats) -> Parameters:
    """Of all parameters with these fitted rates, take the conventional ones.

    The cohort effect has the least sum of squares; each k sums to zero if a(x) can take its
    level; free loadings are orthogonal to each other and to the fixed ones, and sum to one.
    ``null`` is the structure's null space, which serves again if no loading is free.
    Without a cohort effect beside free loadings, ``parameters`` can be a batch.
    """
    if structure.cohort_loading is not None:
        linear = structure.linear(parameters) if structure.bilinear else structure
        null = checked_null_space(linear, parameters) if structure.bilinear else null
        parameters = _least_cohort_effect(linear, parameters, null)
    age_effect, loadings, period = parameters.age_effect, parameters.loadings, parameters.period
    cohort, cohort_loading = parameters.cohort, parameters.cohort_loading
    if structure.free_cohort:
        total = _sums(cohort_loading[:, None])[0]
        cohort_loading, cohort = cohort_loading / total, cohort * total
    if structure.has_age_effect:
        level = period.sum(axis=-1, keepdims=True) / period.shape[-1]
        age_effect, period = age_effect + (loadings @ level)[..., 0], period - level
    if free := list(structure.free):
        loadings, period = loadings.copy(), period.copy()
        basis, indices = loadings[..., free], period[..., free, :]
        if fixed := [i for i in range(period.shape[-2]) if i not in free]:
            overlap = np.linalg.pinv(structure.loadings[:, fixed]) @ basis
            basis -= structure.loadings[:, fixed] @ overlap
            period[..., fixed, :] += overlap @ indices
        if len(free) > 1:
            basis, triangle = np.linalg.qr(basis)
            left, sizes, right = np.linalg.svd(triangle @ indices, full_matrices=False)
            basis, indices = basis @ left, sizes[..., None] * right
        sums = _sums(basis)
        loadings[..., free], period[..., free, :] = basis / sums, sums.swapaxes(-1, -2) * indices
    return Parameters(age_effect, loadings, period, cohort, cohort_loading)


def aligned(refit: Parameters, fit: Parameters) -> Parameters:
    """Give a refit's loadings the fit's sign, which a sum near zero leaves to chance."""
    signs = np.where((refit.loadings * fit.loadings).sum(axis=-2, keepdims=True) < 0, -1.0, 1.0)
    period = refit.period * signs.swapaxes(-1, -2)
    return attrs.evolve(refit, loadings=refit.loadings * signs, period=period)


def _sums(loadings: Floats) -> Floats:
    """Of each column; one that sums to nothing is given unit length instead."""
    sums, squares = (each.sum(axis=-2, keepdims=True) for each in (loadings, loadings**2))
    if not squares.all():
        raise InputError(_TERMS_ALIKE)
    return np.asarray(np.where(sums**2 < 1e-12 * squares, np.sqrt(squares), sums))


def _least_cohort_effect(linear: Structure, parameters: Parameters, null: Floats) -> Parameters:
    from scipy.linalg import lapack

    design, null = linear.design, orthonormal(null)
    if not null.size:
        return parameters
    in_cohorts = null[-len(linear.cohorts) :]
    left, sizes, right, _ = lapack.dgesvd(in_cohorts, full_matrices=0)
    # The other null directions trade a(x) against k(t) and leave g alone.
    moves = np.count_nonzero(sizes > 1e-7)
    shift = (parameters.cohort.dot(left[:, :moves]) / sizes[:moves]).dot(right[:moves]).dot(null.T)
    vector = design.vector(parameters)
    # Where some effect has run away, the rounding of so large a shift would spoil every rate.
    if np.abs(shift).max() > 10:
        change = design.predictor(vector - shift) - design.predictor(vector)
        shift *= np.abs(change[..., linear.cells.used]).max(axis=-1, keepdims=True) < 1e-6
    return design.parameters(vector - shift)
