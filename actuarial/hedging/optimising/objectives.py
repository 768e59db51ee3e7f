"""What to minimise, with its gradient. Each is of about unit size."""

import math
from collections.abc import Callable

import numpy as np

from actuarial._arrays import Floats
from actuarial.engine.tails.distribution import Distribution
from actuarial.errors import InputError
from actuarial.hedging.optimising.model import RiskModel
from actuarial.portfolio.valuation import Utility

Objective = Callable[[Floats], tuple[float, Floats]]

NAMES = ("variance", "cv", "expected-shortfall")


def objective(model: RiskModel, wanted: str | Utility, level: float) -> Objective:
    mean, std, weights = model.mean, model.std, model.weights

    def moments(x: Floats) -> tuple[float, float, Floats]:
        means, variances, slopes = model.conditional(x)
        centred = means - (average := float(weights @ means))
        gradient = weights @ slopes + 2 * (weights * centred) @ model.moves
        return average, float(weights @ (variances + centred**2)), gradient

    def variance(x: Floats) -> tuple[float, Floats]:
        _, value, gradient = moments(x)
        return value / std**2, gradient / std**2

    def squared_cv(x: Floats) -> tuple[float, Floats]:
        # A premium raises the mean too, but throwing money away is no way to lower a CV.
        business = np.where(np.arange(len(x)) < model.on_lives, model.costs, 0)
        (_, value, gradient), average = moments(x), mean + float(business @ x)
        scale = (mean / std / average) ** 2
        return scale * value, scale * (gradient - 2 * value / average * business)

    def shortfall(x: Floats) -> tuple[float, Floats]:
        means, variances, slopes = model.conditional(x)
        # The floor keeps it smooth where no pooling risk is left.
        stds = np.sqrt(variances + (1e-3 * std) ** 2)
        law = Distribution(means, stds, np.ones(len(means), np.int64), weights, (), "")
        quantile = law.quantile(level)
        beyond, z = weights * law.below(quantile, -1), (quantile - means) / stds
        density = weights * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
        gradient = (beyond @ model.moves + density / (2 * stds) @ slopes) / (1 - level)
        return (law.shortfall(level, quantile)[0] - mean) / std, (gradient + model.costs) / std

    if isinstance(wanted, str):
        return dict(zip(NAMES, (variance, squared_cv, shortfall), strict=True))[wanted]

    def loss(average: float, spread: float) -> float:
        if not math.isfinite(value := -float(wanted(average, spread, average))):
            raise InputError(f"the utility is {-value} at a std of {spread:g}; make it finite.")
        return value

    def slopes(average: float, spread: float) -> Floats:
        h, k = 1e-4 * std, 1e-4 * spread
        by_mean = (loss(average + h, spread) - loss(average - h, spread)) / (2 * h)
        return np.array(
            [by_mean, (loss(average, spread + k) - loss(average, spread - k)) / (2 * k)]
        )

    start, scale = loss(mean, std), float(np.abs(slopes(mean, std)).sum() * std) or 1.0

    def own(x: Floats) -> tuple[float, Floats]:
        average, value, gradient = moments(x)
        spread = math.sqrt(value + (1e-6 * std) ** 2)
        by_mean, by_spread = slopes(average, spread) / scale
        return (
            loss(average, spread) - start
        ) / scale, by_mean * model.costs + by_spread * gradient / (2 * spread)

    return own
