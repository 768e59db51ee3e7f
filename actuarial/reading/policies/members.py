"""A pension scheme's member extract: statuses, tranches, retirement, lump sums and spouses."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats, Mask
from actuarial._text import suggestion
from actuarial.errors import InputError
from actuarial.reading.policies.births import OLDEST, years_until
from actuarial.reading.policies.lives import People, Spouses
from actuarial.reading.policies.names import PER_CENT, SPANS, key_of
from actuarial.reading.policies.parts import Part
from actuarial.reading.policies.pensions import LumpSum, Pension, SpousePension
from actuarial.reading.policies.products import Catalogue, read_contracts
from actuarial.reading.policies.recoding import fractions
from actuarial.reading.policies.spans import in_months, read_years, with_spans
from actuarial.reading.policies.table import CONSTANT, PolicyTable
from actuarial.registry.registry import Registry

_STATUSES = ("pensioner", "deferred", "dependant")
_PRODUCTS = {"a pension": Pension, "a spouse's pension": SpousePension, "a lump sum": LumpSum}
_RATES = ("escalation", "revaluation", "reversion")
_YOUNGEST_PENSIONER = 50
_AGE = checks.number(at_least=1, at_most=OLDEST)


def _header(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    if not isinstance(value, str):
        raise InputError(f"{field.name} must be the header of a column, not {value!r}.")


def _figure_or_header(check: Any) -> Any:
    def validate(tranche: object, field: "attrs.Attribute[Any]", value: object) -> None:
        if isinstance(value, str) and value.rstrip("% ").replace(".", "", 1).isdecimal():
            raise InputError(f"{field.name} is the text {value!r}; write a number, like 0.025.")
        if value is not None and not isinstance(value, str):
            check(tranche, field, value)

    return attrs.field(default=None, validator=validate)


@attrs.frozen(kw_only=True)
class Tranche:
    """One of several pension columns of a member extract, with its own terms.

    A term is a number, or the header of a column that gives it. One that is left out, or whose cell
    is empty, is taken from the extract's column or constant of the same name.

    Attributes:
        column: The header of the amounts, as they stand at the valuation date. An empty cell is 0.
        multiple: What makes them a year's amounts, such as 12 for a monthly pension.
        escalation: The yearly increase in payment; 3% is 0.03.
        revaluation: The yearly increase until retirement.
        reversion: The spouse's share of this tranche.
        retirement_age: When a deferred member starts to draw this tranche.
        term_end_age: When it stops, as a bridging pension does.
        spouse_pension: The header of the spouse's amounts, in place of ``reversion``.

    Example:
        ``Tranche(column="Post 97", escalation=0.025, revaluation=0.02)``
    """

    column: str = attrs.field(validator=_header)
    multiple: float = attrs.field(default=1.0, validator=checks.number(above=0))
    escalation: int | float | str | None = _figure_or_header(checks.fraction())
    revaluation: int | float | str | None = _figure_or_header(checks.fraction())
    reversion: int | float | str | None = _figure_or_header(checks.number(at_least=0, at_most=1))
    retirement_age: int | float | str | None = _figure_or_header(_AGE)
    term_end_age: int | float | str | None = _figure_or_header(_AGE)
    spouse_pension: str | None = attrs.field(
        default=None, validator=attrs.validators.optional(_header)
    )


def checked_tranches(given: Any) -> tuple[Tranche, ...]:
    if not isinstance(given, Sequence) or not all(isinstance(x, Tranche) for x in given):
        raise InputError(f"tranches must be like [Tranche(column='Post 97')], not {given!r}.")
    keys = [key_of(each.column) for each in given]
    if twice := [each.column for each in given if keys.count(key_of(each.column)) > 1]:
        raise InputError(f"two tranches read the column {twice[0]!r}; give each its own.")
    return tuple(given)


def headers_of(tranche: Tranche) -> list[str]:
    """Those of the columns that it reads."""
    return [value for value in attrs.astuple(tranche) if isinstance(value, str)]


def read_pensions(
    people: People, spouses: Spouses, tranches: Sequence[Tranche], registry: Registry
) -> tuple[list[Part], Floats]:
    """All that the members hold, and each one's whole pension for a year."""
    table = people.table
    members = _Members(people, spouses, _statuses(table), Catalogue(_PRODUCTS, registry))
    if tranches:
        own = [_of_tranche(table, each) for each in tranches]
        amounts = [x.numbers("amount") * y.multiple for x, y in zip(own, tranches, strict=True)]
        cure = "so is every other tranche; give a pension or 0, or leave the row out with exclude."
        own[0].fault(np.all([x.read("amount")[1] for x in own], axis=0), "amount", cure)
    else:
        own, amounts = [table], [table.numbers("amount", needed=True)]
    amounts = [np.nan_to_num(x) for x in amounts]
    total, whole = np.sum(amounts, axis=0), table.numbers("spouse_pension")
    parts = []
    for i, (each, amount) in enumerate(zip(own, amounts, strict=True)):
        # One column for the spouse's whole pension is shared out as the member's is.
        share = np.divide(amount, total, out=np.full(len(table), float(i == 0)), where=total > 0)
        for_spouse = whole * share
        if "spouse_pension" in each.worked:
            stated = each.numbers("spouse_pension") * tranches[i].multiple
            for_spouse = np.where(np.isnan(stated), for_spouse, stated)
        # A member with no pension at all still has a holding, and so is counted.
        parts += members.pension(each, amount, for_spouse, (total == 0) & (i == 0))
    if "lump_sum" in table:
        parts.append(members.lump_sum(table))
    members.note_doubts(table)
    return parts, total


@attrs.frozen(eq=False)
class _Members:
    people: People
    spouses: Spouses
    status: Mapping[str, Mask]
    catalogue: Catalogue

    def pension(
        self, table: PolicyTable, amounts: Floats, for_spouse: Floats, kept: Mask
    ) -> list[Part]:
        """One tranche: the members' own part, and the spouses' where its amounts are given."""
        rows, name = (amounts > 0) | (for_spouse > 0), table.blamed("amount").name
        table = self._guaranteed(self._retiring(table, rows), rows)
        table = with_spans(table, self.people.ages, self.people.dating, SPANS[1:3], ())
        self._note_rate(table, "escalation", name, rows)
        self._note_rate(table, "revaluation", name, rows & (read_years(table, "deferral") > 0))

        spouses, member = self.spouses, ~self.status["dependant"]
        shares = table.numbers("reversion", within=(0, 1))
        # Where a file has a column for the spouse's age, an empty cell means that there is none.
        unknown = np.isnan(spouses.chance) & (spouses.column not in table)
        married = member & ((spouses.chance > 0) | unknown)
        cure = "there is a spouse; give the spouse's share, such as 0.5 or 0, or a spouse_pension."
        unsaid = ~table.given("reversion") & np.isnan(for_spouse) & ("spouse_pension" not in table)
        table.fault(rows & member & (spouses.chance > 0) & unsaid, "reversion", cure)
        words = "There is a spouse, but no spouse_pension or reversion, so none is valued"
        blank = np.isnan(shares) & np.isnan(for_spouse)
        table.note("assumed", words, rows & member & (spouses.chance > 0) & blank)
        lost = member & np.isnan(spouses.chance) & ~unknown
        cure = "it has a spouse's pension; give the spouse's age, or a proportion_married."
        table.fault(lost & (for_spouse > 0), spouses.column, cure)
        words = "No spouse is given, nor a proportion married, so no spouse's pension is valued"
        table.note("assumed", words, rows & lost & (shares > 0))

        shares = np.where(married & np.isnan(for_spouse), np.nan_to_num(shares), 0)
        table = table.with_column("reversion", shares, table.blamed("reversion"))
        parts = [self._part(table, "a pension", amounts, (amounts > 0) | kept)]
        if (stated := married & (for_spouse > 0)).any():
            parts.append(self._part(table, "a spouse's pension", for_spouse, stated))
        return parts

    def lump_sum(self, table: PolicyTable) -> Part:
        amounts = table.numbers("lump_sum")
        rows = (amounts > 0) & self.status["deferred"]
        words = "The pension is in payment, so its lump sum is taken as paid"
        table.note("assumed", words, (amounts > 0) & ~rows)
        table = self._retiring(table, rows)
        waiting = rows & (read_years(table, "deferral") > 0)
        self._note_rate(table, "revaluation", table.headers["lump_sum"], waiting)
        return self._part(table, "a lump sum", amounts, rows)

    def note_doubts(self, table: PolicyTable) -> None:
        for name, words in (("frequency", "monthly"), ("timing", "in advance")):
            finding = f"No {name} is given, so pensions are paid {words}"
            table.note("assumed", finding, ~table.given(name))
        young = self.status["pensioner"] & (self.people.ages < _YOUNGEST_PENSIONER)
        table.note("to check", f"A pensioner is under {_YOUNGEST_PENSIONER}", young)
        if "retirement_date" in table:
            until = self._until_retirement(table)
            cure = "it is before the date of birth; correct one of them."
            table.fault(self.people.ages + until < -1, "retirement_date", cure)
            early = ~self.status["dependant"] & (self.people.ages + until < 30)
            table.note("to check", "The retirement date is before age 30", early)
            words = "A pensioner's retirement date is still to come; the pension is valued from now"
            table.note("to check", words, self.status["pensioner"] & (until > 1 / 12))

    def _part(self, table: PolicyTable, name: str, amounts: Floats, rows: Mask) -> Part:
        names: Any = pd.Categorical.from_codes(rows.astype(np.int8) - 1, pd.Index([name]))
        return read_contracts(table, names, amounts, self.catalogue).part(rows)

    def _until_retirement(self, table: PolicyTable) -> Floats:
        return years_until(table, "retirement_date", self.people.dating, ~self.status["deferred"])

    def _retiring(self, table: PolicyTable, rows: Mask) -> PolicyTable:
        """With the years until retirement as its ``deferral``. Only a deferred member has any."""
        people, rows = self.people, rows & self.status["deferred"]
        table = with_spans(table, people.ages, people.dating, ["deferral"], ())
        years = read_years(table, "deferral", rows)
        if "retirement_date" in table:
            years = np.where(np.isnan(years), self._until_retirement(table), years)
        ages = table.numbers("retirement_age", within=(1, OLDEST), rows=rows)
        # The tranche's age counts first, then the row's date, the row's age, and the constants.
        constant = table.assumed.get("deferral", False) | table.assumed.get(
            "retirement_date", False
        )
        by_age = np.isnan(years) | (constant & ~table.assumed.get("retirement_age", np.False_))
        if "tranche_retirement_age" in table:
            own = table.numbers("tranche_retirement_age", within=(1, OLDEST), rows=rows)
            ages, by_age = np.where(np.isnan(own), ages, own), by_age | ~np.isnan(own)
        years = np.where(by_age & ~np.isnan(ages), ages - np.nan_to_num(people.ages), years)
        names = ("retirement_date", "retirement_age", "tranche_retirement_age")
        unsaid = rows & np.isnan(years) & ~table.given(names[1]) & ~table.given(names[2])
        cure = "a deferred member needs a retirement_age or a retirement_date; give one."
        table.fault(unsaid, names[names[0] not in table], cure)
        words = "A deferred member is past retirement, and is taken to retire now with no uplift"
        table.note("to check", words, rows & (years < -1 / 12))
        years = np.where(rows, in_months(np.nan_to_num(years)), 0)
        return table.with_column("deferral", years, table.blamed("deferral"))

    def _guaranteed(self, table: PolicyTable, rows: Mask) -> PolicyTable:
        """With what is left of a guarantee, which runs from retirement."""
        lengths = [x for x in ("guarantee", "guarantee_months") if x in table]
        for name in lengths:
            years = read_years(table, name) / (12 if name.endswith("months") else 1)
            # An end date says what is left, and a dependant's pension has no guarantee of its own.
            ending = table.given("guarantee_end_date") | table.given("guarantee_end_age")
            years[ending | self.status["dependant"]] = np.nan
            begun = rows & self.status["pensioner"] & (years > 0)
            cure = (
                "it runs from retirement; give pensioners a retirement_date or a "
                "guarantee_end_date, or give the guarantee for deferred members only."
            )
            table.fault(begun & ~table.given("retirement_date"), name, cure)
            if "retirement_date" in table:
                left = in_months(years + np.minimum(self._until_retirement(table), 0))
                years = np.where(begun, left, years)
            values = np.round(12 * years) if name.endswith("months") else years
            table = table.with_column(name, values, table.blamed(name))
        return table

    @staticmethod
    def _note_rate(table: PolicyTable, rate: str, header: object, rows: Mask) -> None:
        words = f"No {rate} is given for {str(header).removeprefix(CONSTANT)}, so it has none"
        table.note("assumed", words, rows & ~table.given(rate))


def _statuses(table: PolicyTable) -> dict[str, Mask]:
    codes, texts = table.distinct("status")
    for i, text in enumerate(texts):
        if text not in _STATUSES:
            cure = (
                f"unknown status; {suggestion(text, _STATUSES)} Say what it stands for in codes, "
                "or leave such rows out with exclude."
            )
            table.fault(codes == i, "status", cure if text else "fill it in.")
    return {status: np.array([x == status for x in texts])[codes] for status in _STATUSES}


def _of_tranche(table: PolicyTable, tranche: Tranche) -> PolicyTable:
    """The table with a tranche's amounts and terms in the standard columns."""
    terms = attrs.asdict(tranche)
    terms |= {"amount": terms.pop("column"), "multiple": None}
    terms["tranche_retirement_age"] = terms.pop("retirement_age")
    for name, value in terms.items():
        if isinstance(value, str):
            cells = table.frame[table.column_for(value, "tranches")].rename(value)
            # Accounts write a dash for nothing.
            own = table.with_column(name, cells.mask(cells.isin(["-", "\u2013"])).array, cells)
            if name in _RATES and PER_CENT.search(value):
                own = own.with_column(name, fractions(own, name, {}), cells)
            if name in (*_RATES, "term_end_age") and name in table:
                given, usual = (x.cells(name).astype("string") for x in (own, table))
                own = own.with_column(name, given.where(own.given(name), usual).array, cells)
            table = own
        elif value is not None:
            cells = pd.Series(value, table.frame.index, name=f"{CONSTANT}{name}")
            table = table.with_column(name, cells.array, cells)
    return table
