"""What to minimise, with its gradient. Each is of about unit size."""

import math
from collections.abc import Callable

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats
from actuarial.engine.tails.distribution import Distribution
from actuarial.errors import InputError
from actuarial.hedging.optimising.criteria import RiskMeasure
from actuarial.hedging.optimising.model import RiskModel
from actuarial.portfolio.valuation import Utility

Objective = Callable[[Floats], tuple[float, Floats]]

NAMES = ("variance", "cv", "expected-shortfall")


@attrs.frozen(eq=False)
class _Trial:
    """A mix, as a risk measure sees it."""

    law: Distribution

    @property
    def mean(self) -> float:
        return float(self.law.weights @ self.law.means)

    @property
    def std(self) -> float:
        return math.sqrt(self.law.weights @ ((self.law.means - self.mean) ** 2 + self.law.stds**2))

    @property
    def conditional(self) -> pd.DataFrame:
        law = self.law
        return pd.DataFrame({"weight": law.weights, "mean": law.means, "variance": law.stds**2})

    def quantile(self, p: float) -> float:
        return self.law.quantile(p)

    def expected_shortfall(self, p: float) -> float:
        return self.law.shortfall(p, self.quantile(p))[0]


def _law(model: RiskModel, means: Floats, variances: Floats) -> Distribution:
    # The floor keeps it smooth where no pooling risk is left.
    stds = np.sqrt(variances + (1e-3 * model.std) ** 2)
    return Distribution(means, stds, np.ones(len(means), np.int64), model.weights, (), "")


def _measured(model: RiskModel, measure: RiskMeasure) -> Objective:
    def risk(x: Floats) -> float:
        value = float(measure(_Trial(_law(model, *model.conditional(x)[:2]))))
        if not math.isfinite(value):
            raise InputError(f"the risk measure {measure!r} is {value}; make it finite.")
        return value

    natural = np.arange(len(model.costs)) < model.on_lives
    units = np.where(natural, 1, model.std / np.where(model.sizes, model.sizes, 1))

    def slopes(x: Floats) -> Floats:
        steps = np.diag(1e-4 * units)
        return np.array([(risk(x + h) - risk(x - h)) / (2 * h.sum()) for h in steps])

    start = risk(0 * units)
    scale = float(np.abs(slopes(0 * units) * units).max(initial=0)) or 1.0
    return lambda x: ((risk(x) - start) / scale, slopes(x) / scale)


def objective(model: RiskModel, wanted: str | Utility | RiskMeasure, level: float) -> Objective:
    if isinstance(wanted, RiskMeasure):
        return _measured(model, wanted)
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
        law = _law(model, means, variances)
        stds, quantile = law.stds, law.quantile(level)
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
