"""Recent rates smoothed by age, period and cohort.

log m = a(x) + b(x) t + k(t) + g(t - x), each term with a penalty on its roughness. Every year and
every cohort also has a passing effect of its own, such as a hard winter's, which is fitted and then
left out of the trend. Each penalty is a normal prior, so fewer deaths bring more smoothing.
"""

from typing import Any

import numpy as np

from actuarial import ConvergenceError, InputError, MortalityData
from actuarial_plugins._types import Floats

# Prior standard deviations, on the log scale.
_AGE_CURVE = 0.03
_PACE_SLOPE, _PACE_CURVE = 1e-3, 1e-4
_PERIOD_CURVE = 0.002
_COHORT_LEVEL, _COHORT_SLOPE, _COHORT_CURVE = 0.1, 0.01, 0.002
_PASSING = 0.015
_VAGUE = 10.0
# The error in a log rate that comes with no exposure.
_RATE_ERROR = 0.03
_MOST_STEPS = 50


def smoothed(data: MortalityData, weights: Floats, smoothing: float) -> Floats:
    """log m by age and year. ``weights`` are by year, and ``smoothing`` stiffens k and g."""
    from scipy.linalg import block_diag, solve
    from scipy.sparse import csr_array, hstack

    ages, years = data.rates.shape
    x, t = (each.ravel() for each in np.indices((ages, years)))
    births, cohorts = t - x + ages - 1, ages + years - 1

    def term(labels: Any, size: int, values: Floats | float = 1.0) -> Any:
        return csr_array((values * np.ones(len(x)), (np.arange(len(x)), labels)), (len(x), size))

    trend = [term(x, ages), term(x, ages, t - t.mean()), term(t, years), term(births, cohorts)]
    design = csr_array(hstack([*trend, term(t, years), term(births, cohorts)]))
    # An infant's rate is nothing like its neighbours'.
    infant = int(data.ages[0] == 0)
    prior = block_diag(
        _precision(ages, {0: _VAGUE * 100, 2: _AGE_CURVE}, 2 * infant),
        _precision(ages, {0: _VAGUE, 1: _PACE_SLOPE, 2: _PACE_CURVE}, infant),
        _precision(years, {0: _VAGUE, 2: _PERIOD_CURVE / smoothing}),
        _precision(cohorts, {0: _COHORT_LEVEL, 1: _COHORT_SLOPE, 2: _COHORT_CURVE / smoothing}),
        _precision(years + cohorts, {0: _PASSING}),
    )

    rates = data.rates.ravel()
    seen = np.isfinite(rates) & ((rates > 0) | (data.deaths is not None)) & (weights[t] > 0)
    if len(np.unique(t[seen])) < 5 or not rates[seen].any():
        raise InputError(f"recent improvements need deaths in at least 5 years; widen {data!r}.")
    rates = np.where(seen, rates, 1)
    # Rates alone are fitted as if each rested on the same number of deaths.
    lives = 1 / (rates * _RATE_ERROR**2) if data.exposures is None else data.exposures.ravel()
    lives = np.where(seen, lives, 1)
    deaths, shares = rates * lives, weights[t] * seen
    fitted = np.log((deaths + 0.5) / (lives + 0.5))
    for _ in range(_MOST_STEPS):
        expected = lives * np.exp(fitted)
        information = (design.T @ design.multiply((shares * expected)[:, None])).toarray()
        score = design.T @ (shares * (expected * fitted + deaths - expected))
        scale = np.diag(information + prior) ** -0.5
        matrix = (information + prior) * scale * scale[:, None]
        terms = scale * solve(matrix, scale * score, assume_a="pos")
        previous, fitted = fitted, design @ terms
        if np.abs(fitted - previous).max() < 1e-6:
            terms[-years - cohorts :] = 0
            return np.asarray(design @ terms).reshape(ages, years)
    raise ConvergenceError("the smoothing did not converge; leave out ages with few deaths.")


def _precision(size: int, deviations: dict[int, float], free: int = 0) -> Floats:
    """``deviations`` are by the order of difference. The first ``free`` values are not tied."""
    total = np.zeros((size, size))
    for order, deviation in deviations.items():
        differences = np.diff(np.eye(size), order, axis=0)[free if order else 0 :] / deviation
        total += differences.T @ differences
    return total
