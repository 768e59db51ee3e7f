"""A life table from a book's own deaths and exposure."""

import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._ages import Span
from actuarial._arrays import Floats
from actuarial._sexes import standard_sex
from actuarial._text import spans
from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import DataWarning, InputError, warn
from actuarial.experience.cells import LIVES, cells_of, labelled, weighted
from actuarial.models.grid.cells import single_ages
from actuarial.models.smooth.index import FEWEST_AGES, graduated_rates
from actuarial.scenarios.asking import UNDATED
from actuarial.tidying.tidy import TidyTable


def experience_table(
    experience: MortalityData | pd.DataFrame,
    *,
    sex: str | None = None,
    ages: Span | None = None,
    amounts: bool = False,
    graduate: bool = False,
) -> LifeTable:
    """A life table with q = 1 - exp(-m), where m is an age's deaths over its central exposure.

    All years and labels are pooled. The table stops at the last age, so it usually needs
    `LifeTable.extended` or `LifeTable.joined`.

    Args:
        experience: As from `exposures`, or any table of ``age``, ``deaths`` and ``exposure``.
        sex: Needed only if the experience holds several; ``"total"`` pools them.
        ages: Inclusive ``(first, last)``; by default all that have exposure.
        amounts: Whether to weight each life by its amount.
        graduate: Whether to smooth log m by Whittaker and Henderson's method, with Poisson
            likelihood and the weight that has the least BIC. It also fills ages with no exposure.
    """
    amounts = checks.flag().clean("amounts", amounts)
    if isinstance(experience, MortalityData):
        experience = single_ages(experience)
    cells = labelled(experience)
    # Where a table has rows of totals, those are the ones meant.
    if not (standard_sex(sex) == "total" and "sex" in cells and not _has_totals(cells)):
        cells = TidyTable(cells, LIVES).of_sex(sex).frame
    cells = cells_of(cells, ages)
    sums = weighted(cells, amounts).groupby(cells["age"].to_numpy()).sum()
    exposed = sums.index[sums["exposure"] > 0]
    if not sums["deaths"].any() or exposed.empty:
        raise InputError("the experience holds no deaths, or no exposure; give a longer period.")
    first, last = (exposed.min(), exposed.max()) if ages is None else map(int, ages)
    sums = sums.reindex(range(first, last + 1), fill_value=0)
    rates = _graduated(sums) if checks.flag().clean("graduate", graduate) else _crude(sums)
    # A death within days of the oldest birthday can give a q that rounds to 1, and ends the table.
    return LifeTable(np.minimum(-np.expm1(-rates), np.nextafter(1, 0)), first_age=first)


def _has_totals(cells: pd.DataFrame) -> bool:
    return "total" in map(standard_sex, cells["sex"].unique())


def _crude(sums: pd.DataFrame) -> Floats:
    if (unseen := sums["exposure"] == 0).any():
        raise InputError(
            f"nobody was exposed at age {spans(sums.index[unseen])}; narrow ages, or set graduate."
        )
    if (deathless := sums["deaths"] == 0).any():
        warn(
            f"Nobody died at age {spans(sums.index[deathless])}, so q is 0 there; narrow ages, or "
            "set graduate.",
            DataWarning,
        )
    return np.asarray(sums["deaths"] / sums["exposure"])


def _graduated(sums: pd.DataFrame) -> Floats:
    if (sums["deaths"] > 0).sum() < FEWEST_AGES:
        raise InputError(f"graduation needs deaths at {FEWEST_AGES} ages or more; widen the ages.")
    # Amounts are counted in the unit that makes their variance that of a Poisson count.
    unit = (sums["exposure_squared"] / sums["exposure"]).fillna(np.inf)
    deaths, exposures = ((sums[name] / unit).to_numpy()[:, None] for name in LIVES)
    data = MortalityData(ages=sums.index, years=[UNDATED], deaths=deaths, exposures=exposures)
    return graduated_rates(data)
