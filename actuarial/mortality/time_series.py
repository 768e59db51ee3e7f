"""The processes that carry period indices and cohort effects into the future.

Both are linear in their innovations, so each gives its mean, its variance and its random paths.
Steps count from the last fitted value: position 0 of a result is one step ahead.
"""

from typing import Self

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.errors import InputError


@attrs.frozen(eq=False)
class RandomWalk:
    """A multivariate random walk with drift."""

    last: Floats
    drift: Floats
    covariance: Floats

    @classmethod
    def fit(cls, series: Floats, years: Ints) -> Self:
        """Take the mean and sample covariance of the differences; a gap counts as its length."""
        if len(years) < 3:
            raise InputError(
                f"a projection needs at least 3 fitted years, not {len(years)}; fit more years."
            )
        gaps = np.diff(years)
        drift = (series[:, -1] - series[:, 0]) / gaps.sum()
        shocks = (np.diff(series) - drift[:, None] * gaps) / np.sqrt(gaps)
        return cls(series[:, -1], drift, shocks @ shocks.T / (len(gaps) - 1))

    def mean(self, steps: int) -> Floats:
        """A row a step, a column an index."""
        return self.last + np.arange(1, steps + 1)[:, None] * self.drift

    def deviations(self, normals: Floats) -> Floats:
        """Paths less their mean, from standard normals by step, index and scenario."""
        # The symmetric root is unique, and exists when the covariance is singular.
        sizes, axes = np.linalg.eigh(self.covariance)
        root = (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
        paths: Floats = np.einsum("ij,tjs->tis", root, normals)
        for step in range(1, len(paths)):
            paths[step] += paths[step - 1]
        return paths


@attrs.frozen(eq=False)
class Arima110:
    """ARIMA(1,1,0) with drift: the differences are a stationary AR(1) about ``drift``."""

    last: float
    last_change: float
    drift: float
    persistence: float
    innovation_variance: float

    @classmethod
    def fit(cls, series: Floats) -> Self:
        """Exact maximum likelihood, with the variance corrected for the two estimates.

        The likelihood profiles to one dimension, which is far quicker than a state-space fit
        (see the benchmarks) and cannot stop short of the maximum.
        """
        if len(series) < 6:
            raise InputError(
                f"projecting a cohort effect needs at least 6 fitted cohorts, not {len(series)}; "
                "fit more ages or years."
            )
        changes = np.diff(series)
        n = len(changes)

        def profile(phi: Floats) -> tuple[Floats, Floats]:
            filtered = changes[1:] - phi[:, None] * changes[:-1]
            drift = ((1 + phi) * changes[0] + filtered.sum(axis=1)) / (
                1 + phi + (n - 1) * (1 - phi)
            )
            squares = ((filtered - ((1 - phi) * drift)[:, None]) ** 2).sum(axis=1)
            return drift, squares + (1 - phi**2) * (changes[0] - drift) ** 2

        low, high = -1.0, 1.0
        for _ in range(6):  # each grid is 32 times finer than the last
            grid = np.linspace(low, high, 65)
            drift, squares = profile(phi := grid[1:-1])
            best = int(np.argmin(squares * (1 - phi**2) ** (-1 / n)))
            low, high = grid[best], grid[best + 2]
        return cls(series[-1], changes[-1], drift[best], phi[best], squares[best] / (n - 2))

    def mean(self, steps: int) -> Floats:
        fading = (self.last_change - self.drift) * self.persistence ** np.arange(1, steps + 1)
        return self.last + np.cumsum(self.drift + fading)

    def variance(self, steps: int) -> Floats:
        response = np.cumsum(self.persistence ** np.arange(steps))
        return np.asarray(self.innovation_variance * np.cumsum(response**2))

    def deviations(self, normals: Floats) -> Floats:
        """Paths less their mean, from standard normals by step and scenario."""
        changes: Floats = np.sqrt(self.innovation_variance) * normals
        for step in range(1, len(changes)):
            changes[step] += self.persistence * changes[step - 1]
        return np.cumsum(changes, axis=0)
