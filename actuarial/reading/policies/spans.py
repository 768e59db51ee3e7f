"""Terms, deferrals and guarantees, given in years or months, or by the date or age of their end."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Mask
from actuarial.reading.policies.births import OLDEST, Dating, years_until
from actuarial.reading.policies.names import FORMS, SPANS
from actuarial.reading.policies.table import PolicyTable
from actuarial.tabular.columns import EMPTY

LONGEST = 200
_WORDED = re.compile(r"(?:(\d+) ?(?:y|yrs?|years?),? ?)?(?:(\d+) ?(?:m|mths?|months?))?", re.I)


def years_in(text: str) -> float:
    """A cell such as ``2.25``, ``2.33`` or ``2 years 4 months``. NaN unless it is whole months."""
    if text and (worded := _WORDED.fullmatch(text)):
        return (12 * int(worded[1] or 0) + int(worded[2] or 0)) / 12
    try:
        months = 12 * float(text)
        # Two decimals are enough to tell the month.
        return round(months) / 12 if months >= 0 and abs(months - round(months)) < 0.06 else np.nan
    except (ValueError, OverflowError):
        return np.nan


def read_years(table: PolicyTable, name: str, rows: Mask | bool = True) -> Floats:
    """A column of lengths in years, with NaN where it is empty or at fault."""
    codes, texts = table.distinct(name)
    years = np.array([years_in(x) for x in texts])
    unfit = np.isnan(years) & [x.lower() not in EMPTY for x in texts]
    cure = "give years from 0 up that make a whole number of months, such as 2.25 or '27 months'."
    table.fault(unfit[codes] & rows, name, cure)
    return np.asarray(years[codes])


def in_months(years: Floats, *, term: bool = False) -> Floats:
    """To the nearest month, with 0 for what has passed.

    A ``term`` that has not yet ended gets at least one, or a benefit due next week would be lost.
    """
    return np.asarray(np.clip(np.round(12 * years), term & (years > 1e-9), 12 * LONGEST) / 12)


def with_spans(
    table: PolicyTable, ages: Floats, dating: Dating, spans: Collection[str], taken: Collection[str]
) -> PolicyTable:
    """With each of these `SPANS` in years, whichever of its columns a row fills.

    ``taken`` are the options of products, which keep their meaning whatever they are called.
    """
    for span in (x for x in SPANS if x in spans):
        if not (forms := [x for x in FORMS if span + x in table and span + x not in taken]):
            continue
        # A term or a guarantee starts when the deferral ends.
        after = span in ("term", "guarantee") and "deferral" in table
        start = np.nan_to_num(read_years(table, "deferral")) if after else 0
        years = read_years(table, span)
        assumed = table.assumed.get(span, np.zeros(len(table), bool))
        blamed = table.blamed(span if span in table else span + forms[0])
        for name in (span + x for x in forms):
            own = _length(table, name, ages, dating, start)
            if span == "guarantee" and "term" in table and not name.endswith("_months"):
                own = np.where(own > (term := read_years(table, "term")), term, own)
            constant = table.assumed.get(name, np.zeros(len(table), bool))
            cure = (
                f"another column gives a different {span.replace('_', ' ')} from the valuation "
                "date; correct or empty one of them, or list one in labels."
            )
            table.fault((np.abs(own - years) > 1.01 / 12) & ~assumed & ~constant, name, cure)
            used = ~np.isnan(own) & (np.isnan(years) | assumed)
            years, assumed = np.where(used, own, years), np.where(used, constant, assumed)
            blamed = _blamed(blamed, table.blamed(name), used)
        table = table.with_column(span, years, blamed)
    return table


def _length(table: PolicyTable, name: str, ages: Floats, dating: Dating, start: Any) -> Floats:
    if name.endswith("_months"):
        return table.numbers(name, whole=(0, 12 * LONGEST)) / 12
    if name.endswith("_date"):
        end = years_until(table, name, dating)
    else:
        # A row whose age is at fault is refused for that, and needs no second complaint.
        end = table.numbers(name, within=(1, OLDEST)) - np.nan_to_num(ages)
    return in_months(end - start, term=name.startswith("term"))


def _blamed(one: "pd.Series[Any]", other: "pd.Series[Any]", used: Mask) -> "pd.Series[Any]":
    """The cells of two columns as one, each row's from the column that it used."""
    if one.name == other.name or not used.any():
        return one
    both = one.astype("string[pyarrow]").mask(used, other.astype("string[pyarrow]"))
    return both.rename(f"{one.name} or {other.name}")
