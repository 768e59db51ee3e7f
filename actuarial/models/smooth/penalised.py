"""Penalised fits of a surface that is a sum of products of age and year functions.

The information matrix comes from the two small bases, never from their product with a row a cell
(Currie, Durban and Eilers, 2006).
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import product

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.errors import InputError
from actuarial.models.grid.families import Counts, Family
from actuarial.models.grid.linear import cholesky, cholesky_solve

_SMALL_STEP = 1e-6
# Powers of ten times a cell's mean information.
_TRIED, _BOUNDS = (-3, -1, 1, 3), (-7, 6)


@attrs.frozen
class Smoothed:
    """``coefficients`` has a row for each year function and a column for each age function."""

    coefficients: Floats
    smoothing: tuple[float, ...]
    converged: bool


@attrs.frozen(eq=False)
class Smoother:
    """Each penalty is a matrix on the flattened coefficients, with its own smoothing weight."""

    family: Family
    by_age: Floats
    by_year: Floats
    penalties: tuple[Floats, ...]
    max_iterations: int

    def predictor(self, coefficients: Floats) -> Floats:
        return self.by_age @ coefficients.T @ self.by_year.T

    def fit(self, smoothing: Sequence[float], start: Floats | None = None) -> Smoothed:
        penalty = self._penalty(smoothing)

        def evaluate(theta: Floats) -> tuple[float, Floats, Floats]:
            with np.errstate(over="ignore", invalid="ignore"):
                deviance, score, weights = self.family.evaluate(self.predictor(theta))
            return deviance + float(theta.ravel() @ penalty @ theta.ravel()), score, weights

        def solve(weights: Floats, score: Floats, pull: Floats | float) -> Floats | None:
            if (root := cholesky(self._information(weights) + penalty)) is None:
                return None
            gradient = self.by_year.T @ score.T @ self.by_age
            return cholesky_solve(root, (gradient.ravel() - pull)[:, None]).reshape(gradient.shape)

        if start is None:
            observed, weights = self.family.working()
            if (start := solve(weights, weights * observed, 0)) is None:
                raise InputError("too few cells can be used to smooth; widen the ages or years.")
        theta, point = start, evaluate(start)
        for _ in range(self.max_iterations):
            if (step := solve(point[2], point[1], penalty @ theta.ravel())) is None:
                break
            if np.abs(step).max() < _SMALL_STEP:
                return Smoothed(theta + step, tuple(smoothing), True)
            # Close in, the change in the objective is lost in rounding.
            while (
                not (trial := evaluate(theta + step))[0] <= point[0] and np.abs(step).max() > 1e-3
            ):
                step = step / 2
            theta, point = theta + step, trial
        return Smoothed(theta, tuple(smoothing), False)

    def best(self, given: Sequence[float | None]) -> Smoothed:
        """The fit with the least BIC, over each smoothing weight that is not given."""
        from scipy.optimize import minimize

        free = [i for i, weight in enumerate(given) if weight is None]
        unit = float(self.family.working()[1][self.family.weights > 0].mean())
        tried: list[tuple[float, Smoothed]] = []

        def criterion(powers: Floats) -> float:
            smoothing = [weight or 0.0 for weight in given]
            for i, power in zip(free, powers, strict=True):
                smoothing[i] = unit * 10.0 ** float(power)
            last = tried[-1][1] if tried else None
            fit = self.fit(smoothing, last.coefficients if last and last.converged else None)
            tried.append((self._bic(fit) if fit.converged else 1e300, fit))
            return tried[-1][0]

        first = min(map(np.array, product(_TRIED, repeat=len(free))), key=criterion)
        if free:
            simplex = np.vstack([first, first + np.eye(len(free))]).astype(np.float64)
            minimize(
                criterion,
                simplex[0],
                method="Nelder-Mead",
                bounds=[_BOUNDS] * len(free),
                options={"xatol": 0.02, "fatol": 0.01, "initial_simplex": simplex},
            )
        return min(tried, key=lambda each: each[0])[1]

    def inference(self, fit: Smoothed) -> tuple[float, Floats]:
        """The effective number of parameters, and the coefficients' posterior covariance."""
        information = self._information(self.family.evaluate(self.predictor(fit.coefficients))[2])
        covariance = np.linalg.inv(information + self._penalty(fit.smoothing))
        return float(np.vdot(covariance, information)), np.asarray(covariance, dtype=np.float64)

    def _bic(self, fit: Smoothed) -> float:
        deviance = self.family.evaluate(self.predictor(fit.coefficients))[0]
        n, size = np.count_nonzero(self.family.weights), self.inference(fit)[0]
        if isinstance(self.family, Counts):
            return deviance + math.log(n) * size
        # The variance is unknown. -n log(1 - size / n) is close to size, but bars interpolation.
        return n * (math.log(deviance + 1e-20) - math.log(n) * math.log(max(1 - size / n, 1e-20)))

    def _penalty(self, smoothing: Sequence[float]) -> Floats:
        return np.asarray(sum(w * each for w, each in zip(smoothing, self.penalties, strict=True)))

    def _information(self, weights: Floats) -> Floats:
        ages, years = self.by_age.shape[1], self.by_year.shape[1]
        pairs = self._year_pairs.T @ weights.T @ self._age_pairs
        blocks = pairs.reshape(years, years, ages, ages).swapaxes(1, 2)
        return np.asarray(blocks.reshape(years * ages, years * ages))

    @cached_property
    def _age_pairs(self) -> Floats:
        return _pairs(self.by_age)

    @cached_property
    def _year_pairs(self) -> Floats:
        return _pairs(self.by_year)


def roughness(size: int) -> Floats:
    """The matrix of the sum of squared second differences."""
    differences = np.diff(np.eye(size), 2, axis=0)
    return np.asarray(differences.T @ differences)


def _pairs(basis: Floats) -> Floats:
    return (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
