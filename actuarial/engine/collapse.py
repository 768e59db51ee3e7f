"""Reduce a book to a few numbers for each group of lives, after which its size is no matter."""

import hashlib
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import attrs
import numpy as np

from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, Ints, Mask, ranks, sparse
from actuarial._problems import Problems
from actuarial.contracts.legs import STATUSES, Legs, horizon
from actuarial.contracts.product import legs_of
from actuarial.economy.interest import Interest
from actuarial.engine.columns import Columns, needs_second_life
from actuarial.engine.couple import Couple, Unit, members
from actuarial.engine.layout import Layout, lay_out
from actuarial.engine.payoffs import Payoffs, payoffs, times
from actuarial.errors import InputError, prefixed
from actuarial.scenarios.asking import checked_cohort, covered_ages, rates, start_year
from actuarial.scenarios.contract import Cohort, Futures
from actuarial.scenarios.parts import strata


@attrs.frozen(eq=False)
class Book:
    """A collapsed book. An entry is one schedule held by one group; they are in order of group.

    Attributes:
        layout: The cohorts and groups.
        schedules: The distinct schedules.
        payoffs: What they are worth.
        group: For each entry, its group.
        schedule: For each entry, its schedule.
        totals: For each entry, the amount summed over all lives.
        entry: For each holding of the columns, its entry.
        amounts: A sparse matrix of what each row of lives holds of each entry.
        lives: How many lives each row stands for.
    """

    layout: Layout
    schedules: list[Legs]
    payoffs: Payoffs
    group: Ints
    schedule: Ints
    totals: Floats
    entry: Ints
    amounts: Any
    lives: Floats

    @cached_property
    def starts(self) -> Ints:
        """Where each group's entries start, and lastly where they all end."""
        return np.searchsorted(self.group, np.arange(len(self.layout.first) + 1))

    @cached_property
    def products(self) -> Any:
        """A sparse matrix: for two entries, the sum over lives of the product of their amounts.

        Adding up a life's holdings before squaring is what allows for their ending together.
        """
        weighted = self.amounts.copy()
        weighted.data *= np.repeat(self.lives, np.diff(weighted.indptr))
        products = sparse(self.amounts.T @ weighted)
        products.sort_indices()
        return products

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for books that differ only in their amounts."""
        table, whole = self.payoffs, hashlib.sha256()
        rows = [each[self.schedule] for each in table.rows.values()]
        for array in (self.group, *rows, table.levels, table.parts, table.sizes, table.secured):
            whole.update(np.ascontiguousarray(array).data)
        return self.layout.key, tuple(table.within.components), whole.digest()

    def summed(self, table: Floats, amounts: Floats | None = None) -> dict[str, Floats]:
        """For each status and by group, the sum over entries of an amount times a row of ``table``.

        ``table`` has the rows of `Payoffs`, and ``amounts`` is by default the `totals`.
        """
        amounts, shape = (
            self.totals if amounts is None else amounts,
            (len(self.layout.first), len(table)),
        )
        found = dict.fromkeys(STATUSES, np.zeros((shape[0], *table.shape[1:])))
        for status in STATUSES if self.layout.has_couples else STATUSES[:1]:
            rows = self.payoffs.rows[status][self.schedule]
            found[status] = times(sparse((amounts, rows, self.starts), shape), table)
        return found


def collapse(columns: Columns, futures: Futures, interest: Interest) -> Book:
    # The same schedule can be listed twice, as when a share of the book is handed over.
    distinct = {id(each): each for each in columns.schedules}
    number = {key: i for i, key in enumerate(distinct)}
    listed = np.array([number[id(each)] for each in columns.schedules], np.int64)
    used, schedule = ranks(listed[columns.schedule])
    held = list(distinct.values())
    schedules, width = [legs_of(held[i]) for i in used], max(len(used), 1)

    units, unit = units_of(columns, futures)
    kinds, kind = ranks(unit * width + schedule)
    horizons = np.zeros(len(units), np.int64)
    ends = np.array([horizon(legs) for legs in schedules], np.int64)
    np.maximum.at(horizons, kinds // width, ends[kinds % width])
    layout, group = laid_out(units, horizons, futures)
    entries, of_kind = ranks(group[kinds // width] * width + kinds % width)
    entry = of_kind[kind]

    with np.errstate(over="ignore", invalid="ignore"):
        values = payoffs(schedules, interest, layout.years)
        amounts = _by_life(columns, entry, len(entries))
        if (
            not values.sizes.max() * np.abs(columns.amount) @ (1 + columns.lives[columns.life])
            < 1e140
        ):
            raise InputError(
                "the book's value is too large to compute; check its amounts and lives."
            )
    totals = np.asarray(amounts.T @ columns.lives)
    group, schedule = np.divmod(entries, width)
    return Book(layout, schedules, values, group, schedule, totals, entry, amounts, columns.lives)


def laid_out(units: Sequence[Unit], horizons: Ints, futures: Futures) -> tuple[Layout, Ints]:
    """`lay_out`, for units that have been checked against these futures."""
    cohorts = {cohort for unit in units for cohort in members(unit)}
    oldest = {name: covered_ages(futures, name)[-1] for name in {x.population for x in cohorts}}
    return lay_out(units, horizons, {x: oldest[x.population] - x.age for x in cohorts})


def units_of(columns: Columns, futures: Futures) -> tuple[list[Unit], Ints]:
    """The cohorts and couples that hold something, and each holding's position among them.

    All the policies that the futures do not cover are refused together.
    """
    # A couple that holds nothing on its second life is a single life.
    coupled = np.zeros(len(columns.lives), bool)
    coupled[columns.life[needs_second_life(columns)]] = True
    kinds, unit = ranks((2 * columns.cohort + coupled)[columns.life])
    check, units, faults = UnitCheck(futures), [], dict[str, list[int]]()
    for i, kind in enumerate(kinds.tolist()):
        given = columns.cohorts[kind // 2]
        try:
            units.append(check(given if kind % 2 else members(given)[0]))
        except InputError as error:
            if columns.labels.index.name is None:
                raise
            faults.setdefault(str(error), []).append(i)
    problems = Problems(columns.labels.index)
    for message, which in faults.items():
        rows: Mask = np.zeros(len(columns.labels), bool)
        rows[columns.policy[np.isin(unit, which)]] = True
        problems.add(rows, message)
    problems.refuse()
    return units, unit


class UnitCheck:
    """Refuses a cohort or couple that some futures do not cover, or gives its standard form."""

    def __init__(self, futures: Futures) -> None:
        self._futures, self._cohort = futures, cache(self._checked)
        # A select table has gaps, which show only when it is asked for a rate.
        self._select = [x for _, x in strata(futures) if 0 < x.select_period < MAX_AGE]

    def __call__(self, unit: Unit) -> Unit:
        if not isinstance(unit, Couple):
            return self._cohort(unit)
        first = self._cohort(unit.first)
        with prefixed("for the second life (second_age, second_population)"):
            return Couple(first, self._cohort(unit.second))

    def _checked(self, cohort: Cohort) -> Cohort:
        cohort = checked_cohort(self._futures, cohort)
        for each in self._select:
            rates(each.subset(slice(0, 1)), cohort, start_year(each, None), 1)
        return cohort


def _by_life(columns: Columns, entry: Ints, entries: int) -> Any:
    shape = len(columns.lives), entries
    if np.array_equal(columns.life, rows := np.arange(shape[0] + 1)[:-1]):
        # One holding a life, as is usual, needs no sorting.
        return sparse((columns.amount, entry, np.append(rows, shape[0])), shape)
    return sparse((columns.amount, (columns.life, entry)), shape)
