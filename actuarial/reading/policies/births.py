"""Dates of birth."""

import datetime
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Mask
from actuarial._problems import Problems
from actuarial.tabular.dates import dates
from actuarial.tabular.survey import EPOCH

_OLDEST_LIKELY = 115


@attrs.frozen
class Dating:
    """How dates of birth become ages.

    Attributes:
        date: That of the valuation.
        rule: How an age is rounded.
        form: That of the dates, if the caller gives it.
        born_from: The earliest year that two digits mean.
        epoch: The day from which the file counts days.
    """

    date: datetime.date | None
    rule: str | None
    form: str | None
    born_from: int | None
    epoch: datetime.date = EPOCH


def birth_dates(
    cells: "pd.Series[Any]", dating: Dating, problems: Problems
) -> tuple[pd.DatetimeIndex, Mask]:
    """The dates, and which cells are empty."""
    read = dates(cells, dating.form, dating.epoch, problems)
    found, unsure = read.found.copy(), np.zeros(len(read.found), bool)
    if read.short.any():
        found[read.short], unsure[read.short] = _in_century(found[read.short], dating)
        cure = "it could be in either century; set born_from to the earliest year of birth."
        problems.add(np.flatnonzero(unsure[read.codes])[:1], cure, cells)
        lost = read.short & found.isna().to_numpy()
        problems.add(lost[read.codes], "that year had no 29 February; correct it.", cells)
    return pd.DatetimeIndex(found)[read.codes], read.blank[read.codes]


def _in_century(
    found: "pd.Series[Any]", dating: Dating
) -> "tuple[pd.Series[Any], pd.Series[bool]]":
    """The latest dates that are not in the future; and which could as well be 100 years earlier."""
    now = pd.Timestamp(dating.date or datetime.date.max)
    years, day = found.dt.year, found.dt.month * 100 + found.dt.day
    if dating.born_from is None:
        latest = now.year - (day > now.month * 100 + now.day)
        years = latest - (latest - years) % 100
    else:
        years = dating.born_from + (years - dating.born_from) % 100
    moved = pd.to_datetime((years * 10_000 + day).astype(str), format="%Y%m%d", errors="coerce")
    unsure = (now.year - years + 100 <= _OLDEST_LIKELY) & (dating.born_from is None)
    return moved.dt.as_unit("s"), unsure
