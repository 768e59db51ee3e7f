"""The columns of dates in members' records, which are read together."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Ints, Mask
from actuarial._problems import Problems
from actuarial.reading.records.table import DATES, Records
from actuarial.tabular.columns import distinct
from actuarial.tabular.dates import dates

_DASHES = ("-", "\u2013", "\u2014")  # typed where there is no date
_OLDEST_LIKELY = 115
_YEARS_AHEAD = 20  # how long after the period an entry or an exit is likely to be


@attrs.frozen(eq=False)
class Days:
    """Days from 1970, which are NaN where a cell is ``blank`` or could not be read."""

    values: Floats
    blank: Mask


def read_days(
    records: Records, form: str | None, born_from: int | None, years: tuple[int, int]
) -> dict[str, Days]:
    """By standard name, with one that is absent all blank. ``years`` are those of the period.

    One column can settle for the others whether the day or the month comes first, as it must
    where every member enters on 01/04.
    """
    texts: list[str] = []
    positions: dict[str, Ints] = {}
    for name in (x for x in DATES if x in records):
        codes, values = distinct(records.cells(name))
        positions[name] = codes.astype(np.int64) + len(texts)
        texts += ["" if x in _DASHES else x for x in values]
    problems = _ByText(records, positions, len(texts))
    read = dates(pd.Series(texts, dtype=object), form, records.epoch, problems)
    found, short = read.found.iloc[read.codes].reset_index(drop=True), read.short[read.codes]
    if short.any():
        births = np.isin(np.arange(len(texts)), positions["birth_date"])
        latest_birth = years[1] if born_from is None else born_from + 99
        latest = np.where(births, latest_birth, years[1] + _YEARS_AHEAD)[short]
        year = latest - (latest - found[short].dt.year) % 100
        unsure = births[short] & (years[0] - (year - 100) <= _OLDEST_LIKELY) & (born_from is None)
        cure = "it could be in either century; set born_from to the earliest year of birth."
        problems.add(np.flatnonzero(short)[unsure][:1], cure)
        written = year.astype(str) + found[short].dt.strftime("-%m-%d")
        found[short] = pd.to_datetime(written, format="%Y-%m-%d", errors="coerce").dt.as_unit("s")
        problems.add(short & found.isna().to_numpy(), "that year had no 29 February; correct it.")
    days = np.where(found.isna(), np.nan, found.to_numpy().astype("datetime64[D]").astype(np.int64))
    blank, size = read.blank[read.codes], len(records.frame)
    absent = Days(np.full(size, np.nan), np.ones(size, bool))
    return dict.fromkeys(DATES, absent) | {k: Days(days[x], blank[x]) for k, x in positions.items()}


class _ByText(Problems):
    """Passes a fault of some texts on to the rows that hold them."""

    def __init__(self, records: Records, positions: dict[str, Ints], size: int) -> None:
        self._records, self._positions, self._size = records, positions, size

    def add(self, rows: Mask | Ints, cure: str, cells: "pd.Series[Any] | None" = None) -> None:
        faulty = np.zeros(self._size, bool)
        faulty[rows] = True
        for name, positions in self._positions.items():
            # Texts given by position are examples of a fault of the whole column.
            at = np.flatnonzero(faulty[positions])
            self._records.fault(at if rows.dtype == bool else at[:1], name, cure)
