"""The public faces of a fit to a grid and of its bootstrap: their statistics and their futures."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property
from statistics import NormalDist
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats, floats, read_only
from actuarial._tasks import Progress
from actuarial._text import count, spans
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.models.grid.bootstrap import bootstrap
from actuarial.models.grid.cells import Cells
from actuarial.models.grid.estimate import Estimate, Replicate, labels
from actuarial.models.grid.families import Counts
from actuarial.models.grid.futures import History, Projected, Quantiles
from actuarial.models.grid.model import GridModel
from actuarial.models.grid.projection import Factors, Projection
from actuarial.models.grid.simulation import SimulatedQuantiles, Simulation
from actuarial.models.model import FittedModel, Recipe
from actuarial.models.plausibility import implausibilities
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.draws import Sampling, checked_sample
from actuarial.scenarios.weights import checked_levels, checked_weights, tails
from actuarial.series.indices import ArimaIndices

_QUANTILE_PATHS = 10_000


class Projecting(FittedModel):
    """Each projection also takes ``kannisto_slope``, to replace the fitted slope of the extension
    to old ages, and ``allow_unconverged``.
    """

    __slots__ = ()

    @property
    @abstractmethod
    def _central(self) -> Estimate:
        """That of the fit to the observed data."""

    @abstractmethod
    def _project(self, limiting_age: int, slope: float | None, insist: bool) -> Projection: ...

    def forecast(
        self,
        *,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
    ) -> Projected:
        """The central path, on which every innovation is zero."""
        projection = self._central.project(limiting_age, kannisto_slope, allow_unconverged)
        recipe = self._recipe("forecast", projection)
        return Quantiles(projection, read_only(np.ones(1)), np.zeros(1), recipe=recipe)

    def simulate(
        self,
        n: int,
        *,
        seed: int,
        sampling: Sampling = "random",
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
    ) -> Simulation:
        """``n`` random futures. With the same seed, a larger set begins with a smaller one.

        ``"antithetic"`` sampling pairs each with its mirror image. ``"sobol"`` spreads them evenly,
        best when ``n`` is a power of two. Monte Carlo errors allow for either.
        """
        n, seed = checked_sample(n, seed, sampling)
        projection = self._project(limiting_age, kannisto_slope, allow_unconverged)
        recipe = self._recipe("simulate", projection, n=n, seed=seed, sampling=sampling)
        return Simulation(
            projection, checked_weights(None, n, "scenario"), seed, sampling, recipe=recipe
        )

    def quantile_scenarios(
        self,
        levels: Sequence[float],
        weights: Sequence[float] | None = None,
        *,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
    ) -> Projected:
        """Every future predictor at its quantile for each level.

        A low level is low mortality at every age. Weights are equal by default.
        """
        array = checked_levels(levels)
        shares = checked_weights(weights, len(array), "level")
        projection = self._project(limiting_age, kannisto_slope, allow_unconverged)
        given = None if weights is None else floats(weights, "weights")
        recipe = self._recipe("quantile_scenarios", projection, levels=array, weights=given)
        return self._quantiles(projection, array, shares, recipe)

    def fitted_and_forecast(self, *, limiting_age: int = 120, **options: Any) -> Scenarios:
        projection, estimate = (
            self.forecast(limiting_age=limiting_age, **options).projection,
            self._central,
        )
        jump = estimate.jump(estimate.own_factors)
        return History(projection, read_only(np.ones(1)), np.zeros(1), estimate.cells.years, jump)

    def check_projection(
        self,
        *,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
        **options: Any,
    ) -> list[str]:
        estimate = self._central
        projection = self._project(limiting_age, kannisto_slope, allow_unconverged)
        # These know the cause of a wild trend, and so give a better cure than the general check.
        causes = list(estimate.cautions(projection.factors))
        general = implausibilities(
            estimate.data,
            Projecting.forecast(
                self,
                limiting_age=limiting_age,
                kannisto_slope=kannisto_slope,
                allow_unconverged=allow_unconverged,
            ),
            used=estimate.given_weights > 0,
            extension=kannisto_slope is None,
            trend=not causes,
        )
        thin = estimate.thin_oldest_age() if limiting_age > projection.ages[-1] + 1 else ()
        return [*(causes or estimate.boundaries()), *thin, *general]

    def past_innovations(self) -> pd.DataFrame:
        if not isinstance(period := self._central.own_factors.period, ArimaIndices):
            return super().past_innovations()
        names = [f"k{i + 1}" for i in range(len(period.shocks))]
        return pd.DataFrame(
            period.shocks.T, labels(self._central.data.years, "year"), names, copy=True
        )

    def simulate_from(
        self, normals: Floats, *, seed: int, limiting_age: int = 120, **options: Any
    ) -> Simulation:
        given, width = floats(normals, "normals"), self.past_innovations().shape[1]
        if given.ndim != 3 or given.shape[1] != width:
            raise InputError(
                f"normals must have shape (years, {width}, scenarios), not {given.shape}."
            )
        paths = Projecting.simulate(
            self, given.shape[2], seed=seed, limiting_age=limiting_age, **options
        )
        return attrs.evolve(paths, given=given, recipe=None)

    def _quantiles(
        self, projection: Projection, levels: Floats, weights: Floats, recipe: Recipe
    ) -> Projected:
        if projection.factors.jumps is not None:
            raise InputError("quantile scenarios cannot show jumps; simulate, or leave jumps out.")
        z = np.array([NormalDist().inv_cdf(level) for level in levels])
        if (freedom := projection.factors.freedom) is not None:
            from scipy.special import stdtrit

            z = stdtrit(freedom, levels)
        return Quantiles(projection, weights, z, recipe=recipe)

    def _recipe(self, call: str, projection: Projection, **arguments: Any) -> Recipe:
        arguments |= {
            "limiting_age": projection.limiting_age,
            "kannisto_slope": projection.kannisto_slope or None,
            "allow_unconverged": not self._central.converged,
        }
        return Recipe(self, call, arguments)


@attrs.frozen(repr=False, eq=False)
class GridFit(Projecting):
    _estimate: Estimate

    @property
    def model(self) -> GridModel:
        """The model that was fitted."""
        return self._estimate.model

    @property
    def data(self) -> MortalityData:
        """The data that it was fitted to."""
        return self._estimate.data

    @property
    def converged(self) -> bool:
        """Whether the fit reached a maximum."""
        return self._estimate.converged

    @property
    def n_parameters(self) -> float:
        """The number of free parameters; for a smooth surface, the effective number."""
        return self._estimate.n_parameters

    @property
    def parameters(self) -> "pd.Series[float]":
        """Every estimate, by term and by age, year or cohort."""
        return self._estimate.parameters

    @property
    def method(self) -> str:
        """``poisson``, ``binomial``, ``least-squares`` or ``weighted-least-squares``."""
        return self._cells.family.name

    @property
    def notes(self) -> tuple[str, ...]:
        """Which cells were left out and why, and any change of method."""
        return self._cells.notes

    @property
    def deviance(self) -> float:
        """For a least-squares fit, the (weighted) sum of squares on the link scale."""
        return self._estimate.deviance

    @property
    def n_cells(self) -> int:
        """The number of cells with weight."""
        return self._estimate.n_cells

    @property
    def dispersion(self) -> float:
        """The deviance for each degree of freedom; about 1 if only chance is left."""
        return self._estimate.dispersion

    @property
    def log_likelihood(self) -> float:
        saturated = self._cells.family.saturated_log_likelihood()
        if saturated is None:
            raise InputError(
                "a least-squares fit has no likelihood, AIC or BIC; "
                "fit deaths and exposures by the model's default method."
            )
        return saturated - self.deviance / 2

    @property
    def aic(self) -> float:
        return 2 * self.n_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return self.n_parameters * math.log(self.n_cells) - 2 * self.log_likelihood

    @property
    def fitted_rates(self) -> pd.DataFrame:
        """Central rates m by age and year; blank for cohorts whose effect was clipped."""
        return pd.DataFrame(
            self._estimate.rates, labels(self._cells.ages, "age"), labels(self._cells.years, "year")
        )

    @property
    def kannisto_slope(self) -> float:
        """The fitted slope of logit m on age, by which rates are extended to old ages."""
        return self._estimate.kannisto_slope

    def residuals(
        self, *, by: Literal["age", "year", "cohort"] | None = None, scaled: bool = False
    ) -> pd.DataFrame:
        """Deviance residuals, with a row for each cell used: ``age, year, cohort, residual``.

        ``by`` gives their number (``cells``), ``mean`` and root mean square (``rms``) in each age,
        year or cohort instead. ``scaled`` divides them by the root of the `dispersion`.
        """
        cells = self._cells
        rows, columns = np.nonzero(cells.used)
        values = (cells.family.residuals(self._estimate.predictor) * np.sqrt(cells.family.weights))[
            cells.used
        ]
        table = pd.DataFrame({"age": cells.ages[rows], "year": cells.years[columns]})
        table["cohort"] = table["year"] - table["age"]
        table["residual"] = values / (math.sqrt(self.dispersion) or 1) if scaled else values
        if by is None:
            return table
        keys = table[checks.one_of("age", "year", "cohort").clean("by", by)]
        groups, squares = table["residual"].groupby(keys), (table["residual"] ** 2).groupby(keys)
        return pd.DataFrame(
            {"cells": groups.size(), "mean": groups.mean(), "rms": squares.mean() ** 0.5}
        )

    def bootstrap(
        self,
        n: int,
        *,
        seed: int,
        method: Literal["semiparametric", "residual"] = "semiparametric",
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> "BootstrapFit":
        """Refit the model to ``n`` sets of resampled deaths. The result simulates like any fit.

        Args:
            n: The number of refits.
            seed: The same seed gives the same refits, whatever the executor.
            method: ``"semiparametric"`` draws each cell's deaths about the observed number.
                ``"residual"`` deals the deviance residuals out again, so it also carries any
                dispersion beyond chance.
            progress: Called with the refits done so far and their total.
            executor: Runs the batches of refits, which otherwise run in turn.
        """
        kept = bootstrap(self._estimate, n, seed, method, progress, executor)
        return BootstrapFit(self, method, int(seed), int(n) - len(kept), kept)

    def summary(self) -> dict[str, str | float | bool]:
        facts: dict[str, str | float | bool] = {
            "method": self.method,
            "converged": self.converged,
            "cells": self.n_cells,
            "parameters": self.n_parameters,
        }
        if not isinstance(self._cells.family, Counts):
            return facts | {"sum_of_squares": self.deviance}
        return facts | {
            "deviance": self.deviance,
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            "bic": self.bic,
        }

    def refit(self, data: MortalityData | Mapping[str, MortalityData]) -> FittedModel:
        """As for any fit. Cells keep the ``weights`` that they were given, and new ones get 1."""
        old, group = self._estimate, self._estimate.group_name
        if group is not None:  # which even a loaded fit knows
            if not (isinstance(data, Mapping) and group in data):
                raise InputError(
                    f"{group!r} was fitted together with other populations; "
                    "give the data of all, by name."
                )
            return self.model.fit_populations(data)[group]
        if old.weights is None or not isinstance(data, MortalityData):
            return FittedModel.refit(self, data)
        weights = pd.DataFrame(old.weights, old.data.ages, old.data.years)
        return self.model.fit(
            data, weights=weights.reindex(index=data.ages, columns=data.years, fill_value=1.0)
        )

    def saved_state(self) -> tuple[GridModel, Mapping[str, Any]]:
        return self.model, {
            "data": self.data,
            "weights": self._estimate.weights,
            "converged": self.converged,
            "deviance": self.deviance,
            **self._estimate.saved(),
        }

    def __repr__(self) -> str:
        return (
            f"<{type(self.model).__name__} fit: {self.method}, ages {spans(self._cells.ages)}, "
            f"years {spans(self._cells.years)}, deviance {self.deviance:,.2f}"
            f"{'' if self.converged else ', NOT CONVERGED'}>"
        )

    @property
    def _cells(self) -> Cells:
        return self._estimate.cells

    @property
    def _central(self) -> Estimate:
        return self._estimate

    def _project(self, limiting_age: int, slope: float | None, insist: bool) -> Projection:
        return self._estimate.project(limiting_age, slope, insist)


@attrs.frozen(repr=False, eq=False)
class BootstrapFit(Projecting):
    """What ``bootstrap`` returns: a fit whose simulated paths take its refits in turn.

    Its ``forecast`` is that of ``fit``, and its ``quantile_scenarios`` come from 10,000 paths.

    Attributes:
        fit: The fit to the observed data.
        method: How the deaths were resampled.
        seed: The seed they were drawn from.
        n_failed: How many refits did not converge, and were left out.
    """

    fit: GridFit
    method: str
    seed: int
    n_failed: int
    _replicates: tuple[Replicate, ...]

    @property
    def model(self) -> GridModel:
        return self.fit.model

    @property
    def data(self) -> MortalityData:
        return self.fit.data

    @property
    def parameters(self) -> pd.DataFrame:
        """A row a refit, and a column for each of the fit's ``parameters``."""
        values = np.array([each.parameters for each in self._replicates])
        return pd.DataFrame(values, columns=self.fit.parameters.index).rename_axis("refit")

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Each parameter's ``estimate``, ``std`` and central interval, ``lower`` to ``upper``."""
        values = self.parameters.to_numpy()
        # This definition leaves the stated share outside on average, however few the refits.
        lower, upper = np.quantile(values, tails(level), axis=0, method="weibull")
        table = self.fit.parameters.to_frame()
        return table.assign(std=values.std(axis=0, ddof=1), lower=lower, upper=upper)

    def summary(self) -> dict[str, str | float | bool]:
        return self.fit.summary() | {"bootstrap": self.method, "refits": len(self)}

    def refit(self, data: MortalityData | Mapping[str, MortalityData]) -> FittedModel:
        """That of ``fit``, whose central path is this one's. It is not bootstrapped again."""
        return self.fit.refit(data)

    def __len__(self) -> int:
        return len(self._replicates)

    def __repr__(self) -> str:
        return f"<Bootstrap: {count(len(self), f'{self.method} refit')} of {repr(self.fit)[1:]}"

    @property
    def _central(self) -> Estimate:
        return estimate_of(self.fit)

    @cached_property
    def _factors(self) -> Factors:
        return self._central.factors(self._replicates)

    def _project(self, limiting_age: int, slope: float | None, insist: bool) -> Projection:
        return self._central.project(limiting_age, slope, insist, self._factors)

    def _quantiles(
        self, projection: Projection, levels: Floats, weights: Floats, recipe: Recipe
    ) -> Projected:
        if (least := min(levels.min(), 1 - levels.max())) < 0.999e-3:
            raise InputError(
                f"a bootstrap's quantiles come from {_QUANTILE_PATHS:,} paths, too few for a tail "
                f"of {least:g}; use levels from 0.001 to 0.999, or simulate."
            )
        paths = Simulation(projection, checked_weights(None, _QUANTILE_PATHS, "path"), self.seed)
        return SimulatedQuantiles(projection, weights, levels, paths, recipe=recipe)


def estimate_of(fit: Projecting) -> Estimate:
    """For the core's own use, as a member of the fit would be public for good."""
    return fit._central  # noqa: RUF100, SLF001


def replicates_of(fit: BootstrapFit) -> tuple[Replicate, ...]:
    return fit._replicates  # noqa: RUF100, SLF001
