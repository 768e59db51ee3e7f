"""A fitted smooth surface."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, cast

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats
from actuarial.models.grid.estimate import Estimate, Replicate, Resample, labelled
from actuarial.models.grid.families import Counts
from actuarial.models.grid.fit import GridFit, estimate_of
from actuarial.models.grid.projection import Factors
from actuarial.models.smooth.future import KNOWN, SplineIndices
from actuarial.models.smooth.penalised import Smoothed, Smoother

_LOOKING_AHEAD = 30
_DEPARTURE = 0.03  # a year, which over that time is a factor of 2.5


@attrs.frozen(repr=False, eq=False)
class SmoothEstimate(Estimate):
    _smoother: Smoother
    smoothed: Smoothed
    _spacing: int

    @property
    def n_parameters(self) -> float:
        """The effective number: the trace of the hat matrix."""
        return self._inference[0]

    @property
    def parameters(self) -> "pd.Series[float]":
        """The coefficient of each age function, by the year at which its spline of time peaks."""
        theta = self.smoothed.coefficients
        peaks = self.cells.years[-1] + self._spacing * (np.arange(len(theta)) - len(theta) + 2)
        return labelled({f"theta{i}": (peaks, each) for i, each in enumerate(theta.T, 1)})

    @cached_property
    def _inference(self) -> tuple[float, Floats]:
        return self._smoother.inference(self.smoothed)

    @cached_property
    def predictor(self) -> Floats:
        return self._smoother.predictor(self.smoothed.coefficients)

    def factors(self, replicates: Sequence[Replicate] | None) -> Factors:
        smoother, theta = self._smoother, self.smoothed.coefficients
        size = theta.shape[1]
        sizes, axes = np.linalg.eigh(smoother.penalties[0][:size, :size])
        sizes[sizes < 1e-12 * sizes[-1]] = 0
        turn = np.kron(np.eye(KNOWN), axes)
        covariance = turn.T @ self._inference[1][-len(turn) :, -len(turn) :] @ turn
        scale = 1.0 if isinstance(self.cells.family, Counts) else self.dispersion
        thetas = axes.T @ theta[:, :, None]
        if replicates is not None:
            thetas = axes.T @ np.stack([x.parameters.reshape(size, -1).T for x in replicates], -1)
            # Their spread carries the sampling error, but not that which smoothing brings.
            spread = np.cov(thetas[-KNOWN:].reshape(len(turn), -1), bias=True)
            covariance -= spread / (scale or 1)
        future = SplineIndices.of(
            thetas[-KNOWN:],
            covariance,
            self.smoothed.smoothing[0] * sizes,
            self.smoothed.smoothing[1],
            scale,
            self._spacing,
            int(self.data.years[-1] - self.cells.years[-1]),
            axes,
        )
        loadings = np.repeat((smoother.by_age @ axes)[:, :, None], thetas.shape[2], axis=2)
        past = np.tensordot(smoother.by_year, thetas, 1)
        return Factors(np.zeros_like(loadings[:, 0]), loadings, past, future)

    def refit(self, resample: Resample) -> Replicate | None:
        smoother = attrs.evolve(self._smoother, family=resample(self).family)
        refit = smoother.fit(self.smoothed.smoothing, self.smoothed.coefficients)
        return Replicate(refit.coefficients.T.ravel(), None) if refit.converged else None

    def cautions(self, factors: Factors) -> Iterator[str]:
        own, years = self.own_factors, self.cells.years
        ahead = own.loadings[:, :, 0] @ own.period.mean(_LOOKING_AHEAD)[-1, :, 0]
        future = (ahead - self.predictor[:, -1]) / (
            self.data.years[-1] + _LOOKING_AHEAD - years[-1]
        )
        past = (self.predictor[:, -1] - self.predictor[:, 0]) / (years[-1] - years[0])
        if (gaps := np.abs(future - past)).max() > _DEPARTURE:
            x = int(gaps.argmax())
            yield (
                f"At age {self.cells.ages[x]} the forecast changes by {future[x]:+.1%} a year, "
                f"against {past[x]:+.1%} in the data, as splines carry on their latest slope. "
                "Long projections are unreliable; raise year_smoothing or knot_spacing."
            )

    def failure(self) -> str:
        return (
            f"The {type(self.model).__name__} fit did not converge; "
            "leave out ages with few deaths or raise max_iterations"
        )

    def saved(self) -> dict[str, Any]:
        return {"coefficients": self.smoothed.coefficients, "smoothing": self.smoothed.smoothing}


@attrs.frozen(repr=False, eq=False)
class SmoothFit(GridFit):
    """What `SmoothModel.fit` returns. Its futures include the error of its own estimates."""

    @property
    def age_smoothing(self) -> float:
        return cast(SmoothEstimate, estimate_of(self)).smoothed.smoothing[0]

    @property
    def year_smoothing(self) -> float:
        return cast(SmoothEstimate, estimate_of(self)).smoothed.smoothing[1]

    def summary(self) -> dict[str, str | float | bool]:
        smoothing = {"age_smoothing": self.age_smoothing, "year_smoothing": self.year_smoothing}
        return GridFit.summary(self) | smoothing
