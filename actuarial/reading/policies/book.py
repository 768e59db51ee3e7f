"""A policy table as a portfolio."""

import datetime
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._ages import YEAR
from actuarial._arrays import Floats, Ints
from actuarial._text import listing, spans
from actuarial.contracts.legs import HORIZON, on_two_lives
from actuarial.contracts.product import Product, Schedule, legs_of, level_premiums
from actuarial.errors import DataWarning, InputError, warn
from actuarial.portfolio.portfolio import Holdings, Portfolio
from actuarial.reading.dispatch import Source, naming
from actuarial.reading.policies.births import Dating
from actuarial.reading.policies.lives import AGE_RULES, read_lives
from actuarial.reading.policies.products import (
    Contracts,
    Fields,
    is_numeric,
    product_fields,
    read_contracts,
)
from actuarial.reading.policies.table import NUMERIC, NUMERIC_OPTIONS, STANDARD, Names, PolicyTable
from actuarial.registry.registry import Registry
from actuarial.tabular import columns as cells
from actuarial.tabular.header import Header
from actuarial.tabular.table import Table, read_table, release_memory
from actuarial.tidying.hints import Hints, Mark
from actuarial.tidying.titles import warn_of_thousands

_EXAMPLE = "product,age,amount (or map your own headers with columns)"
_PART_YEAR = r"\b((month|week|quarter)ly (pension|amount|benefit|premium)s?|per (month|week))\b"


def read_policies(
    source: Source | pd.DataFrame,
    *,
    columns: Mapping[str, str] | None = None,
    labels: Collection[str] = (),
    valuation_date: datetime.date | str | None = None,
    age_rule: Literal["last-birthday", "nearest-birthday", "next-birthday"] | None = None,
    date_format: str | None = None,
    born_from: int | None = None,
    populations: Collection[str] | None = None,
    sheet: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    registry: Registry | None = None,
) -> Portfolio:
    """A book from a table with a row a policy. All its faults are reported together.

    `PolicyPortfolio` is this as a plugin, and other portfolios can build on it.

    Args:
        source: A DataFrame, or a CSV, Excel or Parquet file.
        columns: Your headers, each with the standard name that it stands for.
        labels: Headers that must not affect the value, although they look as if they might.
        valuation_date: 1 January, or the day before. It dates the book.
        age_rule: How dates of birth, or fractional ages, become whole ages.
        date_format: That of the dates of birth, such as ``"%d/%m/%Y"``, if they do not show it.
        born_from: The earliest year of birth, where two digits leave the century open.
        populations: Those allowed, so that any other is reported with the other faults.
        sheet: A workbook's sheet; needed only if several hold policies.
        decimal: The decimal mark, if no number in the file shows it.
        encoding: That of a text file, such as ``"cp1251"``, if it is not recognised.
        registry: Where to find products; by default the installed ones.
    """
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(f"columns must be like {{'Pension': 'amount'}}, not {columns!r}.")
    if age_rule is not None:
        checks.one_of(*AGE_RULES).clean("age_rule", age_rule)
    earliest = None if born_from is None else YEAR.clean("born_from", born_from)
    dating = Dating(_date(valuation_date), age_rule, date_format, earliest)
    hints, registry = Hints(sheet=sheet, decimal=decimal, encoding=encoding), registry or Registry()
    fields = product_fields(registry)
    names = policy_names(fields, columns or {}, _words(labels))

    def book(frame: pd.DataFrame, dating: Dating) -> Portfolio:
        table = PolicyTable.of(frame, names)
        contracts = read_contracts(table, fields, registry)
        release_memory()
        paying, terms, term, premiums = _premiums(table, contracts, fields)
        on_two = np.array([on_two_lives(legs_of(each)) for each in contracts.schedules])[
            contracts.schedule
        ]
        allowed = None if populations is None else _words(populations)
        lives = read_lives(table, on_two, dating, allowed)
        release_memory()
        policy = np.append(np.arange(len(table)), paying)
        numbers = {x: cells.numbers(table.cells(x))[0] for x in ("amount", "premium") if x in table}
        holdings = Holdings(
            cohorts=lives.cohorts,
            cohort=lives.cohort,
            lives=lives.lives,
            schedules=[*contracts.schedules, *terms],
            life=lives.life[policy],
            schedule=np.append(contracts.schedule, len(contracts.schedules) + term),
            amount=np.append(contracts.multiple, premiums),
            policy=policy,
            labels=table.frame.assign(product=contracts.names, **numbers),
        )
        release_memory()
        date = dating.date
        return _Policies(holdings, None if date is None else date.year + (date.month == 12))

    if isinstance(source, pd.DataFrame):
        if sheet is not None:
            raise InputError("a DataFrame has no sheets; leave sheet out.")
        return book(source, dating)
    with naming(source):
        found = policy_table(Path(source).expanduser(), names, fields, hints)
        warn_of_surroundings(found)
        return book(found.frame, attrs.evolve(dating, epoch=found.around.epoch))


def warn_of_surroundings(table: Table) -> None:
    """Tell whatever in the file could make the book another than its owner has in mind."""
    warn_of_thousands(table.titles)
    if often := re.search(_PART_YEAR, " ".join(table.titles), re.I):
        warn(f"The title says {often[0]!r}, but amounts were read as a year's total.", DataWarning)
    table.warn_of_skipped(notes=True)
    if hidden := table.around.hidden:
        warn(
            f"Hidden or filtered rows are valued with the rest ({spans(hidden)}); delete them to "
            "leave them out, or show them to read the file without this warning.",
            DataWarning,
        )
    if others := table.around.other_sheets:
        warn(
            f"Only sheet {table.facts['sheet']!r} was read, not {listing(map(repr, others))}. Give "
            "any other policies the same headers and read them too, or set sheet to confirm.",
            DataWarning,
        )


def policy_names(fields: Fields, columns: Mapping[str, str], labels: list[str]) -> Names:
    options = (name for own in fields.values() for name in own)
    return Names(list(dict.fromkeys([*STANDARD, *options])), columns, labels)


def policy_table(path: Path, names: Names, fields: Fields, hints: Hints) -> Table:
    options = {name for own in fields.values() for name, x in own.items() if is_numeric(x)}
    numeric = {*NUMERIC, *NUMERIC_OPTIONS, *options}
    return read_table(
        path, Header(names.meanings, _EXAMPLE, ("product", "age", "birth_date")), numeric, hints
    )


@attrs.frozen(repr=False, eq=False)
class _Policies(Portfolio):
    _holdings: Holdings
    year: int | None = attrs.field()

    def holdings(self) -> Holdings:
        return self._holdings

    def __repr__(self) -> str:
        dated = "" if self.year is None else f" at 1 January {self.year}"
        policies, lives = len(self._holdings.labels), self._holdings.n_lives
        return (
            f"<Policies: {policies:,} on {lives:,.10g} {'life' if lives == 1 else 'lives'}{dated}>"
        )


def _premiums(
    table: PolicyTable, contracts: Contracts, fields: Fields
) -> tuple[Ints, list[Schedule], Ints, Floats]:
    """The policies that pay premiums; the schedules of those, and each one's; and their amounts."""
    # A product with an option of that name takes the premium itself.
    open_to = ~contracts.names.isin([name for name, own in fields.items() if "premium" in own])
    premiums = table.numbers("premium", rows=open_to)
    paying = np.asarray(premiums > 0)
    terms = table.numbers("premium_term", whole=(1, HORIZON), rows=paying)
    usual = np.array([_premium_term(x) for x in contracts.products])[contracts.schedule]
    unknown = paying & np.isnan(usual) & cells.numbers(table.cells("premium_term"))[1]
    cure = "an annuity in payment has no premiums to come; empty this, or give premium_term."
    table.fault(unknown, "premium", cure)
    often = table.numbers("premium_frequency", whole=(1, 366), rows=paying)
    keys = [np.where(np.isnan(terms), usual, terms)[paying], often[paying]]
    years, frequencies = np.nan_to_num(keys, nan=1).astype(np.int64)
    which, first = cells.combined(years, frequencies)
    schedules = [level_premiums(years[i], frequencies[i]) for i in first]
    return np.flatnonzero(paying), schedules, which, premiums[paying]


def _premium_term(product: Product | None) -> float:
    """Until an annuity starts, or else for as long as the cover runs."""
    if hasattr(product, "deferral") and hasattr(product, "frequency"):
        return float(getattr(product, "deferral", None) or np.nan)
    return float(
        min((getattr(product, "term", None) or HORIZON) + getattr(product, "deferral", 0), HORIZON)
    )


def _words(given: Collection[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(word) for word in given]


def _date(given: Any) -> datetime.date | None:
    if given is None:
        return None
    try:
        date = datetime.datetime.fromisoformat(str(given)).date()
    except ValueError:
        raise InputError(f"valuation_date must be a date like 2025-12-31, not {given!r}.") from None
    if (date.month, date.day) not in ((1, 1), (12, 31)):
        raise InputError(
            f"valuation_date is {date}, but a basis starts on 1 January; "
            f"use {date.year}-01-01 or {date.year}-12-31."
        )
    return date
