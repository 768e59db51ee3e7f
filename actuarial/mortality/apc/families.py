"""The error distributions. Each works on whole grids in which unused cells have no weight."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from actuarial._arrays import Floats, Mask


class Family(ABC):
    """Observations, with their deviance and its derivatives as functions of the predictor."""

    name: ClassVar[str]

    @abstractmethod
    def evaluate(self, predictor: Floats) -> tuple[float, Floats, Floats]:
        """The deviance, then each cell's score and information."""

    @abstractmethod
    def working(self) -> tuple[Floats, Floats]:
        """Finite observations on the link scale, and their weights, for starting values."""

    @abstractmethod
    def saturated_log_likelihood(self) -> float | None:
        """The log-likelihood at zero deviance; ``None`` if the fit is not by likelihood."""


class Poisson(Family):
    """Deaths given central exposure, on the log link."""

    name = "poisson"

    def __init__(self, deaths: Floats, exposures: Floats, used: Mask) -> None:
        self.deaths, self.exposures = np.where(used, deaths, 0), np.where(used, exposures, 0)
        self.log_rates = _log_ratio(self.deaths, self.exposures)

    def evaluate(self, predictor: Floats) -> tuple[float, Floats, Floats]:
        expected = self.exposures * np.exp(predictor)
        score = self.deaths - expected
        deviance = 2 * (np.vdot(self.deaths, self.log_rates - predictor) - score.sum())
        return float(deviance), score, expected

    def working(self) -> tuple[Floats, Floats]:
        padded = _padded(self.deaths, self.exposures)
        return _log_ratio(padded, self.exposures), padded

    def saturated_log_likelihood(self) -> float:
        from scipy.special import gammaln, xlogy

        deaths = self.deaths
        return float((xlogy(deaths, deaths) - deaths - gammaln(deaths + 1)).sum())


class Binomial(Family):
    """Deaths given initial exposure, on the logit link."""

    name = "binomial"

    def __init__(self, deaths: Floats, initial: Floats, used: Mask) -> None:
        self.deaths, self.initial = np.where(used, deaths, 0), np.where(used, initial, 0)
        self.survivors = self.initial - self.deaths
        self.log_q = _log_ratio(self.deaths, self.initial)
        self.log_p = _log_ratio(self.survivors, self.initial)

    def evaluate(self, predictor: Floats) -> tuple[float, Floats, Floats]:
        odds = np.exp(predictor)
        rates = np.log1p(odds)
        expected = self.initial * odds / (1 + odds)
        deviance = 2 * (
            np.vdot(self.deaths, self.log_q - predictor + rates)
            + np.vdot(self.survivors, self.log_p + rates)
        )
        return float(deviance), self.deaths - expected, expected / (1 + odds)

    def working(self) -> tuple[Floats, Floats]:
        deaths = _padded(self.deaths, self.initial)
        survivors = _padded(self.survivors, self.initial)
        return _log_ratio(deaths, survivors), deaths * survivors / (self.initial + 1)

    def saturated_log_likelihood(self) -> float:
        from scipy.special import gammaln

        ways = gammaln(self.initial + 1) - gammaln(self.deaths + 1) - gammaln(self.survivors + 1)
        return float((ways + self.deaths * self.log_q + self.survivors * self.log_p).sum())


class LeastSquares(Family):
    """Observed rates on the link scale. The deviance is the weighted sum of squares."""

    name = "least-squares"

    def __init__(self, observed: Floats, weights: Floats | float, used: Mask) -> None:
        self.observed, self.weights = np.where(used, observed, 0), np.where(used, weights, 0)

    def evaluate(self, predictor: Floats) -> tuple[float, Floats, Floats]:
        residuals = self.observed - predictor
        score = self.weights * residuals
        return float(np.vdot(score, residuals)), score, self.weights

    def working(self) -> tuple[Floats, Floats]:
        return self.observed, self.weights

    def saturated_log_likelihood(self) -> None:
        return None


class WeightedLeastSquares(LeastSquares):
    name = "weighted-least-squares"


def _log_ratio(top: Floats, bottom: Floats) -> Floats:
    """log(top / bottom), or 0 where ``top`` is 0: there it only ever multiplies 0."""
    return np.log(np.divide(top, bottom, out=np.ones_like(top), where=top > 0))


def _padded(counts: Floats, exposures: Floats) -> Floats:
    return np.where((counts == 0) & (exposures > 0), 0.5, counts)
