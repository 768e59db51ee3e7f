"""The error distributions. Each works on whole grids in which unused cells have no weight."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from actuarial._arrays import Floats
from actuarial.errors import InputError


class Evaluation(NamedTuple):
    """The deviance, and each cell's score and information: (ages, years)."""

    deviance: float
    score: Floats
    information: Floats


class Family(ABC):
    """Weighted observations, with their deviance and its derivatives in the predictor."""

    name: ClassVar[str]
    weights: Floats

    @abstractmethod
    def evaluate(self, predictor: Floats) -> Evaluation: ...

    @property
    @abstractmethod
    def totals(self) -> Floats:
        """The weighted observations. Less their `means`, they are each cell's score."""

    @abstractmethod
    def means(self, predictor: Floats) -> Floats:
        """What a predictor, or a batch of them, expects of `totals`. It is overwritten."""

    @abstractmethod
    def working(self) -> tuple[Floats, Floats]:
        """Finite observations on the link scale, and their weights, for starting values."""

    @abstractmethod
    def saturated_log_likelihood(self) -> float | None:
        """The log-likelihood at zero deviance; ``None`` if the fit is not by likelihood."""

    @abstractmethod
    def residuals(self, predictor: Floats) -> Floats:
        """Signed roots of each cell's deviance, before its weight."""

    @abstractmethod
    def with_residuals(self, predictor: Floats, residuals: Floats) -> Self:
        """The observations that would leave these residuals."""

    @abstractmethod
    def redrawn(self, generator: np.random.Generator) -> Self:
        """Random observations whose means are the observed ones."""

    @abstractmethod
    def pooling(self, parts: Sequence[Self]) -> Self:
        """These cells, observed as ``parts`` together."""


class Counts(Family):
    """Deaths out of an exposure. A weight scales both, and so the cell's log-likelihood."""

    def __init__(self, deaths: Floats, exposures: Floats, weights: Floats, clean: bool = False):
        if not clean:  # cells with no weight can hold anything, even NaN
            deaths, exposures = (np.where(weights > 0.0, x, 0.0) for x in (deaths, exposures))
        self.deaths, self.exposures, self.weights = deaths, exposures, weights

    @property
    def totals(self) -> Floats:
        return self.weights * self.deaths

    @cached_property
    def _exposures(self) -> Floats:
        return self.weights * self.exposures

    @cached_property
    def _log_rates(self) -> Floats:
        return _log_ratio(self.deaths, self.exposures)

    def means(self, predictor: Floats) -> Floats:
        return self._expected(predictor, self._exposures)

    @abstractmethod
    def _expected(self, predictor: Floats, exposures: Floats) -> Floats:
        """The expected deaths, in the predictor's own memory."""

    @abstractmethod
    def _deviances(self, deaths: Floats, expected: Floats) -> tuple[Floats, Floats]:
        """Each cell's deviance, and half its derivative in the deaths."""

    @abstractmethod
    def _ceiling(self) -> Floats | float:
        """The most deaths there can be."""

    def pooling(self, parts: Sequence[Self]) -> Self:
        # A cell that some part leaves out stays as it was.
        seen = np.sum([part.exposures for part in parts], axis=0)
        whole = np.isclose(seen, self.exposures, 1e-9, 0)
        deaths = np.where(whole, np.sum([part.deaths for part in parts], axis=0), self.deaths)
        return type(self)(np.minimum(deaths, self._ceiling()), self.exposures, self.weights)

    def residuals(self, predictor: Floats) -> Floats:
        expected = self._expected(predictor.copy(), self.exposures)
        sizes = np.sqrt(np.maximum(self._deviances(self.deaths, expected)[0], 0))
        return np.asarray(np.sign(self.deaths - expected) * sizes)

    def with_residuals(self, predictor: Floats, residuals: Floats) -> Self:
        """A residual that no possible number of deaths leaves gets the nearest that is possible."""
        expected, ceiling = self._expected(predictor.copy(), self.exposures), self._ceiling()
        # The deviance is convex, so from beyond the root Newton's steps close in on it.
        reach = residuals * np.sqrt(expected) + np.maximum(residuals, 0) ** 2
        low, high = expected * 1e-12, ceiling * (1 - 1e-12)
        deaths = np.clip(expected + reach, low, high)
        for _ in range(100):
            deviances, slopes = self._deviances(deaths, expected)
            excess = (deviances - residuals**2) / 2
            step = np.divide(excess, slopes, out=np.zeros_like(excess), where=np.abs(slopes) > 1e-6)
            before, deaths = deaths, np.clip(deaths - step, low, high)
            if (np.abs(deaths - before) <= 1e-8 * expected).all():
                break
        return type(self)(np.where(deaths > low, deaths, 0), self.exposures, self.weights)


class Poisson(Counts):
    """Deaths given central exposure, on the log link."""

    name = "poisson"

    def evaluate(self, predictor: Floats) -> Evaluation:
        deaths, expected = self.totals, self._exposures * np.exp(predictor)
        score = deaths - expected
        deviance = 2 * (np.vdot(deaths, self._log_rates - predictor) - score.sum())
        return Evaluation(float(deviance), score, expected)

    def working(self) -> tuple[Floats, Floats]:
        deaths = _padded(self.deaths)
        return np.log(deaths / _padded(self.exposures)), self.weights * deaths

    def saturated_log_likelihood(self) -> float:
        from scipy.special import gammaln, xlogy

        deaths = self.deaths
        return float(np.vdot(self.weights, xlogy(deaths, deaths) - deaths - gammaln(deaths + 1)))

    def redrawn(self, generator: np.random.Generator) -> Self:
        deaths = generator.poisson(self.deaths).astype(np.float64)
        return type(self)(deaths, self.exposures, self.weights, clean=True)

    def _expected(self, predictor: Floats, exposures: Floats) -> Floats:
        np.exp(predictor, out=predictor)
        predictor *= exposures
        return predictor

    def _deviances(self, deaths: Floats, expected: Floats) -> tuple[Floats, Floats]:
        logs = _log_ratio(deaths, expected)
        return 2 * (deaths * logs - deaths + expected), logs

    def _ceiling(self) -> float:
        return np.inf


class Binomial(Counts):
    """Deaths given initial exposure, on the logit link."""

    name = "binomial"

    @cached_property
    def _survivors(self) -> Floats:
        return self._exposures - self.totals

    @cached_property
    def _log_p(self) -> Floats:
        return _log_ratio(self._survivors, self._exposures)

    def evaluate(self, predictor: Floats) -> Evaluation:
        deaths, odds = self.totals, np.exp(predictor)
        rates = np.log1p(odds)
        expected = self._exposures * odds / (1 + odds)
        deviance = 2 * (
            np.vdot(deaths, self._log_rates - predictor + rates)
            + np.vdot(self._survivors, self._log_p + rates)
        )
        return Evaluation(float(deviance), deaths - expected, expected / (1 + odds))

    def working(self) -> tuple[Floats, Floats]:
        deaths, survivors = _padded(self.deaths), _padded(self.exposures - self.deaths)
        information = deaths * survivors / (self.exposures + 1.0)
        return np.log(deaths / survivors), self.weights * information

    def saturated_log_likelihood(self) -> float:
        from scipy.special import gammaln

        deaths, survivors = self.deaths, self.exposures - self.deaths
        ways = gammaln(self.exposures + 1) - gammaln(deaths + 1) - gammaln(survivors + 1)
        cells = ways + deaths * self._log_rates + survivors * self._log_p
        return float(np.vdot(self.weights, cells))

    def redrawn(self, generator: np.random.Generator) -> Self:
        # Exposures are fractional, so the share who die is drawn on the nearest whole number.
        lives = np.maximum(np.round(self.exposures), 1).astype(np.int64)
        shares = generator.binomial(lives, np.exp(self._log_rates) * (self.deaths > 0)) / lives
        return type(self)(shares * self.exposures, self.exposures, self.weights)

    def _expected(self, predictor: Floats, exposures: Floats) -> Floats:
        return np.divide(exposures, 1.0 + np.exp(-predictor), out=predictor)

    def _deviances(self, deaths: Floats, expected: Floats) -> tuple[Floats, Floats]:
        survivors = self.exposures - deaths
        died, lived = _log_ratio(deaths, expected), _log_ratio(survivors, self.exposures - expected)
        return 2 * (deaths * died + survivors * lived), died - lived

    def _ceiling(self) -> Floats:
        return self.exposures


class LeastSquares(Family):
    """Observed rates on the link scale. The deviance is the weighted sum of squares."""

    name = "least-squares"

    def __init__(self, observed: Floats, precisions: Floats | float, weights: Floats) -> None:
        self.weights, self.observed = weights, np.where(weights > 0, observed, 0)
        self._precisions = np.where(weights > 0, precisions, 1)
        self._information = weights * self._precisions

    def evaluate(self, predictor: Floats) -> Evaluation:
        residuals = self.observed - predictor
        score = self._information * residuals
        return Evaluation(float(np.vdot(score, residuals)), score, self._information)

    @property
    def totals(self) -> Floats:
        return self._information * self.observed

    def means(self, predictor: Floats) -> Floats:
        return np.multiply(self._information, predictor, out=predictor)

    def working(self) -> tuple[Floats, Floats]:
        return self.observed, self._information

    def saturated_log_likelihood(self) -> None:
        return None

    def residuals(self, predictor: Floats) -> Floats:
        return (self.observed - predictor) * np.sqrt(self._precisions)

    def with_residuals(self, predictor: Floats, residuals: Floats) -> Self:
        observed = predictor + residuals / np.sqrt(self._precisions)
        return type(self)(observed, self._precisions, self.weights)

    def pooling(self, parts: Sequence[Self]) -> Self:
        raise InputError(
            "populations fitted together by least squares cannot be bootstrapped; "
            "fit deaths and exposures by likelihood."
        )

    def redrawn(self, generator: np.random.Generator) -> Self:
        raise InputError(
            "a least-squares fit has no distribution to draw deaths from; "
            "bootstrap it by the method 'residual'."
        )


class WeightedLeastSquares(LeastSquares):
    name = "weighted-least-squares"


def _log_ratio(top: Floats, bottom: Floats) -> Floats:
    """log(top / bottom), or 0 where ``top`` is 0: there it only ever multiplies 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(np.where(top > 0.0, top / bottom, 1.0))


def _padded(counts: Floats) -> Floats:
    """Half stands for none, so that the logarithm is finite."""
    return np.where(counts == 0.0, 0.5, counts)
