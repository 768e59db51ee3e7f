"""What every fit to a grid has: its statistics and its futures."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, Ints, Mask, read_only
from actuarial._tasks import Progress
from actuarial._text import spans
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import ConvergenceError, ConvergenceWarning, InputError, warn
from actuarial.models import kannisto
from actuarial.models.grid.cells import Cells
from actuarial.models.grid.families import Counts
from actuarial.models.grid.futures import History
from actuarial.models.grid.links import to_link, to_rates
from actuarial.models.grid.model import GridModel
from actuarial.models.grid.projecting import Projecting
from actuarial.models.grid.projection import Factors, Projection
from actuarial.scenarios.base import Scenarios
from actuarial.series.arima import Arma

if TYPE_CHECKING:
    from actuarial.models.grid.bootstrap import BootstrapFit

# With fewer, chance alone puts a rate out by over a tenth.
_FEW_DEATHS = 100

Resample = Callable[["GridFit"], Cells]
"""Gives a fit's cells with new random observations."""


@attrs.frozen(eq=False)
class Replicate:
    """A fit's parameters as a vector, with the coefficients of its time series if it has any."""

    parameters: Floats
    armas: tuple[Arma, ...] | None


@attrs.frozen(repr=False, eq=False)
class GridFit(Projecting):
    model: GridModel
    data: MortalityData
    _weights: Floats | None
    _cells: Cells
    converged: bool

    @property
    @abstractmethod
    def n_parameters(self) -> float:
        """The number of free parameters."""

    @property
    @abstractmethod
    def parameters(self) -> "pd.Series[float]":
        """Every estimate, by term and by age, year or cohort."""

    @property
    @abstractmethod
    def _predictor(self) -> Floats:
        """Finite in every cell, even one that is not `_estimated`."""

    @abstractmethod
    def _factors(self, replicates: Sequence[Replicate] | None) -> Factors:
        """Of these replicates, or else of the fit itself."""

    @abstractmethod
    def _refit(self, resample: Resample) -> Replicate | None:
        """``None`` if it does not converge."""

    def _refits(self, resamples: Sequence[Resample]) -> list[Replicate | None]:
        return [self._refit(each) for each in resamples]

    @abstractmethod
    def _failure(self) -> str:
        """Why the fit did not converge, and the cure."""

    @abstractmethod
    def _cautions(self, factors: Factors) -> Iterator[str]:
        """Of estimates that fit the past but say little about the future."""

    @abstractmethod
    def _estimates(self) -> dict[str, Any]:
        """What the model needs besides the data to restore the fit."""

    @property
    def _estimated(self) -> Mask:
        """The cells that have a fitted rate."""
        return np.ones_like(self._cells.used)

    @property
    def method(self) -> str:
        """``poisson``, ``binomial``, ``least-squares`` or ``weighted-least-squares``."""
        return self._cells.family.name

    @property
    def notes(self) -> tuple[str, ...]:
        """Which cells were left out and why, and any change of method."""
        return self._cells.notes

    @cached_property
    def deviance(self) -> float:
        """For a least-squares fit, the (weighted) sum of squares on the link scale."""
        return max(self._cells.family.evaluate(self._predictor)[0], 0)

    @property
    def n_cells(self) -> int:
        """The number of cells with weight."""
        return int(self._cells.used.sum())

    @property
    def dispersion(self) -> float:
        """The deviance for each degree of freedom; about 1 if only chance is left."""
        if self.n_cells <= self.n_parameters:
            raise InputError("the fit has a parameter for every cell; fit more ages and years.")
        return self.deviance / (self.n_cells - self.n_parameters)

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
        return pd.DataFrame(self._rates(), self._ages, self._years)

    @property
    def kannisto_slope(self) -> float:
        """The fitted slope of logit m on age, by which rates are extended to old ages."""
        return kannisto.fit_slope(self._cells.ages, self._rates())

    def residuals(
        self, *, by: Literal["age", "year", "cohort"] | None = None, scaled: bool = False
    ) -> pd.DataFrame:
        """Deviance residuals, with a row for each cell used: ``age, year, cohort, residual``.

        ``by`` gives their number (``cells``), ``mean`` and root mean square (``rms``) in each age,
        year or cohort instead. ``scaled`` divides them by the root of the `dispersion`.
        """
        cells = self._cells
        rows, columns = np.nonzero(cells.used)
        values = (cells.family.residuals(self._predictor) * np.sqrt(cells.family.weights))[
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
        from actuarial.models.grid.bootstrap import bootstrap

        return bootstrap(self, n, seed, method, progress, executor)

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

    def saved_state(self) -> tuple[GridModel, Mapping[str, Any]]:
        return self.model, {
            "data": self.data,
            "weights": self._weights,
            "converged": self.converged,
            "deviance": self.deviance,
            **self._estimates(),
        }

    def __repr__(self) -> str:
        return (
            f"<{type(self.model).__name__} fit: {self.method}, ages {spans(self._cells.ages)}, "
            f"years {spans(self._cells.years)}, deviance {self.deviance:,.2f}"
            f"{'' if self.converged else ', NOT CONVERGED'}>"
        )

    @property
    def _ages(self) -> "pd.Index[int]":
        return labels(self._cells.ages, "age")

    @property
    def _years(self) -> "pd.Index[int]":
        return labels(self._cells.years, "year")

    @property
    def _given_weights(self) -> Floats:
        """The caller's weight for each cell of the data, that of its year included."""
        cells = np.ones(self.data.rates.shape) if self._weights is None else self._weights
        return cells * self.model._weights_of_years(self.data)

    @property
    def _shared_terms(self) -> bytes | None:
        """The same for all fits that have terms in common."""
        return None

    def _rates(self) -> Floats:
        return np.where(self._estimated, to_rates(self._predictor, self._cells.link), np.nan)

    @property
    def _central(self) -> "GridFit":
        return self

    @cached_property
    def _own_factors(self) -> Factors:
        return self._factors(None)

    def _project(
        self, limiting_age: int, slope: float | None, insist: bool, factors: Factors | None = None
    ) -> Projection:
        if not (self.converged or insist):
            raise ConvergenceError(
                f"{self._failure()}, or set allow_unconverged to project it anyway."
            )
        cells, factors = self._cells, factors or self._own_factors
        ages = cells.ages
        limit = checks.whole(at_least=ages[0], at_most=MAX_AGE).clean("limiting_age", limiting_age)
        if slope is not None:
            slope = kannisto.SLOPE.clean("kannisto_slope", slope)
        cautions = list(self._cautions(factors))
        if limit > ages[-1] + 1:
            slope = slope or self.kannisto_slope
            cautions += self._thin_oldest_age()
        factors = attrs.evolve(factors, level=factors.level + self._jump(factors))
        first_year = int(self.data.years[-1]) + 1
        return Projection(cells.link, ages, first_year, factors, limit, slope or 0, tuple(cautions))

    def _announce_failure(self, prefix: str = "") -> None:
        if not self.converged:
            warn(f"{prefix}{self._failure()}.", ConvergenceWarning)

    def _thin_oldest_age(self) -> Iterator[str]:
        age, deaths = self._cells.ages[-1], self.data.deaths
        if (
            deaths is not None
            and (total := np.nansum(deaths[age - self.data.ages[0]])) < _FEW_DEATHS
        ):
            yield (
                f"Rates are extended to old ages from age {age}, which has only {total:.0f} "
                "deaths in all; end the fitted ages sooner."
            )

    def _jump(self, factors: Factors) -> Floats:
        """What the jump-off adds to the predictor, by age and replicate."""
        cells = self._cells
        if self.model.jump_off == "fitted":
            return np.zeros_like(factors.level)
        rows = np.arange(len(cells.ages))
        weights = self._given_weights[rows][:, cells.years - self.data.years[0]]
        columns = len(cells.years) - 1 - weights[:, ::-1].argmax(axis=1)
        years, rates = cells.years[columns], cells.rates[rows, columns]
        if not (usable := np.isfinite(rates) & (rates > 0)).all():
            raise InputError(
                f"the observed rate in {spans(years[~usable])} is zero or missing at age "
                f"{spans(cells.ages[~usable])}; use jump_off='fitted', or narrow the ages."
            )
        fitted = factors.fitted(rows, columns, years - cells.ages)
        return to_link(rates, cells.link)[:, None] - fitted

    def _with_history(self, limiting_age: int, **options: Any) -> Scenarios:
        projection = self.forecast(limiting_age=limiting_age, **options).projection
        jump = self._jump(self._own_factors)
        return History(projection, read_only(np.ones(1)), np.zeros(1), self._cells.years, jump)


def labels(values: Ints, name: str) -> "pd.Index[int]":
    return pd.Index(values, name=name, copy=True)


def labelled(terms: Mapping[str, tuple[Ints, Floats]]) -> "pd.Series[float]":
    """Estimates by term and by label."""
    parts = {name: pd.Series(values, at) for name, (at, values) in terms.items()}
    return pd.concat(parts, names=["term", "label"]).rename("estimate")
