"""Forecasts from past origins, against what then happened."""

from collections.abc import Iterable
from concurrent.futures import Executor
from itertools import product
from typing import Literal

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._ages import YEAR, Span
from actuarial._arrays import Floats
from actuarial._tasks import Progress, in_order
from actuarial._text import count, listing, spans
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import ConvergenceError, DataWarning, InputError, noting, warn
from actuarial.models.choosing import scores
from actuarial.models.choosing.comparison import Models, labelled_models
from actuarial.models.grid.cells import single_ages
from actuarial.models.grid.fit import GridFit, estimate_of
from actuarial.models.model import MortalityModel
from actuarial.models.trends import shock_years
from actuarial.scenarios.asking import (
    chunks,
    rates,
)
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.contract import Cohort
from actuarial.scenarios.weights import tails

_FEWEST_YEARS = 10
_MOST_ORIGINS = 10
_STREAM = 101  # apart from those of a simulation with the same seed

_Tables = tuple[pd.DataFrame, pd.DataFrame]


@attrs.frozen(repr=False, eq=False)
class Backtest:
    """What `backtest` returns. Its constructor is not public."""

    _cells: pd.DataFrame
    _notes: pd.DataFrame
    level: float
    _annuities: pd.DataFrame

    @property
    def cells(self) -> pd.DataFrame:
        """A row for each ``model``, ``origin``, ``horizon``, ``year`` and ``age``.

        ``observed``, ``forecast``, ``lower`` and ``upper`` are central rates. ``covered`` is
        whether the observed rate lies in the interval.
        """
        return self._cells.copy()

    @property
    def annuities(self) -> pd.DataFrame:
        """A row for each ``model``, ``origin``, ``horizon`` and ``year``.

        ``observed``, ``forecast``, ``lower`` and ``upper`` value an annuity of 1 a year in arrears
        on that year's rates. It runs from 65 through the oldest age tested, or from the youngest
        if those do not include 65-74. ``rank`` is the share of the paths below the observed value,
        and ``crps`` is their continuous ranked probability score (Gneiting and Raftery, 2007).
        ``shock`` marks a year of passing excess deaths, which `summary` does not count.
        """
        return self._annuities.copy()

    @property
    def notes(self) -> pd.DataFrame:
        """By ``model`` and ``origin``: what each fit warned of, or why it ``failed``."""
        return self._notes.copy()

    def summary(
        self, by: Literal["horizon", "origin", "year", "age"] | None = None
    ) -> pd.DataFrame:
        """A row for each model, or for each model and value of ``by``.

        ``coverage`` is the share of the ``cells`` inside their interval. ``bias`` and ``rmse`` are
        the mean and root mean square of log(forecast / observed), and ``mape`` is the mean of
        |forecast / observed - 1|. Those three leave out the cells with ``no_deaths``.

        Except by age, the `annuities` are scored too. ``annuity_coverage`` is the share inside
        their interval, and ``annuity_above`` the share above the 99.5% quantile.
        ``annuity_error`` and ``annuity_rmse`` are the mean and root mean square of
        forecast / observed - 1. ``crps`` is in the annuity's units, and lower is better.
        """
        cells, keys = self._cells, ["model"]
        if by is not None:
            keys.append(checks.one_of("horizon", "origin", "year", "age").clean("by", by))
        ratios = cells["forecast"] / cells["observed"].where(cells["observed"] > 0)
        errors = ratios.apply(np.log)
        groups = cells.assign(
            none=ratios.isna(), error=errors, square=errors**2, size=(ratios - 1).abs()
        ).groupby(keys, observed=True)
        columns = {
            "cells": groups.size(),
            "no_deaths": groups["none"].sum(),
            "bias": groups["error"].mean(),
            "rmse": groups["square"].mean() ** 0.5,
            "mape": groups["size"].mean(),
            "coverage": groups["covered"].mean(),
        }
        table = pd.DataFrame(columns)
        return table if by == "age" else table.join(scores.summarised(self._annuities, keys))

    def _repr_html_(self) -> str:
        return self.summary().to_html()

    def __repr__(self) -> str:
        cells = self._cells
        return (
            f"<Backtest: {count(cells['model'].nunique(), 'model')}, origins "
            f"{spans(cells['origin'])}, up to {count(cells['horizon'].max(), 'year')} ahead>"
        )


def backtest(
    models: Models,
    data: MortalityData,
    *,
    horizon: int = 10,
    origins: Iterable[int] | None = None,
    window: int | None = None,
    ages: Span | None = None,
    rate: float = 0.03,
    level: float = 0.95,
    n: int = 1000,
    seed: int = 1,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Backtest:
    """Fit each model up to each origin, and set its forecasts against the years that followed.

    The intervals are for observed rates, so they include the chance in the number of deaths where
    the data have exposures. An origin at which any model fails is left out for all.

    Args:
        models: A model, a list of them, or a mapping from labels to them.
        data: The whole history.
        horizon: How many years ahead to forecast.
        origins: The last fitted years. By default the ten latest that have a full horizon after
            them, and at least ten years to fit.
        window: Fit this many years up to each origin; by default all there are.
        ages: The first and last ages to score, by default all. All are fitted in any case.
        rate: The yearly interest at which the annuity is valued. At 0 it counts the years lived.
        level: The probability in each central interval.
        n: The number of paths from which the intervals come.
        seed: For those paths.
        progress: Called with the fits done so far and their total.
        executor: Runs the fits, which otherwise run in turn.
    """
    labelled, data = labelled_models(models), single_ages(data)
    horizon = checks.whole(at_least=1).clean("horizon", horizon)
    if window is not None:
        window = checks.whole(at_least=3).clean("window", window)
    n = checks.whole(at_least=int(np.ceil(1 / tails(level)[0] - 1e-9)), at_most=10**6).clean("n", n)
    seed, rate = checks.whole().clean("seed", seed), checks.fraction().clean("rate", rate)
    trial = _Trial(data, data.select(ages=ages), horizon, window, rate, level, n, seed)
    tasks = list(product(labelled, trial.origins(origins)))
    frames, notes = {}, []
    results = in_order(trial.run, [(labelled[name], origin) for name, origin in tasks], executor)
    for done, (task, (frame, said)) in enumerate(zip(tasks, results, strict=True), 1):
        notes += [(*task, frame is None, note) for note in said]
        if frame is not None:
            frames[task] = frame
        if progress is not None:
            progress(done, len(tasks))

    failures = [note for note in notes if note[2]]
    lost = {origin for _, origin, *_ in failures}
    if failures:
        name, origin, _, why = failures[0]
        reason = (
            f"{listing(dict.fromkeys(x[0] for x in failures))} failed ({name} in {origin}: {why})"
        )
        if lost == {origin for _, origin in tasks}:
            raise InputError(f"no origin is left to back-test on, as {reason}")
        warn(f"The back-test leaves out {spans(lost)} for every model, as {reason}", DataWarning)
    kept = {task: frame for task, frame in frames.items() if task[1] not in lost}
    cells, outcomes = (
        pd.concat(dict(zip(kept, tables, strict=True)), names=["model", "origin"])
        .reset_index(["model", "origin"])
        .astype({"model": pd.CategoricalDtype(list(labelled))})
        for tables in zip(*kept.values(), strict=True)
    )
    outcomes["shock"] = outcomes["year"].isin(shock_years(data))
    if (unseen := ~np.isfinite(cells["observed"])).all():
        raise InputError("no rate was observed after those origins; choose others.")
    if unseen.any():
        rows, years = (spans(cells[name][unseen]) for name in ("age", "year"))
        warn(
            f"The back-test skips cells with no rate, among ages {rows} and years {years}.",
            DataWarning,
        )
    notes = [note for note in notes if note[2] or note[1] not in lost]
    table = pd.DataFrame(notes, columns=["model", "origin", "failed", "note"])
    return Backtest(
        cells[~unseen].reset_index(drop=True), table, level, outcomes.reset_index(drop=True)
    )


@attrs.frozen
class _Trial:
    data: MortalityData
    tested: MortalityData
    horizon: int
    window: int | None
    rate: float
    level: float
    n: int
    seed: int

    def origins(self, given: Iterable[int] | None) -> list[int]:
        first, last = self.data.years[[0, -1]].tolist()
        if given is None:
            fitted = self.window or _FEWEST_YEARS
            if not (years := range(first + fitted - 1, last - self.horizon + 1)):
                raise InputError(
                    f"fitting {fitted} years and testing {self.horizon} needs more than "
                    f"{first}-{last}; use more years or a shorter horizon."
                )
            return list(years[-_MOST_ORIGINS:])
        chosen = (
            sorted({YEAR.clean("an origin", x) for x in given})
            if isinstance(given, Iterable)
            else []
        )
        earliest = first + (self.window or 3) - 1
        if not chosen or chosen[0] < earliest or chosen[-1] >= last:
            raise InputError(f"origins must be a list of years within {earliest}-{last - 1}.")
        return chosen

    def run(self, task: tuple[MortalityModel, int]) -> tuple[_Tables | None, tuple[str, ...]]:
        """The cells and the annuities with the fit's notes, or ``None`` and the reason."""
        (model, origin), data = task, self.data
        start = data.years[0] if self.window is None else origin - self.window + 1
        past = data.select(years=(start, origin))
        later = self.tested.select(years=(origin + 1, min(origin + self.horizon, data.years[-1])))
        try:
            central, simulated, notes = self._futures(model, past)
            forecast, paths = _rates(central, later) @ central.weights, _rates(simulated, later)
        except (InputError, ConvergenceError) as error:
            return None, (str(error),)
        draws = np.random.SeedSequence(self.seed, spawn_key=(_STREAM, origin))
        observed, slack = later.rates, np.zeros(forecast.shape)
        if later.exposures is not None:
            exposures = np.where(later.exposures > 0, later.exposures, 1)[:, :, None]
            paths = (
                np.random.default_rng(draws).poisson(np.minimum(paths, 1e3) * exposures) / exposures
            )
            slack = 0.5 / exposures[:, :, 0]  # observed deaths can be fractional
        lower, upper = np.quantile(paths, tails(self.level), axis=2)
        years, ages = np.meshgrid(later.years, later.ages)
        columns = {
            "horizon": years - origin,
            "year": years,
            "age": ages,
            "observed": observed,
            "forecast": forecast,
            "lower": lower,
            "upper": upper,
            "covered": (lower - slack <= observed) & (observed <= upper + slack),
        }
        frame = pd.DataFrame({name: grid.T.ravel() for name, grid in columns.items()})
        return (frame, self._annuities(later, forecast, paths, origin)), notes

    def _annuities(
        self, later: MortalityData, forecast: Floats, paths: Floats, origin: int
    ) -> pd.DataFrame:
        """A cell with no observed rate is left out of the forecast too."""
        rows = later.ages >= scores.annuity_age(later.ages)
        seen = np.isfinite(later.rates[rows])
        stacked = np.dstack([later.rates[rows], forecast[rows], paths[rows]])
        values = scores.annuities(np.where(seen[:, :, None], stacked, 0), self.rate)
        columns = scores.scored(values[:, 0], values[:, 1], values[:, 2:], self.level)
        table = pd.DataFrame({"horizon": later.years - origin, "year": later.years, **columns})
        return table.iloc[np.flatnonzero(seen.any(axis=0))]

    def _futures(
        self, model: MortalityModel, past: MortalityData
    ) -> tuple[Scenarios, Scenarios, tuple[str, ...]]:
        limit = int(past.ages[-1]) + 1
        # What would be warned of at every origin is kept as notes instead.
        with noting() as said:
            fit = model.fit(past)
            if isinstance(fit, GridFit) and not fit.converged:
                raise ConvergenceError(f"{estimate_of(fit).failure()}.")
            paths = fit.simulate(self.n, seed=self.seed, limiting_age=limit)
            central = fit.forecast(limiting_age=limit)
        return central, paths, tuple(dict.fromkeys(map(str, said)))


def _rates(scenarios: Scenarios, cells: MortalityData) -> Floats:
    """Central rates by age, year and scenario."""
    ages, years = cells.rates.shape
    q = np.empty((ages, years, len(scenarios)))
    starts = [(x, 0) for x in range(ages)] + [(0, t) for t in range(1, years)]
    for rows, chunk in chunks(scenarios):
        for x, t in starts:
            steps = np.arange(min(ages - x, years - t))
            cohort, year = Cohort(int(cells.ages[x])), int(cells.years[t])
            q[x + steps, t + steps, rows] = rates(chunk, cohort, year, len(steps)).T
    return np.asarray(-np.log1p(-np.minimum(q, 1 - 1e-16)))
