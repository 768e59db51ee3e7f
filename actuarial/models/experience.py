"""A book's own deaths against those expected."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._problems import Problems
from actuarial.data.invented_end import CURE
from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.models.model import FittedModel
from actuarial.scenarios.asking import (
    chunks,
    rates,
    start_year,
)
from actuarial.scenarios.base import Scenarios, as_scenarios
from actuarial.scenarios.contract import Cohort
from actuarial.scenarios.life_tables import invented_from
from actuarial.scenarios.weights import tails
from actuarial.tidying.tidy import TidyTable


@attrs.frozen
class Experience:
    """What `actual_to_expected` returns.

    Attributes:
        actual: The deaths observed.
        expected: Those that the mortality expects.
        factor: Their ratio, for ``rated(factor=...)``.
        lower: The lower end of its confidence interval.
        upper: The upper end.
        level: The interval's confidence.
    """

    actual: float
    expected: float
    factor: float
    lower: float
    upper: float
    level: float


def actual_to_expected(
    experience: MortalityData | pd.DataFrame,
    mortality: LifeTable | Scenarios | FittedModel,
    *,
    population: str | None = None,
    level: float = 0.95,
) -> Experience:
    """The factor on q at which the expected deaths equal the actual ones.

    Expected deaths are q times the initial exposure, which is central exposure + deaths / 2. The
    interval is Garwood's exact one for a Poisson count, so count lives and not amounts. Ages
    at which a table's rate is invented are refused.

    Args:
        experience: Deaths and central exposures. A table needs ``age``, ``deaths`` and
            ``exposure``, and can have ``year``, ``duration``, and ``population`` or ``sex``.
        mortality: What is expected in those years. A fit gives its fitted rates, and then its
            central path; scenarios give their mean.
        population: Whose it is, where the mortality has several and no column says.
        level: The confidence of the interval.
    """
    from scipy.special import gammaincinv

    low, high = tails(level)
    if isinstance(mortality, FittedModel):
        mortality = mortality.fitted_and_forecast()
    scenarios = as_scenarios(mortality)
    cells = _cells(experience, scenarios, population)
    problems, q = Problems(cells.index), np.zeros(len(cells))
    keys = ["age", "year", "population", "duration"]
    parts = [chunk for _, chunk in chunks(scenarios)]
    for rows in cells.groupby(keys, dropna=False).indices.values():
        age, year, name, duration = (None if pd.isna(x) else x for x in cells[keys].iloc[rows[0]])
        try:
            cohort = Cohort(age or 0, population=name, duration=duration)
            if (end := invented_from(scenarios, name)) is not None and cohort.age >= end:
                raise InputError(
                    f"the table gives no rates for single ages from {end} on; leave those ages "
                    f"out, or {CURE}."
                )
            start = start_year(scenarios, year)
            q[rows] = sum(x.weights @ rates(x, cohort, start, 1)[:, 0] for x in parts)
        except InputError as error:
            problems.add(np.asarray(rows), str(error))
    problems.refuse()
    actual = float(cells["deaths"].sum())
    if (expected := float(q @ (cells["exposure"] + cells["deaths"] / 2))) == 0:
        raise InputError("no deaths are expected; give some exposure.")
    lower = gammaincinv(actual, low) if actual else 0.0
    ends = float(lower) / expected, float(gammaincinv(actual + 1, high)) / expected
    return Experience(actual, expected, actual / expected, *ends, level)


def _cells(given: Any, scenarios: Scenarios, population: str | None) -> pd.DataFrame:
    table = TidyTable.of(given.to_frame() if isinstance(given, MortalityData) else given)
    if "deaths" not in table.measures:
        raise InputError("the experience must hold deaths and exposure, not rates.")
    if "year" not in table.frame and scenarios.first_year is not None:
        raise InputError("the expected mortality changes with time; give the experience a year.")
    cells = pd.DataFrame({name: table.numbers(name) for name in table.measures}, table.frame.index)
    for name in table.measures:
        table.refuse(name, ~np.isfinite(cells[name].to_numpy()), "give a number, or remove the row")
    ages, is_open = table.ages()
    table.refuse(
        "age",
        is_open & (cells["deaths"] + cells["exposure"] > 0).to_numpy(),
        "leave the open age group out",
    )
    column = next((name for name in ("population", "sex") if name in table.frame), None)
    if population is not None and column is not None:
        raise InputError(f"the experience has a {column} column; leave out that, or population=.")
    cells = cells.assign(
        age=ages,
        year=table.whole("year") if "year" in table.frame else None,
        population=table.frame[column].astype(str).to_numpy() if column else population,
        duration=table.numbers("duration") if "duration" in table.frame else None,
    )
    return cells[cells["deaths"] + cells["exposure"] > 0]
