"""An insurer's columns of a policy table: lapses, surrender values, expenses and commission."""

import re
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, Ints, Mask
from actuarial.contracts.lapses import (
    MOST_COMMISSION,
    Lapses,
    by_year,
    check_guarantees,
    commission_legs,
    span_of,
    surrender_legs,
)
from actuarial.contracts.legs import HORIZON, Legs
from actuarial.contracts.product import Schedule, legs_of
from actuarial.errors import DataWarning, InputError, warn
from actuarial.reading.policies.parts import Part
from actuarial.reading.policies.products import Contracts, Fields
from actuarial.reading.policies.table import PolicyTable, grouped
from actuarial.tabular import columns

_NEEDS = {"commission": "premium", "expense_inflation": "expenses", "expense_frequency": "expenses"}
_EXAMPLE = "give one number, or one for each policy year with semicolons between, like 10%; 8%; 5%."


@attrs.frozen(eq=False)
class _Lists:
    """A column of figures by policy year. ``code`` is each row's position, with 0 for none."""

    values: list[tuple[float, ...]]
    code: Ints


def read_lapses(table: PolicyTable, contracts: Contracts, policy: Ints) -> dict[str, Any]:
    """The arguments of `Holdings` that describe lapses. ``policy`` is each holding's."""
    if "lapses" not in table:
        return {}
    rates = _lists(table, "lapses", at_most=1)
    months = _months_in_force(table, rates)
    law, examples = grouped(rates.code, months)
    laws = [Lapses(rates.values[rates.code[i]], duration=months[i] / 12) for i in examples]
    kind, examples = grouped(law, contracts.schedule)
    for number, row in enumerate(examples):
        try:
            check_guarantees(legs_of(contracts.schedules[contracts.schedule[row]]), laws[law[row]])
        except InputError as error:
            table.fault(kind == number, "lapses", str(error))
    return {"lapses": laws, "lapse": law[policy]}


def read_costs(
    table: PolicyTable,
    names: pd.Categorical,
    contracts: Contracts,
    premiums: Part | None,
    fields: Fields,
) -> Iterator[Part]:
    """The surrender values, expenses and commission that the rows give."""

    def open_to(column: str) -> Mask:
        """A product with an option of that name takes the column itself."""
        return ~names.isin([name for name, own in fields.items() if column in own])

    for column, needed in _NEEDS.items():
        if (
            column in table
            and needed not in table
            and (table.given(column) & open_to(column)).any()
        ):
            warn(
                f"The column {table.headers[column]!r} does not affect the value without one of "
                f"{needed}; add that, or list this one in labels.",
                DataWarning,
            )
    if "surrender_values" in table:
        yield _surrender_values(table, contracts, open_to("surrender_values"))
    if "expenses" in table:
        yield _expenses(table, contracts, open_to("expenses"))
    if "initial_expense" in table:
        amounts = table.numbers("initial_expense", rows=open_to("initial_expense"))
        # A policy that is already in force has had it.
        rows = np.flatnonzero((amounts > 0) & (_months_in_force(table) == 0))
        at_issue = Schedule.on_survival([1], timing="advance").counted_as("expenses")
        yield Part(rows, [at_issue], 0 * rows, amounts[rows])
    if "commission" in table and premiums is not None:
        yield _commission(table, premiums, open_to("commission"))


def _surrender_values(table: PolicyTable, contracts: Contracts, open_to: Mask) -> Part:
    given = _lists(table, "surrender_values", rows=open_to)
    sizes = np.array([max(each) for each in given.values])
    cure = "a surrender value is paid only on a lapse; give lapses, or list this column in labels."
    table.fault((sizes[given.code] > 0) & ~table.given("lapses"), "surrender_values", cure)
    # Policies whose values are in proportion share a schedule.
    shapes: dict[tuple[float, ...], int] = {}
    scaled = (tuple(round(x / (max(each) or 1), 13) for x in each) for each in given.values)
    shape = np.array([shapes.setdefault(each, len(shapes)) for each in scaled])[given.code]
    values, months = list(shapes), _months_in_force(table, given)

    def schedule(row: int) -> Schedule:
        span = span_of(_benefits(contracts, row))
        return Schedule(surrender_legs(values[shape[row]], months[row] / 12, span)).on(span.status)

    rows = np.flatnonzero(sizes[given.code] > 0)
    which, first = grouped(contracts.schedule[rows], shape[rows], months[rows])
    return Part(rows, [schedule(row) for row in rows[first]], which, sizes[given.code[rows]])


def _expenses(table: PolicyTable, contracts: Contracts, open_to: Mask) -> Part:
    amounts = table.numbers("expenses", rows=open_to)
    paying = np.asarray(amounts > 0)
    inflation = np.nan_to_num(table.numbers("expense_inflation", within=(-0.25, 0.25), rows=paying))
    often = table.numbers("expense_frequency", whole=(1, 366), rows=paying)
    frequency = np.nan_to_num(often, nan=1).astype(np.int64)

    def schedule(row: int) -> Schedule:
        span, growth = span_of(_benefits(contracts, row)), inflation[row]
        yearly = (1 + growth) ** np.arange(HORIZON)
        paid = Schedule.on_survival(yearly, timing="advance", frequency=frequency[row])
        paid = paid.between(stop=span.months / 12).counted_as("expenses", inflation=growth)
        return paid.on(span.status)

    rows = np.flatnonzero(paying)
    keys = contracts.schedule[rows], pd.factorize(inflation[rows])[0], frequency[rows]
    which, first = grouped(*keys)
    return Part(rows, [schedule(row) for row in rows[first]], which, amounts[rows])


def _commission(table: PolicyTable, premiums: Part, open_to: Mask) -> Part:
    shares = _lists(table, "commission", at_most=MOST_COMMISSION, rows=open_to)
    code, months = shares.code[premiums.policy], _months_in_force(table, shares)[premiums.policy]

    def schedule(i: int) -> Schedule:
        paid = legs_of(premiums.schedules[premiums.schedule[i]])
        return Schedule(commission_legs(paid, shares.values[code[i]], months[i] / 12))

    kept = np.flatnonzero(code)
    which, first = grouped(premiums.schedule[kept], code[kept], months[kept])
    schedules = [schedule(i) for i in kept[first]]
    return Part(premiums.policy[kept], schedules, which, premiums.amount[kept])


def _benefits(contracts: Contracts, row: int) -> Legs:
    return legs_of(contracts.schedules[contracts.schedule[row]])


def _months_in_force(table: PolicyTable, lists: _Lists | None = None) -> Ints:
    """Each row's duration. It is cut where the row's list has reached its last figure."""
    years = np.nan_to_num(table.numbers("duration", within=(0, MAX_AGE)))
    if lists is not None:
        years = np.minimum(years, np.array([len(each) - 1 for each in lists.values])[lists.code])
    return np.round(12 * years).astype(np.int64)


def _lists(
    table: PolicyTable, name: str, *, at_most: float | None = None, rows: Mask | bool = True
) -> _Lists:
    codes, texts = table.distinct(name)
    numbers, blank = columns.numbers(pd.Series(texts))
    values: list[tuple[float, ...]] = [(0.0,)]
    position = np.zeros(len(texts), np.int64)
    faults: dict[str, list[int]] = {}
    for i in np.flatnonzero(~blank).tolist():
        try:
            given = _listed(texts[i]) if np.isnan(numbers[i]) else numbers[i]
            values.append(by_year(name, given, at_most=at_most))
            position[i] = len(values) - 1
        except InputError as error:
            # Only the first rows are shown, so later faults need no words of their own.
            faults.setdefault(str(error) if len(faults) < 20 else _EXAMPLE, []).append(i)
    for cure, found in faults.items():
        table.fault(np.isin(codes, found) & rows, name, cure)
    return _Lists(values, position[codes] * rows)


def _listed(text: str) -> Floats:
    """A comma parts figures only in brackets, as elsewhere it could be within a number."""
    bracketed = re.fullmatch(r"[\[(](.*?),?[\])]", text)
    pieces = bracketed[1].split(",") if bracketed and ";" not in text else re.split("[;|]", text)
    written = (re.sub(r"^0,(?=\d+$)|(?<=\d),(?=\d+\s*%$)", _point, x.strip()) for x in pieces)
    numbers = columns.numbers(pd.Series([re.sub(r"\s*%$", "e-2", x) for x in written]))[0]
    if np.isnan(numbers).any():
        raise InputError(_EXAMPLE)
    return numbers


def _point(found: re.Match[str]) -> str:
    return found[0].replace(",", ".")
