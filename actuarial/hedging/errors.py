"""The Monte Carlo error of a hedge's effect, by the delta method on the scenarios both share."""

import math

from actuarial._arrays import Floats
from actuarial.portfolio.valuation import Valuation
from actuarial.scenarios.draws import sampling_variance
from actuarial.scenarios.parts import samples


def reduction_errors(before: Valuation, after: Valuation) -> tuple[float, float]:
    """The standard errors of the fall in CV and of the fall in variance."""
    if not before.variance:
        return math.nan, math.nan
    (mean0, variance0), (mean1, variance1) = map(_influences, (before, after))
    ratio = after.variance / before.variance
    of_variance = (variance1 - ratio * variance0) / before.variance
    if not (before._has_cv and after._has_cv):
        return math.nan, _error(of_variance, before)
    of_std = of_variance / (2 * ratio) if ratio else 0
    of_cv = after.cv / before.cv * (of_std - mean1 / after.mean + mean0 / before.mean)
    return _error(of_cv, before), _error(of_variance, before)


def added_cost_error(before: Valuation, after: Valuation) -> float:
    """The standard error of the rise in the mean."""
    return _error(_influences(after)[0] - _influences(before)[0], before)


def _influences(value: Valuation) -> tuple[Floats, Floats]:
    """How each scenario pulls on the mean and on the variance."""
    gaps = (value._means - value.mean) * bool(value.systematic_variance)
    return gaps, value._moments[1] + gaps**2 - value.variance


def _error(influences: Floats, value: Valuation) -> float:
    parts, weights = samples(value._basis.mortality), value._weights
    return math.sqrt(sum(sampling_variance(influences[x], weights[x], y) for x, y in parts))
