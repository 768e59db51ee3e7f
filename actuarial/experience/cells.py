"""Deaths and exposure in rows, with their labels and amounts."""

from typing import Any

import numpy as np
import pandas as pd

from actuarial._ages import MAX_AGE, Span, within
from actuarial._frames import as_pandas
from actuarial._sexes import standard_sex
from actuarial._text import bare, suggestion
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.tidying.headings import KEYS, heading
from actuarial.tidying.rows import Rows
from actuarial.tidying.tidy import TidyTable

_BAND = 10

LIVES = ("deaths", "exposure")
AMOUNTS = ("deaths_amount", "exposure_amount", "deaths_amount_squared", "exposure_amount_squared")
"""The same, with each life weighted by its amount; and by the square, which gives the variance."""


def labelled(experience: MortalityData | pd.DataFrame) -> pd.DataFrame:
    """Under standard names, with any other columns beside. Doing it again changes nothing."""
    given = (
        experience.to_frame() if isinstance(experience, MortalityData) else as_pandas(experience)
    )
    if isinstance(given, pd.DataFrame) and "age" in given.index.names:  # as after a groupby
        given = given.reset_index(
            [x for x in given.index.names if x is not None and x not in given]
        )
    table = TidyTable.of(_without_labels(given))
    if table.measures != LIVES:
        raise InputError("the experience must hold deaths and exposure, not rates.")
    return with_labels(table.frame, given)


def cells_of(frame: pd.DataFrame, ages: Span | None = None) -> pd.DataFrame:
    """The rows of a `labelled` table that hold anything at these ages, with checked numbers."""
    first, last = within(ages, "ages", 0, MAX_AGE)
    given = Rows(frame).groups()[0]
    if (frame := frame[(given >= first) & (given <= last)]).empty:
        raise InputError(f"the experience has no rows at ages {first}-{last}; widen ages.")
    rows = Rows(frame)
    numbers = {name: rows.numbers(name) for name in (*LIVES, *AMOUNTS) if name in frame}
    for name, values in numbers.items():
        rows.refuse(name, ~np.isfinite(values), "give a number, or remove the row")
    used = numbers["deaths"] + numbers["exposure"] > 0
    age, is_open = rows.ages()
    rows.refuse("age", is_open & used, "leave the open age group out")
    years = {"year": rows.whole("year")} if "year" in frame else {}
    durations = {"duration": rows.numbers("duration")} if "duration" in frame else {}
    return frame.assign(age=age, **years, **durations, **numbers)[used]


def with_labels(standard: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """A standard table with the other columns of the one it came from, if the rows are the same."""
    if not standard.index.equals(given.index):
        return standard
    others = given.loc[:, ~given.columns.isin(standard.columns) & ~given.columns.duplicated()]
    return pd.concat([standard, others.set_axis(standard.index)], axis=1)


def weighted(cells: pd.DataFrame, amounts: bool) -> pd.DataFrame:
    """Deaths and exposure by lives or by amounts, and then both by the square of that weight."""
    if amounts and not set(AMOUNTS) <= set(cells):
        raise InputError(
            "the experience has no amounts; make it with exposures from records that have an "
            f"amount, or give it the columns {', '.join(AMOUNTS)}."
        )
    names = [*LIVES, "deaths_squared", "exposure_squared"]
    return cells[list(AMOUNTS if amounts else LIVES * 2)].set_axis(names, axis=1)


def label_of(cells: pd.DataFrame, name: Any) -> "pd.Series[Any]":
    """The column meant by this name, or the band of each age."""
    known = [x for x in cells if x not in (*LIVES, *AMOUNTS)]
    alike = [x for x in known if x == name] or [
        x for x in known if bare(x) in (bare(name), heading(name).name)
    ]
    if alike[:1] == ["sex"]:  # whose spellings, such as M and male, are one group
        written = cells["sex"].dropna().unique()
        first = {standard_sex(x): x for x in written[::-1]}
        return cells["sex"].astype(object).map({x: first[standard_sex(x)] for x in written})
    if alike:
        return cells[alike[0]]
    if name != "age_band":
        cure = suggestion(name, [*map(str, known), "age_band"])
        raise InputError(f"the experience has no column {name!r}; {cure}")
    bands, which = np.unique(cells["age"] // _BAND * _BAND, return_inverse=True)
    names = pd.Index([f"{age}-{age + _BAND - 1}" for age in bands])
    return pd.Series(pd.Categorical.from_codes(which, names), name=name)


def _without_labels(given: pd.DataFrame) -> pd.DataFrame:
    """In a table that has the standard names, a label such as ``cohort`` is only a label."""
    if not isinstance(given, pd.DataFrame) or not {"age", *LIVES} <= set(given):
        return given
    lacking = set(KEYS) - set(given)
    return given.loc[:, [x in (*KEYS, *LIVES) or heading(x).name in lacking for x in given]]
