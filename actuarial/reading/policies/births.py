"""Dates of birth and of ends, as ages and lengths of time at the valuation date."""

import datetime
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Mask
from actuarial._problems import Problems
from actuarial.errors import InputError
from actuarial.reading.policies.table import PolicyTable
from actuarial.tabular import columns
from actuarial.tabular.dates import Dates, dates
from actuarial.tabular.survey import EPOCH

AGE_RULES = {"last-birthday": 0.0, "nearest-birthday": 0.5, "next-birthday": 1.0, "exact": 0.0}
"""What each adds to an exact age before rounding it down. An exact age is not rounded."""
OLDEST = 130

_OLDEST_LIKELY = 115
_LONGEST_LIKELY = 50
_NEVER = 2999


@attrs.frozen
class Dating:
    """How dates become ages.

    Attributes:
        date: That of the valuation.
        rule: How an age is rounded.
        form: That of the dates, if the caller gives it.
        born_from: The earliest year that two digits mean.
        epoch: The day from which the file counts days.
        beside: The whole table, any of whose columns may show whether days or months come first.
    """

    date: datetime.date | None
    rule: str | None
    form: str | None
    born_from: int | None
    epoch: datetime.date = EPOCH
    beside: pd.DataFrame = attrs.field(factory=pd.DataFrame, eq=False)

    def read(self, cells: "pd.Series[Any]", problems: Problems) -> Dates:
        others = (column for _, column in self.beside.items())
        return dates(cells, self.form, self.epoch, problems, others)


def read_ages(table: PolicyTable, whose: str, dating: Dating) -> tuple[Floats, str, Mask]:
    """Ages by the rule, the column to blame for them, and which rows give none."""
    stated, born = f"{whose}age", f"{whose}birth_date"
    column = stated if stated in table or born not in table else born
    ages, blank = table.read(stated)
    if not (valid := (ages >= 0) & (ages <= OLDEST)).all():
        table.fault(~valid & ~blank, stated, f"give an age from 0 to {OLDEST}.")
        ages = np.where(valid, ages, np.nan)
    if dating.rule != "exact" and (fractional := ages > np.floor(ages)).any():
        if dating.rule is None:
            cure = "give a whole age, or set age_rule to 'exact' or to round it."
            table.fault(fractional, stated, cure)
        ages = np.where(fractional, np.floor(ages + AGE_RULES.get(dating.rule or "", 0)), ages)

    dated = dating.date is not None and dating.rule is not None
    if born in table and (dated or (blank & table.given(born)).any()):
        if not dated:
            raise InputError(
                f"ages from {born} need a valuation_date and an age_rule; set both, such as "
                "2025-12-31 and 'exact' or 'nearest-birthday'."
            )
        if not blank.all():
            dating = _agreeing(table.cells(born), ages, dating)
        reached, unborn = _reached(table.cells(born), dating, table.problems)
        cure = f"its {born} gives another age at {dating.date}; correct or empty one of them."
        table.fault(_disagree(ages, reached, dating), stated, cure)
        ages, blank = np.where(np.isnan(reached), ages, reached), blank & unborn
    if not whose:
        table.fault(blank, column, "give an age or a date of birth.")
    return ages, column, blank


def years_until(table: PolicyTable, name: str, dating: Dating, past: Mask | bool = False) -> Floats:
    """From the valuation date to a column's dates. ``past`` marks those expected to have passed."""
    if dating.date is None:
        raise InputError(f"{table.headers[name]!r} needs a valuation_date; set one.")
    read = dating.read(table.cells(name), table.problems)
    year, month, day = _parts(read.found)
    # From the close of each day, as a share of its month, so month ends are whole months apart.
    days = np.asarray(read.found.dt.days_in_month, np.float64)
    now = pd.Timestamp(dating.date)
    within = (month - now.month + day / days - now.day / now.days_in_month) / 12
    # Systems write a date thousands of years off for "never".
    years = np.where(year >= _NEVER, np.nan, year - now.year + within)[read.codes]
    if read.short.any():
        ahead = ((year - now.year + 25) % 100 - 25 + within)[read.codes]
        short = read.short[read.codes]
        cure = "it could be in either century; write the year in full."
        table.fault(short & (ahead > _LONGEST_LIKELY) & np.logical_not(past), name, cure)
        years = np.where(short, ahead - 100 * (past & (ahead > 10)), years)
    return years


def _reached(cells: "pd.Series[Any]", dating: Dating, problems: Problems) -> tuple[Floats, Mask]:
    """Ages from dates of birth, and which cells are empty. Each distinct date is worked once."""
    read, date = dating.read(cells, problems), pd.Timestamp(dating.date or datetime.date.max)
    found, unsure = read.found.copy(), np.zeros(len(read.found), bool)
    if read.short.any():
        found[read.short], unsure[read.short] = _in_century(found[read.short], dating)
        cure = "it could be in either century; set born_from to the earliest year of birth."
        problems.add(np.flatnonzero(unsure[read.codes])[:1], cure, cells)
        lost = read.short & found.isna().to_numpy()
        problems.add(lost[read.codes], "that year had no 29 February; correct it.", cells)
    year, month, day = _parts(found)
    # From completed months, so the nearest birthday is the next once six have passed.
    months = 12 * (date.year - year) + date.month - month - (date.day < day)
    ages = np.floor(months / 12 + AGE_RULES[dating.rule or "exact"])
    if dating.rule == "exact":
        last, coming = (_day_number(year + ages + i, month, day) for i in (0, 1))
        ages += ((date - pd.Timestamp(0)).days - last) / (coming - last)
    impossible = (months < 0) | (ages > OLDEST)
    cure = f"give a date in the {OLDEST} years up to the valuation date, {dating.date}."
    problems.add(impossible[read.codes], cure, cells)
    return np.where(impossible, np.nan, ages)[read.codes], read.blank[read.codes]


def _disagree(stated: Floats, reached: Floats, dating: Dating) -> Mask:
    """Beside an exact age, a whole one can be rounded either way, and another to one decimal."""
    slack = np.where(stated % 1, 0.1, 0.9999) if dating.rule == "exact" else 0
    return np.asarray(np.abs(stated - reached) > slack)


def _agreeing(cells: "pd.Series[Any]", stated: Floats, dating: Dating) -> Dating:
    """With the order of day and month that the stated ages bear out, if only they can settle it."""
    if dating.form is not None:
        return dating
    sample = columns.texts(cells.iloc[:1000]).str.extract(r"^\d\d?([/-])\d\d?\1\d{4}$")[0].dropna()
    if sample.empty:
        return dating
    fitting = []
    for first, second in ("dm", "md"):
        tried = attrs.evolve(dating, form=f"%{first}{sample.iloc[0]}%{second}{sample.iloc[0]}%Y")
        reached, blank = _reached(cells, tried, Problems(cells.index))
        if not (_disagree(stated, reached, dating) | (np.isnan(reached) & ~blank)).any():
            fitting.append(tried)
    return fitting[0] if len(fitting) == 1 else dating


def _parts(found: "pd.Series[Any]") -> list[Floats]:
    return [np.asarray(x, np.float64) for x in (found.dt.year, found.dt.month, found.dt.day)]


def _day_number(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days since 1970. In a common year, 29 February is 1 March."""
    months = np.nan_to_num(12 * (year - 1970) + month - 1).astype(np.int64).astype("datetime64[M]")
    return np.asarray(months.astype("datetime64[D]").astype(np.int64) + day - 1)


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
