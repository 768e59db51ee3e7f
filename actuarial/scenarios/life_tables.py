"""Life tables and life expectancies from a scenario set."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats
from actuarial.data.life_table import LifeTable
from actuarial.scenarios.base import Cohort, Scenarios, survival
from actuarial.scenarios.weights import tails, weighted_quantiles


def life_table(
    scenarios: Scenarios, kind: str, cohort: Cohort, year: int | None, scenario: int | None
) -> LifeTable:
    """The table of one scenario, or else the one whose survival is their weighted mean."""
    start, alive, deaths = scenarios._start(year), np.zeros(1), np.zeros(1)
    for chunk, weights in scenarios._weighted_chunks(scenario):
        q = _rates(chunk, kind, cohort, start)
        entering = survival(q)[:, :-1]
        alive, deaths = alive + weights @ entering, deaths + weights @ (entering * q)
    q = np.divide(deaths, alive, out=np.ones_like(alive), where=alive > 0)
    q[-1] = 1  # whatever the rounding
    return LifeTable(np.minimum(q[: np.argmax(q >= 1) + 1], 1), first_age=cohort.age)


def life_expectancy(
    scenarios: Scenarios, kind: str, cohort: Cohort, years: int | Iterable[int] | None, level: float
) -> pd.DataFrame:
    low, high = tails(level)
    starts = _starts(scenarios, years)
    values = expectancies(scenarios, kind, cohort, starts)
    weights = scenarios.weights
    table = [[weights @ x, *weighted_quantiles(x, weights, [low, 0.5, high])] for x in values]
    undated = years is None and scenarios.first_year is None
    index = pd.Index([None] if undated else starts, name="year")
    return pd.DataFrame(table, index, ["mean", "lower", "median", "upper"])


def expectancies(scenarios: Scenarios, kind: str, cohort: Cohort, years: list[int]) -> Floats:
    """By year and scenario."""
    checks.one_of("cohort", "period").clean("kind", kind)
    values = np.empty((len(years), len(scenarios)))
    for rows, chunk in scenarios._chunks():
        # The latest first, so that the chunk draws its longest paths once.
        for i in np.argsort(years)[::-1]:
            values[i, rows] = survival(_rates(chunk, kind, cohort, years[i])).sum(axis=1) - 0.5
    return values


def mean_rates(
    scenarios: Scenarios, years: int | Iterable[int], population: str | None
) -> pd.DataFrame:
    ages, starts = scenarios._ages(population), _starts(scenarios, years)
    youngest, total = Cohort(ages[0], population=population), np.zeros((len(ages), len(starts)))
    for _, chunk in scenarios._chunks():
        for i in np.argsort(starts)[::-1]:
            total[:, i] += (
                chunk.weights @ _rates(chunk, "period", youngest, starts[i])[:, : len(ages)]
            )
    return pd.DataFrame(
        np.minimum(total, 1), pd.Index(ages, name="age"), pd.Index(starts, name="year")
    )


def _starts(scenarios: Scenarios, years: int | Iterable[int] | None) -> list[int]:
    given = years if isinstance(years, Iterable) and not isinstance(years, str) else [years]
    return [scenarios._start(year) for year in given]


def _rates(chunk: Scenarios, kind: str, cohort: Cohort, year: int) -> Floats:
    """q at each age to the limiting one, along the cohort or within the year; a row a scenario."""
    if kind == "cohort":
        return chunk._lifetime(cohort, year)
    chunk._check(cohort)
    q = np.ones((chunk.limiting_age - cohort.age + 1, len(chunk)))
    for row, age in zip(q, range(cohort.age, chunk.limiting_age), strict=False):
        row[:] = chunk._closed(Cohort(age, population=cohort.population), year)
    return q.T
