"""Dates as people write them."""

from typing import Any

import numpy as np
import pandas as pd

from actuarial._arrays import Mask
from actuarial._problems import Problems
from actuarial.errors import InputError
from actuarial.reading.columns import EMPTY, distinct

_PLAIN = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%d. %m. %Y"),
    *(f"%d{gap}%{month}{gap}%Y" for gap in (" ", "-", "") for month in "bB"),
    *(f"%{month} %d{comma} %Y" for comma in (",", "") for month in "bB"),
)
_TIME = r"[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M|Z|[+-]\d\d:?\d\d)?$"


def dates(
    cells: "pd.Series[Any]", given: str | None, problems: Problems
) -> "tuple[pd.DatetimeIndex, Mask]":
    """The dates, and which cells are empty. ``given`` is their format, if the caller knows it."""
    codes, values = distinct(cells)
    written = pd.Series(values).str.replace(_TIME, "", regex=True).str.removesuffix(".0")
    blank, rows = written.str.lower().isin(EMPTY), np.bincount(codes, minlength=len(values))

    def parsed(formats: list[str] | tuple[str, ...]) -> "pd.Series[Any]":
        found = pd.Series(pd.NaT, written.index, "datetime64[s]")
        for form in formats:
            # The parser would take 600403 for the year 6004, and 1960113 for either of two dates.
            left = written[found.isna() & ~blank & ((form != "%Y%m%d") | (written.str.len() == 8))]
            found = found.fillna(pd.to_datetime(left, format=form, errors="coerce").dt.as_unit("s"))
        return found

    if given is not None:
        if "%Y" not in given:
            raise InputError("date_format must have a four-digit year, as in '%d/%m/%Y'.")
        try:
            found = parsed([given, _PLAIN[0]])
        except ValueError as error:
            raise InputError(f"date_format is not valid ({error}); write '%d/%m/%Y'.") from None
    else:
        days, months = (parsed([f"%{a}{x}%{b}{x}%Y" for x in "/-"]) for a, b in ("dm", "md"))
        proofs = rows[days.notna() & months.isna()].sum(), rows[months.notna() & days.isna()].sum()
        if all(proofs) or not any(proofs):
            unsure = (days.notna() & months.notna() & (days != months)).to_numpy()[codes]
            cure = "it could be day or month first; set date_format to '%d/%m/%Y' or '%m/%d/%Y'."
            problems.add(np.flatnonzero(unsure)[:1], cure, cells)
        found = parsed(_PLAIN).fillna(days if proofs[0] >= proofs[1] else months)
    unread = (found.isna() & ~blank).to_numpy()[codes]
    problems.add(unread, "give a real date with a four-digit year, like 1960-04-23.", cells)
    return pd.DatetimeIndex(found)[codes], blank.to_numpy()[codes]
