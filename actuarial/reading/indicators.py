"""One country's series from a file of indicators."""

from typing import NoReturn

import numpy as np
import pandas as pd

from actuarial._problems import Problems
from actuarial._text import listing, suggestion
from actuarial.errors import InputError
from actuarial.reading.dispatch import Source, by_content, naming
from actuarial.registry.reader import Reading
from actuarial.registry.registry import Registry
from actuarial.tabular.columns import numbers


def read_indicator(
    source: Source, country: str, *, registry: Registry | None = None
) -> "pd.Series[float]":
    """Read a World Bank indicator by year, for a country's name or code, such as ``"WLD"``.

    Years with no value at either end are left out; any between them are NaN.
    """
    with naming(source):
        return indicator_of(by_content(source, registry, not_indicators)[0], country)


def not_indicators(_: object = None) -> NoReturn:
    raise InputError("this is not a file of indicators; give the World Bank's download.")


def indicator_of(reading: Reading, country: str) -> "pd.Series[float]":
    frame = reading.frame
    if not {"country", "code", "indicator", "year", "value"} <= set(frame):
        not_indicators()
    names = frame[["code", "country"]].apply(lambda column: column.str.strip().str.lower())
    rows = frame[(names == str(country).lower()).any(axis=1).to_numpy()]
    rows = rows.sort_values("year", kind="stable")
    if rows.empty:
        raise InputError(f"it has no country {country!r}; {suggestion(country, np.unique(names))}")
    if rows["year"].duplicated().any():
        held = listing(map(repr, rows["indicator"].unique()), most=3)
        raise InputError(f"it has several rows for {country} ({held}); download one indicator.")
    values, blank = numbers(rows["value"])
    problems = Problems(rows.index)
    problems.add(np.isnan(values) & ~blank, "give a number with a decimal point.", rows["value"])
    problems.refuse()
    if blank.all():
        raise InputError(f"it has no values for {country}; choose another.")
    series = pd.Series(values, pd.Index(rows["year"]), name=rows["indicator"].iloc[0])
    return series.iloc[blank.argmin() : len(blank) - blank[::-1].argmin()]
