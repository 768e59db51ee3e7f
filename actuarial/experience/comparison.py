"""A book's own deaths against those expected."""

from collections.abc import Sequence
from typing import Any, overload

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats
from actuarial._problems import Problems
from actuarial.data.invented_end import CURE
from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.experience.cells import cells_of, label_of, labelled, weighted
from actuarial.models.model import FittedModel
from actuarial.scenarios.asking import chunks, rates, start_year
from actuarial.scenarios.base import Scenarios, as_scenarios
from actuarial.scenarios.contract import Cohort
from actuarial.scenarios.life_tables import invented_from
from actuarial.scenarios.weights import tails


@attrs.frozen
class Experience:
    """What `actual_to_expected` returns.

    Attributes:
        actual: The deaths observed, or their amounts.
        expected: Those that the mortality expects.
        factor: Their ratio, for ``rated(factor=...)``.
        lower: The lower end of its confidence interval.
        upper: The upper end.
        level: The interval's confidence.
        amounts: Whether each life was weighted by its amount.
    """

    actual: float
    expected: float
    factor: float
    lower: float
    upper: float
    level: float
    amounts: bool = attrs.field(default=False, kw_only=True)


@overload
def actual_to_expected(
    experience: MortalityData | pd.DataFrame,
    mortality: LifeTable | Scenarios | FittedModel,
    *,
    population: str | None = None,
    level: float = 0.95,
    amounts: bool = False,
    by: None = None,
) -> Experience: ...
@overload
def actual_to_expected(
    experience: MortalityData | pd.DataFrame,
    mortality: LifeTable | Scenarios | FittedModel,
    *,
    population: str | None = None,
    level: float = 0.95,
    amounts: bool = False,
    by: str | Sequence[str],
) -> pd.DataFrame: ...
def actual_to_expected(
    experience: MortalityData | pd.DataFrame,
    mortality: LifeTable | Scenarios | FittedModel,
    *,
    population: str | None = None,
    level: float = 0.95,
    amounts: bool = False,
    by: str | Sequence[str] | None = None,
) -> Experience | pd.DataFrame:
    """The factor on q at which the expected deaths equal the actual ones.

    Expected deaths are q times the initial exposure, which is central exposure + deaths / 2. The
    interval is Garwood's exact one for a Poisson count. By amounts, it is that for the count
    with the same relative variance. Ages at which a table's rate is invented are refused.

    Args:
        experience: Deaths and central exposures, as from `exposures`. A table needs ``age``,
            ``deaths`` and ``exposure``, and can have ``year``, ``duration``, labels, and
            ``population`` or ``sex`` to choose among the mortality's populations.
        mortality: What is expected in those years. A fit gives its fitted rates, and then its
            central path; scenarios give their mean.
        population: Whose it is, where the mortality has several and no column says.
        level: The confidence of the interval.
        amounts: Whether to weight each life by its amount, from the columns that `exposures` adds.
        by: One or more columns, or ``"age_band"`` for ten years of age, to give each group's own.

    Returns:
        An `Experience`; or with ``by``, a row a group with its ``actual``, ``expected``,
        ``factor``, ``lower`` and ``upper``. The last three are blank if nothing is expected.
    """
    tails(level)
    amounts = checks.flag().clean("amounts", amounts)
    if isinstance(mortality, FittedModel):
        mortality = mortality.fitted_and_forecast()
    scenarios, cells = as_scenarios(mortality), cells_of(labelled(experience))
    column = next((name for name in ("population", "sex") if name in cells), None)
    if population is not None and column is not None:
        raise InputError(f"the experience has a {column} column; leave out that, or population=.")
    # Mortality with no names in it is expected of every row, so the column is only a label.
    whose = cells[column].astype(str).to_numpy() if column and scenarios.populations else population
    found = Comparison(cells, expected_rates(cells, scenarios, whose))
    return found.total(amounts, level) if by is None else found.by(by, amounts, level)


def expected_rates(cells: pd.DataFrame, scenarios: Scenarios, population: Any) -> Floats:
    """The mean q of each cell. ``population`` is one name, or one for each cell."""
    if "year" not in cells and scenarios.first_year is not None:
        raise InputError("the expected mortality changes with time; give the experience a year.")
    keys = cells.reindex(columns=["age", "year", "duration"]).assign(population=population)
    problems, q = Problems(cells.index), np.zeros(len(cells))
    parts, values = [chunk for _, chunk in chunks(scenarios)], keys.to_numpy(object)
    for rows in keys.groupby(list(keys), dropna=False).indices.values():
        age, year, duration, name = (None if pd.isna(x) else x for x in values[rows[0]])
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
    return q


@attrs.frozen(eq=False)
class Comparison:
    """Checked cells, and the q that is expected of each."""

    cells: pd.DataFrame
    q: Floats

    def total(self, amounts: bool, level: float) -> Experience:
        sums = self._terms(amounts).sum()
        if sums["expected"] == 0:
            raise InputError("no deaths are expected; give some exposure.")
        figures = _with_intervals(sums.to_frame().T, level).iloc[0].to_dict()
        return Experience(**{str(k): x for k, x in figures.items()}, level=level, amounts=amounts)

    def by(self, labels: str | Sequence[str], amounts: bool, level: float) -> pd.DataFrame:
        names = list(labels) if isinstance(labels, list | tuple) else [labels]
        if not names:
            raise InputError("by is empty; name a column, or leave it out.")
        groups = [label_of(self.cells, name).reset_index(drop=True) for name in names]
        sums = self._terms(amounts).groupby(groups, dropna=False, observed=True).sum()
        return _with_intervals(sums, level)

    def _terms(self, amounts: bool) -> pd.DataFrame:
        """What each cell adds to the actual, the expected, and the actual's expected variance."""
        deaths, exposure, deaths_squared, exposure_squared = (
            weighted(self.cells, amounts).to_numpy().T
        )
        terms = {
            "actual": deaths,
            "expected": self.q * (exposure + deaths / 2),
            "variance": self.q * (exposure_squared + deaths_squared / 2),
        }
        return pd.DataFrame(terms)


def _with_intervals(sums: pd.DataFrame, level: float) -> pd.DataFrame:
    """Garwood's interval, for deaths counted in units of variance / expected.

    In that unit, which by lives is 1, the actual's variance equals its mean as a Poisson count's
    does. It comes from all who were exposed: the few who died would often miss the largest amounts.
    """
    from scipy.special import gammaincinv

    low, high = tails(level)
    actual, expected = sums["actual"], sums["expected"].where(sums["expected"] > 0)
    unit = sums["variance"] / expected
    count = actual / unit
    return sums[["actual", "expected"]].assign(
        factor=actual / expected,
        lower=np.where(count == 0, 0, gammaincinv(count, low)) * unit / expected,
        upper=gammaincinv(count + 1, high) * unit / expected,
    )
