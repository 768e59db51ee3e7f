"""The estimates behind a fit to a grid: all that the files of this package share about one.

`GridFit` is its public face. Keeping the two apart keeps these names free to change.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, Ints, Mask
from actuarial._text import spans
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import ConvergenceError, ConvergenceWarning, DataWarning, InputError, warn
from actuarial.models import kannisto
from actuarial.models.grid.cells import Cells
from actuarial.models.grid.links import to_link, to_rates
from actuarial.models.grid.model import GridModel, given_weights
from actuarial.models.grid.projection import Factors, Projection
from actuarial.series.arima import Arma

# With fewer, chance alone puts a rate out by over a tenth.
_FEW_DEATHS = 100

Resample = Callable[["Estimate"], Cells]
"""Gives a fit's cells with new random observations."""


@attrs.frozen(eq=False)
class Replicate:
    """A fit's parameters as a vector, with the coefficients of its time series if it has any."""

    parameters: Floats
    armas: tuple[Arma, ...] | None


@attrs.frozen(repr=False, eq=False)
class Estimate(ABC):
    """``weights`` are the caller's, for each cell of ``data``; ``cells`` are those fitted."""

    model: GridModel
    data: MortalityData
    weights: Floats | None
    cells: Cells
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
    def predictor(self) -> Floats:
        """Finite in every cell, even one that is not `estimated`."""

    @abstractmethod
    def factors(self, replicates: Sequence[Replicate] | None) -> Factors:
        """Of these replicates, or else of the fit itself."""

    @abstractmethod
    def refit(self, resample: Resample) -> Replicate | None:
        """``None`` if it does not converge."""

    def refits(self, resamples: Sequence[Resample]) -> list[Replicate | None]:
        return [self.refit(each) for each in resamples]

    @abstractmethod
    def failure(self) -> str:
        """Why the fit did not converge, and the cure."""

    @abstractmethod
    def cautions(self, factors: Factors) -> Iterator[str]:
        """Of estimates that fit the past but say little about the future."""

    @abstractmethod
    def saved(self) -> dict[str, Any]:
        """What the model needs besides the data to restore the fit."""

    @property
    def estimated(self) -> Mask:
        """The cells that have a fitted rate."""
        return np.ones_like(self.cells.used)

    @property
    def shared_terms(self) -> bytes | None:
        """The same for all fits that have terms in common."""
        return None

    @property
    def group_name(self) -> str | None:
        """Its population's, if it was fitted together with others."""
        return None

    def boundaries(self) -> Iterator[str]:
        """Of time series whose estimates are at the edge of what they can be."""
        return iter(())

    @property
    def given_weights(self) -> Floats:
        return given_weights(self.model, self.data, self.weights)

    @property
    def rates(self) -> Floats:
        return np.where(self.estimated, to_rates(self.predictor, self.cells.link), np.nan)

    @cached_property
    def deviance(self) -> float:
        return max(self.cells.family.evaluate(self.predictor)[0], 0)

    @property
    def n_cells(self) -> int:
        return int(self.cells.used.sum())

    @property
    def dispersion(self) -> float:
        if self.n_cells <= self.n_parameters:
            raise InputError("the fit has a parameter for every cell; fit more ages and years.")
        return self.deviance / (self.n_cells - self.n_parameters)

    @property
    def kannisto_slope(self) -> float:
        return kannisto.fit_slope(self.cells.ages, self.rates)

    @cached_property
    def own_factors(self) -> Factors:
        return self.factors(None)

    def announce(self, prefix: str = "", *, failure: bool = True) -> Self:
        """Warn of the cells left out and, with ``failure``, of a failure to converge."""
        if strays := set(self.model.year_weights or ()) - set(self.data.years.tolist()):
            warn(
                f"{prefix}year_weights names {spans(strays)}, but the data cover only "
                f"{spans(self.data.years)}.",
                DataWarning,
            )
        for note in self.cells.notes:
            warn(prefix + note, DataWarning)
        if failure and not self.converged:
            warn(f"{self.failure()}.", ConvergenceWarning)
        return self

    def checked_against(self, state: Mapping[str, Any]) -> Self:
        """Refuse a restored estimate that is not the one saved."""
        if not np.isclose(self.deviance, state["deviance"], rtol=1e-8, atol=1e-6):
            raise InputError(
                f"its deviance was {state['deviance']:.10g} but is now {self.deviance:.10g}, so "
                f"{type(self.model).__name__} has changed; fit again, or install the version that "
                "saved it."
            )
        return self

    def project(
        self, limiting_age: int, slope: float | None, insist: bool, factors: Factors | None = None
    ) -> Projection:
        if not (self.converged or insist):
            raise ConvergenceError(
                f"{self.failure()}, or set allow_unconverged to project it anyway."
            )
        cells, factors = self.cells, factors or self.own_factors
        ages = cells.ages
        limit = checks.whole(at_least=ages[0], at_most=MAX_AGE).clean("limiting_age", limiting_age)
        if slope is not None:
            slope = kannisto.SLOPE.clean("kannisto_slope", slope)
        if limit > ages[-1] + 1:
            slope = slope or self.kannisto_slope
        factors = attrs.evolve(factors, level=factors.level + self.jump(factors))
        first_year = int(self.data.years[-1]) + 1
        return Projection(cells.link, ages, first_year, factors, limit, slope or 0)

    def thin_oldest_age(self) -> Iterator[str]:
        age, deaths = self.cells.ages[-1], self.data.deaths
        if (
            deaths is not None
            and (total := np.nansum(deaths[age - self.data.ages[0]])) < _FEW_DEATHS
        ):
            yield (
                f"Rates are extended to old ages from age {age}, which has only {total:.0f} "
                "deaths in all; end the fitted ages sooner."
            )

    def jump(self, factors: Factors, latest: Floats | None = None) -> Floats:
        """What the jump-off adds to the predictor, by age and replicate.

        ``latest`` has the same axes, and takes the place of the last year's observed rates.
        """
        cells = self.cells
        if self.model.jump_off == "fitted":
            return np.zeros_like(factors.level)
        rows = np.arange(len(cells.ages))
        weights = self.given_weights[rows][:, cells.years - self.data.years[0]]
        columns = len(cells.years) - 1 - weights[:, ::-1].argmax(axis=1)
        years, rates = cells.years[columns], cells.rates[rows, columns, None]
        if latest is not None:
            rates = np.where(years[:, None] == self.data.years[-1], latest, rates)
        fitted = factors.fitted(rows, columns, years - cells.ages)
        if self.model.jump_off == "smoothed":
            own = to_rates(fitted, cells.link)
            return to_link(own * self._nearby_ratio(years, rates, own), cells.link) - fitted
        if not (usable := (np.isfinite(rates) & (rates > 0)).all(axis=1)).all():
            raise InputError(
                f"the observed rate in {spans(years[~usable])} is zero or missing at age "
                f"{spans(cells.ages[~usable])}; use jump_off='fitted', or narrow the ages."
            )
        return to_link(rates, cells.link) - fitted

    def _nearby_ratio(self, years: Ints, observed: Floats, fitted: Floats) -> Floats:
        """Observed over fitted rates within two years of each age, by age and replicate.

        The fitted rates count as much as a hundred deaths, so a ratio of a few deaths is near 1.
        """
        rows, exposures = np.arange(len(years)), self.data.exposures
        usable = np.isfinite(observed) & ((observed > 0) | (exposures is not None))
        seen = np.asarray(usable.all(axis=1))
        near = np.maximum(1 - np.abs(rows - rows[:, None]) / 3, 0) * seen
        rates = np.where(seen[:, None], observed, 1)
        if exposures is None:
            totals = near.sum(axis=1, keepdims=True)
            return np.asarray(np.exp(near @ np.log(rates / fitted) / np.where(totals, totals, 1)))
        near = near * np.where(seen, exposures[rows, years - self.data.years[0]], 0)
        return np.asarray((near @ rates + _FEW_DEATHS) / (near @ fitted + _FEW_DEATHS))


def labels(values: Ints, name: str) -> "pd.Index[int]":
    return pd.Index(values, name=name, copy=True)


def labelled(terms: Mapping[str, tuple[Ints, Floats]]) -> "pd.Series[float]":
    """Estimates by term and by label."""
    parts = {name: pd.Series(values, at) for name, (at, values) in terms.items()}
    return pd.concat(parts, names=["term", "label"]).rename("estimate")
