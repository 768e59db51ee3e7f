"""Dates as people write them."""

import datetime
import re
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Ints, Mask
from actuarial._problems import Problems
from actuarial._text import bare
from actuarial._vocabulary import MONTHS
from actuarial.errors import InputError
from actuarial.tabular.columns import EMPTY, distinct, texts

_PLAIN = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y")
_TIME = r"(,? +|[T:])\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?(Z| UTC| GMT| ?[+-]\d\d(:?\d\d)?)?$"
_SPELT = re.compile(
    r"(?:(\d\d?)(?:st|nd|rd|th|er)?[ ./-]*([^\W\d]+)|([^\W\d]+)[ .]*(\d\d?)(?:st|nd|rd|th)?,? )"
    r"[ .,/-]*(\d{4}|\d\d)(?: ?r\.?)?"
)


@attrs.frozen(eq=False)
class Dates:
    """A column's distinct dates, and the position among them of each row's.

    ``short`` marks those whose year had two digits, and whose century is still to be settled.
    """

    codes: Ints
    found: "pd.Series[Any]"
    blank: Mask
    short: Mask


def looks_like_date(text: str) -> bool:
    text = _in_figures(re.sub(_TIME, "", text))
    return bool(re.fullmatch(r"\d{4}([./-])\d\d?\1\d\d?|\d\d?([./-]) ?\d\d?\2 ?\d\d(\d\d)?", text))


def dates(
    cells: "pd.Series[Any]",
    form: str | None,
    epoch: datetime.date,
    problems: Problems,
    beside: "Iterable[pd.Series[Any]]" = (),
) -> Dates:
    """``form`` is as for ``strptime``, or "excel" for days since ``epoch``, or else is found.

    If no date shows whether the day or the month comes first, the columns ``beside`` may.
    """
    codes, values = distinct(cells)
    written = pd.Series(values).str.replace("\xa0", " ")
    written = written.str.replace(_TIME, "", regex=True).str.removesuffix(".0")
    blank, rows = written.str.lower().isin(EMPTY), np.bincount(codes, minlength=len(values))

    def parsed(given: "pd.Series[str]", *formats: str) -> "pd.Series[Any]":
        found = pd.Series(pd.NaT, given.index, "datetime64[s]")
        for each in formats:
            # The parser would take 600403 for the year 6004, and 1960113 for either of two dates.
            left = given[found.isna() & ~blank & ((each != "%Y%m%d") | (given.str.len() == 8))]
            found = found.fillna(pd.to_datetime(left, format=each, errors="coerce").dt.as_unit("s"))
        return found

    def first_of(unsure: "pd.Series[bool]", cure: str) -> None:
        problems.add(np.flatnonzero(unsure.to_numpy()[codes])[:1], cure, cells)

    if form == "excel":
        days = pd.to_numeric(written.where(written.str.fullmatch(r"\d{3,5}")))
        found = (pd.Timestamp(epoch) + pd.to_timedelta(days, unit="D")).dt.as_unit("s")
        found, short = found.fillna(parsed(written, _PLAIN[0])), written.isin([])
    elif form is not None:
        if "%y" not in form.lower():
            raise InputError("date_format must have a year, as in '%d/%m/%Y', or be 'excel'.")
        try:
            own = parsed(written, form)
        except (ValueError, re.error) as error:
            raise InputError(f"date_format is not valid ({error}); write '%d/%m/%Y'.") from None
        found, short = own.fillna(parsed(written, _PLAIN[0])), own.notna() & ("%y" in form)
    else:
        written = written.str.replace(r"\. (\d)", r".\1", regex=True).str.removesuffix(" r.")
        worded = written.str.contains(r"[A-Za-z]") & ~blank
        written[worded] = written[worded].map(_in_figures)
        short = written.str.fullmatch(r"\d\d?[./-]\d\d?[./-]\d\d")
        if not (written[short].str[-2:].astype(int) > 31).any():
            first_of(
                short & ~worded, "any part could be the year; set date_format, like '%d/%m/%y'."
            )
        # 2000 was a leap year, so no real date is lost on the way to its century.
        written[short] = written[short].str[:-2] + "20" + written[short].str[-2:]
        days, months = (
            parsed(written, *(f"%{a}{x}%{b}{x}%Y" for x in "/-")) for a, b in ("dm", "md")
        )
        proofs = rows[days.notna() & months.isna()].sum(), rows[months.notna() & days.isna()].sum()
        if not any(proofs) and (days.notna() & (days != months)).any():
            proofs = _shown_order(beside)
        if all(proofs) or not any(proofs):
            cure = "it could be day or month first; set date_format to '%d/%m/%Y' or '%m/%d/%Y'."
            first_of(days.notna() & months.notna() & (days != months), cure)
        found = parsed(written, *_PLAIN).fillna(days if proofs[0] >= proofs[1] else months)
    unread = (found.isna() & ~blank).to_numpy()[codes]
    cure = "give a real date like 1960-04-23, or set date_format ('excel' for a number of days)."
    problems.add(unread, cure, cells)
    return Dates(codes, found, blank.to_numpy(), (short & found.notna()).to_numpy(bool))


def _shown_order(columns: "Iterable[pd.Series[Any]]") -> tuple[int, int]:
    """How many dates in these columns must have the day first, and how many the month."""
    found = np.zeros(2, np.int64)
    day, month = r"(1[3-9]|2\d|3[01])", r"(0?[1-9]|1[0-2])"
    for column in (texts(x) for x in columns if not pd.api.types.is_numeric_dtype(x)):
        for i, start in enumerate((f"{day}[/-]{month}", f"{month}[/-]{day}")):
            found[i] += column.str.match(start + r"[/-](\d{4}|3[2-9]|[4-9]\d)\b").sum()
    return found[0], found[1]


def _in_figures(text: str) -> str:
    """A date with a named month, as day.month.year."""
    if (match := _SPELT.fullmatch(text.replace(" de ", " "))) is None:
        return text
    name = bare(match[2] or match[3])
    month = next((i for i, start in enumerate(MONTHS, 1) if re.match(start, name)), None)
    return text if month is None else f"{match[1] or match[4]}.{month}.{match[5]}"
