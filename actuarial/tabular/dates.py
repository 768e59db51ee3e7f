"""Dates as people write them."""

import datetime
import re
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Mask
from actuarial._problems import Problems
from actuarial._text import bare
from actuarial.errors import InputError
from actuarial.tabular.columns import EMPTY, distinct

_PLAIN = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y")
_TIME = r"[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M|Z| UTC|[+-]\d\d:?\d\d)?$"
# How each month's name starts in English, Polish, Czech and German. Roman numerals are whole.
_MONTHS = (
    *("jan|sty|led|i$", "feb|lut|uno|ii$", "mar|maer|mrz|bre|iii$", "apr|kwi|dub|iv$"),
    *("ma[yji]|kve|v$", "jun|cze|cerv(en$|na)|vi$", "jul|lip|cervenc|cervenec|vii$"),
    *("aug|sie|srp|viii$", "sep|wrz|zar|ix$", "o[ck]t|paz|rij|x$", "nov|lis|xi$"),
    "de[cz]|gru|pro|xii$",
)
_SPELT = re.compile(
    r"(?:(\d\d?)(?:st|nd|rd|th)?[ ./-]*([^\W\d]+)|([^\W\d]+)[ .]*(\d\d?)(?:st|nd|rd|th)?,? )"
    r"[ .,/-]*(\d{4}|\d\d)(?: ?r\.?)?"
)
_OLDEST_LIKELY = 115


@attrs.frozen
class Dating:
    """``form`` is that of the dates, and ``born_from`` the earliest year that two digits mean."""

    date: datetime.date | None
    rule: str | None
    form: str | None
    born_from: int | None


def dates(
    cells: "pd.Series[Any]", dating: Dating, problems: Problems
) -> "tuple[pd.DatetimeIndex, Mask]":
    """The dates of birth, and which cells are empty."""
    codes, values = distinct(cells)
    written = pd.Series(values).str.replace(_TIME, "", regex=True).str.removesuffix(".0")
    blank, rows = written.str.lower().isin(EMPTY), np.bincount(codes, minlength=len(values))

    def parsed(texts: "pd.Series[str]", *formats: str) -> "pd.Series[Any]":
        found = pd.Series(pd.NaT, texts.index, "datetime64[s]")
        for form in formats:
            # The parser would take 600403 for the year 6004, and 1960113 for either of two dates.
            left = texts[found.isna() & ~blank & ((form != "%Y%m%d") | (texts.str.len() == 8))]
            found = found.fillna(pd.to_datetime(left, format=form, errors="coerce").dt.as_unit("s"))
        return found

    def first_of(unsure: "pd.Series[bool]", cure: str) -> None:
        problems.add(np.flatnonzero(unsure.to_numpy()[codes])[:1], cure, cells)

    if dating.form == "excel":
        days = pd.to_numeric(written.where(written.str.fullmatch(r"\d{3,5}")))
        found = (pd.Timestamp("1899-12-30") + pd.to_timedelta(days, unit="D")).dt.as_unit("s")
        found, short = found.fillna(parsed(written, _PLAIN[0])), written.isin([])
    elif dating.form is not None:
        if "%y" not in dating.form.lower():
            raise InputError("date_format must have a year, as in '%d/%m/%Y', or be 'excel'.")
        try:
            own = parsed(written, dating.form)
        except (ValueError, re.error) as error:
            raise InputError(f"date_format is not valid ({error}); write '%d/%m/%Y'.") from None
        found, short = own.fillna(parsed(written, _PLAIN[0])), own.notna() & ("%y" in dating.form)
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
        if all(proofs) or not any(proofs):
            cure = "it could be day or month first; set date_format to '%d/%m/%Y' or '%m/%d/%Y'."
            first_of(days.notna() & months.notna() & (days != months), cure)
        found = parsed(written, *_PLAIN).fillna(days if proofs[0] >= proofs[1] else months)
    if (short := short & found.notna()).any():
        found[short], unsure = _in_century(found[short], dating)
        cure = "it could be in either century; set born_from to the earliest year of birth."
        first_of(unsure.reindex(found.index, fill_value=False), cure)
    unread = (found.isna() & ~blank).to_numpy()[codes]
    cure = "give a real date like 1960-04-23, or set date_format ('excel' for a number of days)."
    problems.add(unread, cure, cells)
    return pd.DatetimeIndex(found)[codes], blank.to_numpy()[codes]


def _in_figures(text: str) -> str:
    """A date with a named month, as day.month.year."""
    if (match := _SPELT.fullmatch(text)) is None:
        return text
    name = bare(match[2] or match[3])
    month = next((i for i, start in enumerate(_MONTHS, 1) if re.match(start, name)), None)
    return text if month is None else f"{match[1] or match[4]}.{month}.{match[5]}"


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
