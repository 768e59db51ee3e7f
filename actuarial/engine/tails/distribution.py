"""A mixture of normal laws and point masses, with the Monte Carlo error of its tail."""

import math

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.scenarios.draws import sampling_variance
from actuarial.scenarios.weights import weighted_quantiles


@attrs.frozen(eq=False)
class Distribution:
    """Draws, in the order of their scenarios.

    Attributes:
        means: Each draw's mean.
        stds: Its standard deviation.
        draws: How many each scenario has.
        weights: The scenarios' probabilities.
        samples: The sets of scenarios that are random samples, each with its independent draws.
        method: How the draws were made, in words.
    """

    means: Floats
    stds: Floats
    draws: Ints
    weights: Floats
    samples: tuple[tuple[slice, Ints], ...]
    method: str

    @property
    def shares(self) -> Floats:
        return np.repeat(self.weights / np.maximum(self.draws, 1), self.draws)

    def quantile(self, p: float) -> float:
        """The least value with a probability of at least p at or below it."""
        from scipy.optimize import brentq

        shares = self.shares
        if not self.stds.any():
            return float(weighted_quantiles(self.means, shares, p))

        def short(value: float) -> float:
            # From the nearer end, where the probabilities keep their digits.
            side = 1 if p < 0.5 else -1
            beyond = shares @ self.below(value, side) - (p if p < 0.5 else 1 - p)
            return float(side * beyond) + 1e-13 * min(p, 1 - p)

        reach = 40 * self.stds.max()
        low, high = (
            np.nextafter(x + side * reach, side * np.inf)
            for x, side in ((self.means.min(), -1), (self.means.max(), 1))
        )
        return float(brentq(short, low, high, xtol=1e-16 * reach, maxiter=1000))

    def quantile_error(self, p: float, quantile: float) -> float:
        """Half the range of the quantiles a standard error either side of p."""
        if not (error := self._error(self.below(quantile, 1))):
            return 0.0
        low, high = max(p - error, p / 100), min(p + error, 1 - (1 - p) / 100)
        return (self.quantile(high) - self.quantile(low)) * error / (high - low)

    def shortfall(self, p: float, quantile: float) -> tuple[float, float]:
        """The mean of the worst 1 - p of outcomes, and its standard error."""
        z = self._standardised(quantile)
        density = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
        excess = self.stds * density + (self.means - quantile) * self.below(quantile, -1)
        return quantile + float(self.shares @ excess) / (1 - p), self._error(excess) / (1 - p)

    def _standardised(self, value: float) -> Floats:
        gaps = value - self.means
        z = np.divide(gaps, self.stds, out=np.where(gaps >= 0, 50.0, -50.0), where=self.stds > 0)
        return np.asarray(np.clip(z, -50, 50))

    def below(self, value: float, side: int) -> Floats:
        """Each draw's chance of being at most ``value``; with a side of -1, of being above."""
        from scipy.special import ndtr

        return np.asarray(ndtr(side * self._standardised(value)))

    def _error(self, values: Floats) -> float:
        """The standard error of the weighted mean of one value for each draw."""
        scenario, counts = np.repeat(np.arange(len(self.draws)), self.draws), self.draws
        means = np.bincount(scenario, values, len(counts)) / np.maximum(counts, 1)
        squares = np.bincount(scenario, (values - means[scenario]) ** 2, len(counts))
        variances = squares / np.maximum(counts * (counts - 1), 1)
        # The spread among sampled scenarios already holds that of the draws within each.
        total = 0.0
        for rows, draws in self.samples:
            total += sampling_variance(means[rows], self.weights[rows], draws)
            variances[rows] *= len(draws) == 1
        return math.sqrt(total + self.weights**2 @ variances)
