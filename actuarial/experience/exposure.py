"""From spells of observation to deaths and central exposure by age and year.

Time is counted in days from 1970, and a date is the moment at which that day begins. A birthday
cuts each calendar year in two, so the work is one pass over the spells for each year.
"""

from collections.abc import Iterator

import attrs
import numpy as np
import pandas as pd

from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, Ints, Mask
from actuarial.experience.cells import AMOUNTS, LIVES

_FEBRUARY_29 = 59  # days into a leap year


@attrs.frozen(eq=False)
class Spells:
    """The times for which lives were observed. ``died`` marks those that ended in death."""

    birth: Ints
    entry: Ints
    exit: Ints
    died: Mask
    amount: Floats | None


def tabulated(spells: Spells, group: Ints, start: int, end: int) -> pd.DataFrame:
    """A row for each ``group``, ``age`` and ``year`` with anything from ``start`` until ``end``."""
    born = year_of(spells.birth)
    # As in a leap year, so that in any other a birthday on 29 February falls on 1 March.
    birthday = spells.birth - _new_year(born)
    birthday += (birthday >= _FEBRUARY_29) & (_new_year(born + 1) - _new_year(born) == 365)
    first, last = year_of(
        np.array([max(start, spells.entry.min()), min(end - 1, spells.exit.max())])
    )
    parts = []
    for year in range(first, last + 1):
        opens, closes = _new_year(np.array([year, year + 1]))
        since, until = max(start, opens), min(end, closes)
        rows = np.flatnonzero((spells.entry < until) & (spells.exit >= since))
        entry, exit_ = spells.entry[rows], spells.exit[rows]
        turns = opens + birthday[rows] - ((birthday[rows] > _FEBRUARY_29) & (closes - opens == 365))
        low, high = np.maximum(entry, since), np.minimum(exit_, until)
        cut = np.clip(turns, low, high)
        # A death on a birthday ends the year of age just completed, unless none of it was seen.
        dead = spells.died[rows] & (exit_ < until)
        older = (exit_ > turns) | (entry >= turns)
        # Lives of one group and year of birth share both of their cells.
        cohort, keys = pd.factorize(group[rows] * (MAX_AGE + 1) + (year - born[rows]))
        amount = None if spells.amount is None else spells.amount[rows]
        for younger, deaths, days in ((1, dead & ~older, cut - low), (0, dead & older, high - cut)):
            sums = dict(_sums(cohort, deaths, days, closes - opens, amount))
            seen = sums["deaths"] + sums["exposure"] > 0
            parts.append(pd.DataFrame({"key": keys - younger, "year": year, **sums})[seen])
    cells = pd.concat(parts).groupby(["key", "year"]).sum().reset_index()
    groups, ages = np.divmod(cells.pop("key"), MAX_AGE + 1)
    cells = cells.assign(group=groups, age=ages).astype({"deaths": np.int64})
    return cells[["group", "age", "year", *LIVES, *(x for x in AMOUNTS if x in cells)]]


def year_of(days: Ints) -> Ints:
    return days.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970


def _new_year(years: Ints) -> Ints:
    return (years - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)


def _sums(
    cohort: Ints, deaths: Mask, days: Ints, days_in_year: int, amount: Floats | None
) -> Iterator[tuple[str, Floats]]:
    names = iter((*LIVES, *AMOUNTS))
    weights: list[float | Floats] = [1.0] if amount is None else [1.0, amount, amount**2]
    for weight in weights:
        yield next(names), np.bincount(cohort, deaths * weight).astype(np.float64)
        yield next(names), np.bincount(cohort, days * weight) / days_in_year
