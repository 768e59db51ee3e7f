"""The Monte Carlo error of a hedge's effect, by the delta method on the scenarios both share."""

import math

from actuarial._arrays import Floats
from actuarial.portfolio.valuation import Valuation, moments_of
from actuarial.scenarios.draws import sampling_variance
from actuarial.scenarios.parts import samples


def reduction_errors(before: Valuation, after: Valuation) -> tuple[float, float]:
    """The standard errors of the fall in CV and of the fall in variance."""
    if not before.variance:
        return math.nan, math.nan
    (mean0, variance0), (mean1, variance1) = map(_influences, (before, after))
    ratio = after.variance / before.variance
    of_variance = (variance1 - ratio * variance0) / before.variance
    if not (before.has_cv and after.has_cv):
        return math.nan, _error(of_variance, before)
    of_std = of_variance / (2 * ratio) if ratio else 0
    of_cv = after.cv / before.cv * (of_std - mean1 / after.mean + mean0 / before.mean)
    return _error(of_cv, before), _error(of_variance, before)


def added_cost_error(before: Valuation, after: Valuation) -> float:
    """The standard error of the rise in the mean."""
    return _error(moments_of(after).departures - moments_of(before).departures, before)


def _influences(value: Valuation) -> tuple[Floats, Floats]:
    """How each scenario pulls on the mean and on the variance."""
    moments = moments_of(value)
    return moments.departures, moments.variances + moments.departures**2 - value.variance


def _error(influences: Floats, value: Valuation) -> float:
    parts, weights = samples(value.basis.mortality), value.basis.mortality.weights
    return math.sqrt(sum(sampling_variance(influences[x], weights[x], y) for x, y in parts))
