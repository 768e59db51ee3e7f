"""Deaths and exposure from members' records."""

import calendar
import datetime
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from actuarial._ages import MAX_AGE, YEAR, Span, within
from actuarial._arrays import Ints
from actuarial._frames import as_pandas
from actuarial._text import bare, suggestion
from actuarial.errors import DataWarning, InputError, warn
from actuarial.experience.cells import AMOUNTS, LIVES
from actuarial.experience.exposure import Spells, tabulated, year_of
from actuarial.reading.dispatch import Source, naming
from actuarial.reading.records.dates import read_days
from actuarial.reading.records.spells import read_spells
from actuarial.reading.records.table import Records, from_file, from_frame
from actuarial.tabular.columns import combined
from actuarial.tabular.table import release_memory
from actuarial.tidying.hints import Hints, Mark

# Beside deaths and exposure, these would be taken for those at the time of the exposure.
_RESERVED = {bare(x) for x in ("age", "year", "duration", *LIVES, *AMOUNTS)}
_MOST_VALUES = 1_000
_TELLING_DEATHS = 20


def exposures(
    records: Source | pd.DataFrame,
    *,
    start: datetime.date | str,
    end: datetime.date | str,
    ages: Span | None = None,
    labels: Collection[str] | None = None,
    columns: Mapping[str, str] | None = None,
    death_codes: Collection[str] | None = None,
    date_format: str | None = None,
    born_from: int | None = None,
    sheet: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Deaths and central exposure by age last birthday and calendar year, from members' records.

    A life is exposed from its entry to its exit, as far as those lie in the period. A whole
    calendar year counts as 1. All the records that cannot be right are reported together.

    Args:
        records: A DataFrame, or a CSV, Excel or Parquet file, with ``birth_date``, ``entry_date``,
            ``exit_date`` (empty if still observed) and ``died``; a ``death_date`` can stand for
            the last two. It can have an ``amount``, labels, and a ``life_id`` by which the
            several rows of one life are checked against each other.
        start: When the period begins, as a date or ISO text. That is as the day begins, except
            that a month's last day stands for its close: 31 December is the next 1 January.
        end: When it ends, likewise.
        ages: The inclusive ``(first, last)`` ages to keep; by default all.
        labels: The columns to keep apart, besides any ``sex`` and ``population``; by default all
            the others that have up to 1,000 values.
        columns: Your headers, each with the standard name that it stands for.
        death_codes: The values of ``died`` that mean death, if they are codes of your own.
        date_format: Such as ``"%d/%m/%Y"``, if the dates do not show it.
        born_from: The earliest year of birth, where two digits leave the century open.
        sheet: A workbook's sheet; needed only if several hold records.
        decimal: The decimal mark, if no number in the file shows it.
        encoding: That of a text file, if it is not recognised.

    Returns:
        A row for each set of labels, ``age`` and ``year`` that was observed, with its ``deaths``
        and its ``exposure`` in years. With amounts, ``deaths_amount`` and ``exposure_amount``
        weight each life by its amount, and two ``_squared`` columns by the square of that.
    """
    since, until = _day("start", start), _day("end", end)
    if since >= until:
        raise InputError(f"the period from {start} to {end} is empty; give a later end.")
    youngest, oldest = within(ages, "ages", 0, MAX_AGE)
    earliest = None if born_from is None else YEAR.clean("born_from", born_from)
    hints = Hints(columns=columns, sheet=sheet, decimal=decimal, encoding=encoding)

    def cells_from(table: Records) -> pd.DataFrame:
        kept = _labels(table, _listed(labels))
        first, last = year_of(np.array([since, until - 1]))
        days = read_days(table, date_format, earliest, (first, last))
        spells = read_spells(table, days, _listed(death_codes), until)
        release_memory()
        if not ((spells.entry < until) & (spells.exit > since)).any():
            raise InputError(f"nobody was observed from {start} to {end}; correct the period.")
        _warn_of_years_without_deaths(spells, since, until)
        group, examples = _groups(kept)
        cells = tabulated(spells, group, since, until)
        if (cells := cells[cells["age"].between(youngest, oldest)]).empty:
            raise InputError(f"nobody was observed at ages {youngest}-{oldest}; widen ages.")
        named = kept.iloc[examples[cells.pop("group")]]
        return pd.concat([x.reset_index(drop=True) for x in (named, cells)], axis=1)

    if isinstance(records := as_pandas(records), pd.DataFrame):
        if sheet is not None:
            raise InputError("a DataFrame has no sheets; leave sheet out.")
        return cells_from(from_frame(records, columns or {}))
    if not isinstance(records, str | os.PathLike):
        raise InputError(f"records must be a DataFrame or a path, not {type(records).__name__}.")
    with naming(records):
        return cells_from(from_file(Path(records).expanduser(), hints))


def _day(name: str, given: Any) -> int:
    try:
        date = datetime.datetime.fromisoformat(str(given)).date()
    except ValueError:
        raise InputError(f"{name} must be a date like 2025-01-01, not {given!r}.") from None
    closes_month = date.day == calendar.monthrange(date.year, date.month)[1]
    return (date - datetime.date(1970, 1, 1)).days + closes_month


def _listed(given: Any) -> list[Any] | None:
    if given is None:
        return None
    return list(given) if isinstance(given, Collection) and not isinstance(given, str) else [given]


def _labels(table: Records, asked: list[Any] | None) -> pd.DataFrame:
    """The columns to keep apart, with that of the sex under its standard name."""
    standard = {header: name for name, header in table.headers.items()}
    headers = list(table.frame)
    if asked is None:
        free = (x for x in headers if standard.get(x, "sex") == "sex" and bare(x) not in _RESERVED)
        headers = [x for x in free if _has_few_values(table.frame[x])]
    else:
        known = {bare(x): x for x in headers} | {bare(k): x for k, x in table.headers.items()}
        for label in asked:
            if bare(label) not in known:
                cure = suggestion(label, map(str, headers))
                raise InputError(f"there is no column {label!r} to keep as a label; {cure}")
            if bare(label) in _RESERVED:
                raise InputError(f"{label!r} means something else in the result; rename it.")
        always = [x for x in ("sex", "population") if x in known]
        headers = list(dict.fromkeys(known[bare(label)] for label in [*always, *asked]))
    return table.frame[headers].rename(columns={table.headers.get("sex"): "sex"})


def _has_few_values(cells: "pd.Series[Any]") -> bool:
    """A column of names or numbers that tell the lives apart shows it in its first rows."""
    try:
        return all(x.nunique() <= _MOST_VALUES for x in (cells.iloc[: 10 * _MOST_VALUES], cells))
    except (TypeError, NotImplementedError):  # cells that hold lists
        return False


def _groups(labels: pd.DataFrame) -> tuple[Ints, Ints]:
    """Each row's group, numbered in the order of their labels; and a row of each group."""
    codes = [_codes(labels[name]) for name in labels]
    codes = codes or [np.zeros(len(labels), np.int64)]
    group, examples = combined(*codes)
    order = np.lexsort([each[examples] for each in reversed(codes)])
    return np.argsort(order)[group], examples[order]


def _codes(cells: "pd.Series[Any]") -> Ints:
    try:
        return pd.factorize(cells, sort=True)[0]
    except TypeError:  # dates among numbers, which have no order
        return pd.factorize(cells)[0]


def _warn_of_years_without_deaths(spells: Spells, start: int, end: int) -> None:
    """Exposure from before the deaths were kept, or from after the extract, lowers every rate."""
    deaths = spells.exit[spells.died & (spells.exit >= start) & (spells.exit < end)]
    if not deaths.size:
        return

    def lived(since: int, until: int) -> float:
        return float((spells.exit.clip(since, until) - spells.entry.clip(since, until)).sum())

    first, last = int(deaths.min()), int(deaths.max())
    for gap, beside, words, day, option in (
        ((start, first), (first, min(2 * first - start, last + 1)), "before", first, "start"),
        ((last, end), (max(2 * last - end, first), last + 1), "after", last, "end"),
    ):
        # The gap is judged by the rate of death over as long a time next to it.
        seen = deaths[(deaths >= beside[0]) & (deaths < beside[1])]
        if gap[1] - gap[0] <= 366 or len(np.unique(seen)) < _TELLING_DEATHS:
            continue
        if len(seen) * lived(*gap) > _TELLING_DEATHS * lived(*beside):
            warn(
                f"No death is recorded {words} {np.datetime64(day, 'D')}, yet many lives are "
                f"exposed then; set {option} to when the records of deaths {option}.",
                DataWarning,
            )
