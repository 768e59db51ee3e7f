"""Utilities and risk measures."""

import math
from typing import Any

import attrs

from actuarial import InputError, RiskMeasure, Utility, checks

_LEVEL = checks.number(above=0, at_most=0.999999)


@attrs.frozen(kw_only=True)
class GrucaUtility(Utility):
    """1 / (cv * cost), after Gruca (2021)."""

    def __call__(self, mean: float, std: float, cost: float) -> float:
        if min(mean, cost) <= 0:
            raise InputError("Gruca's utility needs a positive mean and cost; use mean-variance.")
        return mean / (std * cost) if std else math.inf


@attrs.frozen(kw_only=True)
class MeanVariance(Utility):
    """Minus the cost, less ``aversion`` times the variance.

    Attributes:
        aversion: Per unit of money, so it is small for a large book.
    """

    aversion: float = attrs.field(validator=checks.number(above=0))

    def __call__(self, mean: float, std: float, cost: float) -> float:
        return -cost - self.aversion * std**2


@attrs.frozen(kw_only=True)
class ExponentialPremium(RiskMeasure):
    """The certain payment that exponential utility ranks with the book: log E exp(a Y) / a.

    The present value Y is taken to be normal given the scenario.

    Attributes:
        aversion: The absolute risk aversion a, per unit of money.
    """

    aversion: float = attrs.field(validator=checks.number(above=0))

    def __call__(self, value: Any) -> float:
        from scipy.special import logsumexp

        a, given = self.aversion, value.conditional
        exponents = a * (given["mean"] - value.mean) + a**2 * given["variance"] / 2
        return float(value.mean + logsumexp(exponents, b=given["weight"]) / a)


@attrs.frozen(kw_only=True)
class ValueAtRisk(RiskMeasure):
    """The quantile of the present value at ``level``, mean included."""

    level: float = attrs.field(default=0.995, validator=_LEVEL)

    def __call__(self, value: Any) -> float:
        return float(value.quantile(self.level))


@attrs.frozen(kw_only=True)
class ExpectedShortfall(RiskMeasure):
    """The mean of the present value beyond its quantile at ``level``."""

    level: float = attrs.field(default=0.99, validator=_LEVEL)

    def __call__(self, value: Any) -> float:
        return float(value.expected_shortfall(self.level))
