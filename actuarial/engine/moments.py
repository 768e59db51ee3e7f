"""The mean and variance of a book, from those given each scenario."""

from functools import cached_property

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Floats, Mask
from actuarial.contracts.instrument import Instrument
from actuarial.engine.collapse import Book
from actuarial.engine.columns import Columns
from actuarial.engine.on_paths import PathValuer
from actuarial.engine.valuer import Figures, Valuer
from actuarial.scenarios.parts import model_sizes

# A mean under this share of the payments that offset each other to give it is near zero.
_NEAR_ZERO = 0.01


@attrs.frozen(eq=False)
class Moments:
    """A valued book. Its variances given the scenario are found when they are first wanted."""

    valuer: Valuer
    columns: Columns
    instruments: tuple[Instrument, ...]
    figures: Figures

    @property
    def book(self) -> Book:
        return self.valuer.collapsed(self.columns)

    @property
    def on_paths(self) -> bool:
        return self.figures.on_mean_curve is not None

    @property
    def on_mean_curve(self) -> "Moments":
        """On paths of interest, the book on the mean of their discount factors; or else itself."""
        if not isinstance(self.valuer, PathValuer) or self.figures.on_mean_curve is None:
            return self
        return attrs.evolve(self, valuer=self.valuer.certain, figures=self.figures.on_mean_curve)

    @property
    def weights(self) -> Floats:
        return self.valuer.futures.weights

    @property
    def means(self) -> Floats:
        return self.figures.whole.values

    @cached_property
    def variances(self) -> Floats:
        found = self.figures.variances
        if found is None:
            found = self.valuer.value([(self.columns, ())], variances=True)[0].variances
        assert found is not None
        return found

    @property
    def paid(self) -> Floats:
        """By scenario, the value of what the instruments pay."""
        return self.means - self.figures.lives.values

    @property
    def size(self) -> float:
        """The value of the payments before receipts are set against them."""
        return float(self.weights @ self.figures.whole.sizes)

    @property
    def mean(self) -> float:
        # From one scenario's mean, so that identical scenarios give exactly no systematic risk.
        mean = float(self.means[0] + self.weights @ (self.means - self.means[0]))
        return mean if abs(mean) > ROUNDING * self.size else 0.0

    @property
    def departures(self) -> Floats:
        """How far the mean in each scenario is from the average."""
        return (self.means - self.mean) * bool(self.systematic_variance)

    @property
    def pooling_variance(self) -> float:
        return float(self.weights @ self.variances)

    @property
    def systematic_variance(self) -> float:
        variance = float(self.weights @ (self.means - self.mean) ** 2)
        return variance if variance > (ROUNDING * self.size) ** 2 else 0.0

    @property
    def interest_variance(self) -> float:
        rest = self.systematic_variance - self.on_mean_curve.systematic_variance
        return rest if abs(rest) > ROUNDING * self.size * self.systematic_variance**0.5 else 0.0

    @property
    def between_model_variance(self) -> float:
        models = model_sizes(self.valuer.futures)
        if len(models) == 1:
            return 0.0
        starts = np.cumsum((0, *models[:-1]))
        shares = np.add.reduceat(self.weights, starts)
        sums = np.add.reduceat(self.weights * self.departures, starts)
        between = float((sums[shares > 0] ** 2 / shares[shares > 0]).sum())
        return min(between, self.systematic_variance)

    @property
    def variance(self) -> float:
        return self.pooling_variance + self.systematic_variance


def meaningful(value: float | Floats, size: float | Floats) -> bool | Mask:
    """Whether a mean or a cost is far enough above zero to divide by."""
    return value > _NEAR_ZERO * size
