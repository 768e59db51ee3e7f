"""A policy table as a portfolio."""

import datetime
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import attrs
import pandas as pd

from actuarial import checks
from actuarial._ages import YEAR
from actuarial._arrays import read_only
from actuarial._dates import checked_date, in_words, time_zero
from actuarial._frames import as_pandas
from actuarial._text import count, listing, spans
from actuarial.errors import DataWarning, InputError, warn
from actuarial.portfolio.portfolio import Holdings, Portfolio
from actuarial.reading.dispatch import Source, naming
from actuarial.reading.policies.births import AGE_RULES, Dating
from actuarial.reading.policies.doubts import doubts
from actuarial.reading.policies.insurance import read_costs, read_lapses
from actuarial.reading.policies.lives import People, read_lives
from actuarial.reading.policies.members import Tranche, checked_tranches, headers_of, read_pensions
from actuarial.reading.policies.names import NUMERIC, SPANS, Names, key_of
from actuarial.reading.policies.parts import joined
from actuarial.reading.policies.premiums import read_premiums
from actuarial.reading.policies.products import Catalogue, named_products, read_contracts
from actuarial.reading.policies.recoding import Recoding
from actuarial.reading.policies.spans import with_spans
from actuarial.reading.policies.table import Finding, PolicyTable
from actuarial.registry.registry import Registry
from actuarial.tabular.header import Header
from actuarial.tabular.table import Table, read_table, release_memory
from actuarial.tidying.hints import Hints, Mark
from actuarial.tidying.titles import warn_of_thousands

_EXAMPLE = "product,age,amount (or map your own headers with columns)"
_PART_YEAR = r"\b((month|week|quarter)ly (pension|amount|benefit|premium)s?|per (month|week))\b"
_LARGE = 200_000


def read_policies(
    source: Source | pd.DataFrame,
    *,
    columns: Mapping[str, str] | None = None,
    labels: Collection[str] = (),
    valuation_date: datetime.date | str | None = None,
    age_rule: Literal["last-birthday", "nearest-birthday", "next-birthday", "exact"] | None = None,
    date_format: str | None = None,
    born_from: int | None = None,
    populations: Collection[str] | None = None,
    sheet: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    registry: Registry | None = None,
    constants: Mapping[str, Any] | None = None,
    codes: Mapping[str, Mapping[Any, Any]] | None = None,
    include: Mapping[str, Any] | None = None,
    exclude: Mapping[str, Any] | None = None,
    tranches: Sequence[Tranche] = (),
) -> Portfolio:
    """A book from a table with a row a policy or a member. All its faults are reported together.

    A table with no ``product`` is a member extract, whose ``status`` says what each row is paid.
    `PolicyPortfolio` is this as a plugin, and other portfolios can build on it.

    Args:
        source: A DataFrame, or a CSV, Excel or Parquet file.
        columns: Your headers, each with the standard name that it stands for.
        labels: Headers that must not affect the value, although they look as if they might.
        valuation_date: The date at which ages and terms stand. It dates the book.
        age_rule: How dates of birth and fractional ages are rounded, unless it is ``"exact"``.
        date_format: That of the dates, such as ``"%d/%m/%Y"``, if they do not show it.
        born_from: The earliest year of birth, where two digits leave the century open.
        populations: Those allowed, so that any other is reported with the other faults.
        sheet: A workbook's sheet; needed only if several hold policies.
        decimal: The decimal mark, if no number in the file shows it.
        encoding: That of a text file, such as ``"cp1251"``, if it is not recognised.
        registry: Where to find products; by default the installed ones.
        constants: By standard name, the value for a column that is missing and for empty cells.
            It can be a value for each sex, status or rated group: ``{"male": 3, "female": -3}``.
        codes: By column, what its codes stand for: ``{"status": {"P": "pensioner"}}``.
        include: By column, the value or values that a row must have to be read.
        exclude: By column, the value or values for which a row is left out.
            `Portfolio.data_checks` says how many rows each filter left out.
        tranches: The pension columns of a member extract that has several.
    """
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(f"columns must be like {{'Pension': 'amount'}}, not {columns!r}.")
    if age_rule is not None:
        checks.one_of(*AGE_RULES).clean("age_rule", age_rule)
    earliest = None if born_from is None else YEAR.clean("born_from", born_from)
    date = None if valuation_date is None else checked_date("valuation_date", valuation_date)
    dating = Dating(date, age_rule, date_format, earliest)
    hints = Hints(sheet=sheet, decimal=decimal, encoding=encoding)
    catalogue = Catalogue.of(registry)
    recoding = Recoding(*(x or {} for x in (constants, codes, include, exclude)))
    tranches = checked_tranches(tranches)
    headers = [header for each in tranches for header in headers_of(each)]
    dated = date is not None
    names = Names(
        catalogue.options, columns or {}, _words(labels), recoding.constants, headers, dated
    )
    allowed = None if populations is None else _words(populations)

    def book(frame: pd.DataFrame, dating: Dating) -> Portfolio:
        table = PolicyTable.of(frame, names, [*recoding.include, *recoding.exclude])
        if tranches and not table.members:
            raise InputError(
                "tranches are for a member extract, which has a status and no product; list the "
                "product column in labels, or give each tranche a row of its own."
            )
        people = People.of(recoding.apply(table, names), attrs.evolve(dating, beside=frame))
        holdings = _holdings(people, catalogue, tranches, allowed)
        return _Policies(holdings, dating.date, tuple(table.findings))

    if isinstance(source := as_pandas(source), pd.DataFrame):
        if sheet is not None:
            raise InputError("a DataFrame has no sheets; leave sheet out.")
        return book(source, dating)
    with naming(source):
        found = policy_table(Path(source).expanduser(), names, catalogue, hints)
        warn_of_surroundings(found)
        return book(found.frame, attrs.evolve(dating, epoch=found.around.epoch))


def _holdings(
    people: People, catalogue: Catalogue, tranches: Sequence[Tranche], allowed: list[str] | None
) -> Holdings:
    table, spouses, contracts, premiums = people.table, None, None, None
    tidy = release_memory if len(table) > _LARGE else lambda: None
    if table.members:
        spouses = people.spouses()
        parts, amounts = read_pensions(people, spouses, tranches, catalogue.registry)
        labels: dict[str, Any] = {}
    else:
        table = with_spans(table, people.ages, people.dating, SPANS, catalogue.options)
        names, amounts = named_products(table, catalogue), table.numbers("amount", needed=True)
        contracts = read_contracts(table, names, amounts, catalogue)
        parts, labels = [contracts.part()], {"product": names}
        if "premium" in table:
            parts.append(premiums := read_premiums(table, names, contracts, catalogue.fields))
            labels["premium"] = table.read("premium")[0]
        parts += read_costs(table, names, contracts, premiums, catalogue.fields)
    tidy()
    held = joined(parts)
    lapses = {} if contracts is None else read_lapses(table, contracts, held.policy)
    lives = read_lives(people, spouses, held.on_two_lives(len(table)), allowed)
    tidy()
    holdings = Holdings(
        **lives,
        **lapses,
        schedules=held.schedules,
        life=read_only(held.policy if people.apart else people.life[held.policy]),
        schedule=read_only(held.schedule),
        amount=held.amount,
        policy=read_only(held.policy),
        labels=table.frame.assign(**labels, amount=amounts),
    )
    tidy()
    return holdings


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


def policy_table(path: Path, names: Names, catalogue: Catalogue, hints: Hints) -> Table:
    tranches = {key_of(x): f"tranche {x}" for x in names.tranches}

    def meanings(headers: Sequence[str]) -> list[str | None]:
        found = zip(headers, names.meanings(headers), strict=True)
        return [name or tranches.get(key_of(header)) for header, name in found]

    numeric = {*NUMERIC, *tranches.values(), *(k for k, x in catalogue.options.items() if x)}
    keys = ("product", "status", "age", "birth_date")
    return read_table(path, Header(meanings, _EXAMPLE, keys), numeric, hints)


@attrs.frozen(repr=False, eq=False)
class _Policies(Portfolio):
    _holdings: Holdings
    date: datetime.date | None = attrs.field()
    _findings: tuple[Finding, ...]

    def holdings(self) -> Holdings:
        return self._holdings

    @property
    def year(self) -> int | None:
        return None if self.date is None else time_zero(self.date).year

    def data_checks(self) -> pd.DataFrame:
        found = pd.DataFrame([*self._findings, *doubts(self._holdings)], columns=Finding._fields)
        order = found["kind"].map({"left out": 0, "to check": 1, "assumed": 2})
        return found.iloc[order.argsort(kind="stable")].reset_index(drop=True)

    def __repr__(self) -> str:
        policies, lives = len(self._holdings.labels), self._holdings.n_lives
        words = f"{policies:,} on {lives:,.10g} {'life' if lives == 1 else 'lives'}"
        words += in_words(None, self.date and time_zero(self.date))
        if out := sum(x.rows for x in self._findings if x.kind == "left out"):
            words += f"; {count(out, 'row')} left out"
        return f"<Policies: {words}>"


def _words(given: Collection[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(word) for word in given]
