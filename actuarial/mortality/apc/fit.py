"""A fitted age-period-cohort model: its estimates, its statistics and its futures."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats, Ints, floats, read_only
from actuarial._text import count, spans
from actuarial.data.ages import MAX_AGE
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import ConvergenceError, InputError
from actuarial.mortality import kannisto
from actuarial.mortality.apc.links import Link, to_rates
from actuarial.mortality.apc.newton import Solution
from actuarial.mortality.apc.projection import CohortTerm, Projection, Quantiles, Simulation
from actuarial.mortality.apc.structure import Structure
from actuarial.mortality.model import FittedModel, MortalityModel
from actuarial.mortality.scenarios import Scenarios
from actuarial.mortality.time_series import Arima110, RandomWalk
from actuarial.mortality.weights import checked_weights


@attrs.frozen(repr=False, eq=False)
class AgePeriodCohortFit(FittedModel):
    """What `AgePeriodCohortModel.fit` returns.

    Period indices are projected as a random walk with drift, and the cohort effect as
    ARIMA(1,1,0) with drift. Each projection also takes ``kannisto_slope``, to replace the fitted
    slope of the extension to old ages, and ``allow_unconverged``.
    """

    model: MortalityModel
    data: MortalityData
    _link: Link
    _structure: Structure
    _solution: Solution

    @property
    def method(self) -> str:
        """``poisson``, ``binomial``, ``least-squares`` or ``weighted-least-squares``."""
        return self._structure.cells.family.name

    @property
    def notes(self) -> tuple[str, ...]:
        """Which cells were left out and why, and any change of method."""
        return self._structure.cells.notes

    @property
    def converged(self) -> bool:
        return self._solution.converged

    @property
    def deviance(self) -> float:
        """For a least-squares fit, the (weighted) sum of squares on the link scale."""
        return self._solution.deviance

    @property
    def n_parameters(self) -> int:
        """The number of free parameters, after the identifiability constraints."""
        return self._solution.n_parameters

    @property
    def n_cells(self) -> int:
        """The number of cells with weight."""
        return int(self._structure.cells.used.sum())

    @property
    def log_likelihood(self) -> float:
        saturated = self._structure.cells.family.saturated_log_likelihood()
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
    def age_effect(self) -> "pd.Series[float]":
        """a(x); zero in a model without one."""
        return pd.Series(self._solution.parameters.age_effect, self._ages, name="a", copy=True)

    @property
    def age_loadings(self) -> pd.DataFrame:
        """b(x), with a column for each period index."""
        return pd.DataFrame(self._solution.parameters.loadings, self._ages, self._names, copy=True)

    @property
    def period_index(self) -> pd.DataFrame:
        """k(t), in columns ``k1``, ``k2``, ..."""
        return pd.DataFrame(self._solution.parameters.period.T, self._years, self._names, copy=True)

    @property
    def cohort_effect(self) -> "pd.Series[float]":
        """g by year of birth, without the clipped cohorts; empty in a model without one."""
        births = _labels(self._structure.cohorts, "cohort")
        return pd.Series(self._solution.parameters.cohort, births, name="g", copy=True)

    @property
    def fitted_rates(self) -> pd.DataFrame:
        """Central rates m by age and year; blank for cohorts whose effect was clipped."""
        return pd.DataFrame(self._rates(), self._ages, self._years)

    @property
    def drift(self) -> "pd.Series[float]":
        """The mean yearly change of each period index."""
        return pd.Series(self._random_walk().drift, self._names, name="drift")

    @property
    def innovation_covariance(self) -> pd.DataFrame:
        """The sample covariance of the yearly changes of the period indices."""
        return pd.DataFrame(self._random_walk().covariance, self._names, self._names)

    @property
    def kannisto_slope(self) -> float:
        """The fitted slope of logit m on age, by which rates are extended to old ages."""
        return kannisto.fit_slope(self._structure.cells.ages, self._rates())

    def forecast(
        self,
        *,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
    ) -> Scenarios:
        """The central path, on which every innovation is zero."""
        projection = self._project(limiting_age, kannisto_slope, allow_unconverged)
        return Quantiles(projection, read_only(np.ones(1)), np.zeros(1))

    def simulate(
        self,
        n: int,
        *,
        seed: int,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
    ) -> Scenarios:
        """``n`` random futures. With the same seed, a larger set begins with a smaller one."""
        n = checks.whole(at_least=1, at_most=10**8).clean("the number of scenarios", n)
        seed = checks.whole().clean("seed", seed)
        projection = self._project(limiting_age, kannisto_slope, allow_unconverged)
        return Simulation(projection, checked_weights(None, n, "scenario"), seed)

    def quantile_scenarios(
        self,
        levels: Sequence[float],
        weights: Sequence[float] | None = None,
        *,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
    ) -> Scenarios:
        """Every future predictor at its mean plus z(level) standard deviations.

        A low level is low mortality at every age. Weights are equal by default.
        """
        array = floats(levels, "levels")
        if array.ndim != 1 or ((array <= 0) | (array >= 1)).any():
            raise InputError(
                "levels must be a list of probabilities strictly between 0 and 1, "
                f"such as [0.05, 0.5, 0.95], not {array.tolist()}."
            )
        shares = checked_weights(weights, len(array), "level")
        projection = self._project(limiting_age, kannisto_slope, allow_unconverged)
        return Quantiles(projection, shares, np.array([NormalDist().inv_cdf(p) for p in array]))

    def summary(self) -> dict[str, str | float | bool]:
        facts: dict[str, str | float | bool] = {
            "method": self.method,
            "converged": self.converged,
            "cells": self.n_cells,
            "parameters": self.n_parameters,
        }
        if self._structure.cells.family.saturated_log_likelihood() is None:
            return facts | {"sum_of_squares": self.deviance}
        return facts | {
            "deviance": self.deviance,
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            "bic": self.bic,
        }

    def __repr__(self) -> str:
        cells = self._structure.cells
        return (
            f"<{type(self.model).__name__} fit: {self.method}, ages {spans(cells.ages)}, "
            f"years {spans(cells.years)}, deviance {self.deviance:,.2f}"
            f"{'' if self.converged else ', NOT CONVERGED'}>"
        )

    @property
    def _ages(self) -> "pd.Index[int]":
        return _labels(self._structure.cells.ages, "age")

    @property
    def _years(self) -> "pd.Index[int]":
        return _labels(self._structure.cells.years, "year")

    @property
    def _names(self) -> list[str]:
        return [f"k{i + 1}" for i in range(len(self._solution.parameters.period))]

    def _rates(self) -> Floats:
        rates = to_rates(self._structure.predictor(self._solution.parameters), self._link)
        return np.where(self._structure.estimated, rates, np.nan)

    def _random_walk(self) -> RandomWalk:
        return RandomWalk.fit(self._solution.parameters.period, self._structure.cells.years)

    def _failure(self) -> str:
        return (
            f"The {type(self.model).__name__} fit did not converge in "
            f"{count(self._solution.iterations, 'step')}; "
            "leave out ages with few deaths or raise max_iterations"
        )

    def _project(self, limiting_age: int, slope: float | None, insist: bool) -> Projection:
        if not (self.converged or insist):
            raise ConvergenceError(
                f"{self._failure()}, or set allow_unconverged to project it anyway."
            )
        structure, parameters = self._structure, self._solution.parameters
        ages = structure.cells.ages
        limit = checks.whole(at_least=ages[0], at_most=MAX_AGE).clean("limiting_age", limiting_age)
        if slope is not None:
            slope = checks.number(above=0, at_most=1).clean("kannisto_slope", slope)
        else:
            slope = self.kannisto_slope if limit > ages[-1] + 1 else 0.0
        cohort = None
        if structure.cohort_loading is not None:
            process = Arima110.fit(parameters.cohort)
            cohort = CohortTerm(structure.cohort_loading, structure.cohorts, process)
        first_year = int(structure.cells.years[-1]) + 1
        walk = self._random_walk()
        return Projection(self._link, ages, first_year, parameters, walk, cohort, limit, slope)


def _labels(values: Ints, name: str) -> "pd.Index[int]":
    return pd.Index(values, name=name, copy=True)
