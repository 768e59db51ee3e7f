"""Life tables and life expectancies from a scenario set."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats
from actuarial._survival import survival
from actuarial.data.life_table import LifeTable, with_invented_end, with_published
from actuarial.scenarios.asking import (
    checked_cohort,
    chunks,
    covered_ages,
    one_scenario,
    population_meant,
    rates,
    start_year,
)
from actuarial.scenarios.contract import Cohort, Futures
from actuarial.scenarios.parts import one_population, strata
from actuarial.scenarios.weights import tails, weighted_quantiles


def life_table(
    futures: Futures, kind: str, cohort: Cohort, year: int | None, scenario: int | None
) -> LifeTable:
    """The table of one scenario, or else the one whose survival is their weighted mean."""
    start, alive, deaths = start_year(futures, year), np.zeros(1), np.zeros(1)
    for _, chunk in chunks(futures if scenario is None else one_scenario(futures, scenario)):
        weights = chunk.weights if scenario is None else np.ones(1)
        q = _rates(chunk, kind, cohort, start)
        entering = survival(q)[:-1]
        alive, deaths = alive + entering @ weights, deaths + (entering * q) @ weights
    q = np.divide(deaths, alive, out=np.ones_like(alive), where=alive > 0)
    q[-1] = 1  # whatever the rounding
    table = LifeTable(np.minimum(q[: np.argmax(q >= 1) + 1], 1), first_age=cohort.age)
    table = with_invented_end(table, invented_from(futures, cohort.population))
    if (national := futures.published()) is futures:
        return table
    # A shift of ages can put the lives' youngest outside the published rates.
    ages = covered_ages(national, cohort.population)
    age = ages[0] if kind == "period" else int(np.clip(cohort.age, ages[0], ages[-1]))
    youngest = Cohort(age, population=cohort.population)
    return with_published(table, life_table(national, kind, youngest, year, scenario))


def life_expectancy(
    futures: Futures, kind: str, cohort: Cohort, years: int | Iterable[int] | None, level: float
) -> pd.DataFrame:
    low, high = tails(level)
    starts = _starts(futures, years)
    values = expectancies(futures, kind, cohort, starts)
    if starts and invented_from(futures, cohort.population) is not None:
        life_table(futures, kind, cohort, max(starts), None).life_expectancy(cohort.age)  # warns
    weights = futures.weights
    table = [[weights @ x, *weighted_quantiles(x, weights, [low, 0.5, high])] for x in values]
    undated = years is None and futures.first_year is None
    index = pd.Index([None] if undated else starts, name="year")
    return pd.DataFrame(table, index, ["mean", "lower", "median", "upper"])


def expectancies(futures: Futures, kind: str, cohort: Cohort, years: list[int]) -> Floats:
    """By year and scenario."""
    checks.one_of("cohort", "period").clean("kind", kind)
    values = np.empty((len(years), len(futures)))
    for rows, chunk in chunks(futures):
        # The latest first, so that the chunk draws its longest paths once.
        for i in np.argsort(years)[::-1]:
            values[i, rows] = survival(_rates(chunk, kind, cohort, years[i])).sum(axis=0) - 0.5
    return values


def mean_rates(
    futures: Futures, years: int | Iterable[int], population: str | None
) -> pd.DataFrame:
    ages, starts = covered_ages(futures, population), _starts(futures, years)
    youngest, total = Cohort(ages[0], population=population), np.zeros((len(ages), len(starts)))
    for _, chunk in chunks(futures):
        for i in np.argsort(starts)[::-1]:
            total[:, i] += _rates(chunk, "period", youngest, starts[i])[: len(ages)] @ chunk.weights
    return pd.DataFrame(
        np.minimum(total, 1), pd.Index(ages, name="age"), pd.Index(starts, name="year")
    )


def invented_from(futures: Futures, population: str | None) -> int | None:
    """The youngest age at which any scenario of this population has an invented rate."""
    name = population_meant(futures, population)
    ages = (one_population(stratum, name).invented_from for _, stratum in strata(futures))
    return min((age for age in ages if age is not None), default=None)


def _starts(futures: Futures, years: int | Iterable[int] | None) -> list[int]:
    given = years if isinstance(years, Iterable) and not isinstance(years, str) else [years]
    return [start_year(futures, year) for year in given]


def _rates(chunk: Futures, kind: str, cohort: Cohort, year: int) -> Floats:
    """q by age and scenario, up to the limiting age: along the cohort, or within the year."""
    if kind == "cohort":
        return rates(chunk, cohort, year).T
    name = checked_cohort(chunk, cohort).population
    q = np.ones((chunk.limiting_age - cohort.age + 1, len(chunk)))
    for rows, stratum in strata(chunk):
        for i, age in enumerate(range(cohort.age, covered_ages(stratum, name)[-1])):
            q[i, rows] = rates(stratum, Cohort(age, population=name), year, 1)[:, 0]
    return q
