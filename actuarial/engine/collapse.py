"""Reduce a book to a few numbers for each group of lives, after which its size is no matter."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, Mask, ranks, sparse
from actuarial.contracts.lapses import averaged
from actuarial.contracts.legs import STATUSES, Legs, horizon
from actuarial.contracts.outcomes import Contract
from actuarial.contracts.product import legs_of
from actuarial.economy.interest import Interest
from actuarial.engine.columns import Columns
from actuarial.engine.couple import Unit, members
from actuarial.engine.lapsing import Lapsing, lapsing
from actuarial.engine.layout import Layout, lay_out
from actuarial.engine.payoffs import Payoffs, payoffs, times
from actuarial.engine.units import units_of
from actuarial.engine.variants import Variants
from actuarial.errors import InputError
from actuarial.scenarios.asking import covered_ages
from actuarial.scenarios.contract import Futures


@attrs.frozen(eq=False)
class Book:
    """A collapsed book. An entry is one schedule held by one group; they are in order of group.

    Attributes:
        layout: The cohorts and groups.
        schedules: The distinct schedules, each averaged over its time of lapse.
        payoffs: What they are worth.
        group: For each entry, its group.
        schedule: For each entry, its schedule.
        totals: For each entry, the amount summed over all lives.
        variants: The book's lives and holdings, at whole ages.
        entry: For each holding of the variants, its entry.
        amounts: A sparse matrix of what each variant holds of each entry.
        lapsing: The policies that can lapse, if there are any.
    """

    layout: Layout
    schedules: list[Legs]
    payoffs: Payoffs
    group: Ints
    schedule: Ints
    totals: Floats
    variants: Variants
    entry: Ints
    amounts: Any
    lapsing: Lapsing | None

    @cached_property
    def starts(self) -> Ints:
        """Where each group's entries start, and lastly where they all end."""
        return np.searchsorted(self.group, np.arange(len(self.layout.first) + 1))

    @cached_property
    def products(self) -> Any:
        """A sparse matrix: for two entries, the sum over lives of the product of their amounts.

        Adding up a life's holdings before squaring is what allows for their ending together.
        """
        return _products(self.amounts, self.variants.columns.lives)

    @cached_property
    def policy_products(self) -> Any:
        """Like `products`, but summed over the policies that can lapse."""
        assert self.lapsing is not None
        found = _products(self.lapsing.amounts, self.variants.columns.lives[self.lapsing.variant])
        found.eliminate_zeros()
        return found

    @property
    def holds_anything(self) -> bool:
        """Whether anything is left once holdings have offset each other."""
        return bool(self.amounts.data.any() or (self.lapsing and self.lapsing.amounts.data.any()))

    @cached_property
    def between(self) -> Any:
        """A sparse matrix B by entries. With m their means, levels included, m B m is the variance
        that comes from not knowing which variant each life is.
        """
        variants = self.variants
        mixed = np.flatnonzero(variants.mixed)
        (lives, life), chance = ranks(variants.life[mixed]), variants.chance[mixed]
        amounts, numbers = self.amounts[mixed], variants.columns.lives[mixed]
        on_average = sparse((chance, (life, range(len(mixed)))), (len(lives), len(mixed))) @ amounts
        return _products(amounts, numbers) - _products(
            on_average, np.bincount(life, numbers).astype(np.float64)
        )

    def by_holding(self, by_entry: Floats) -> Floats:
        """For each original holding, over all its lives, its amounts times those figures."""
        columns = self.variants.columns
        held = by_entry[self.entry] * columns.amount * columns.lives[columns.life]
        return np.bincount(self.variants.holding, held).astype(np.float64)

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


def collapse(variants: Variants, futures: Futures, interest: Interest) -> Book:
    columns = variants.columns
    # The same schedule can be listed twice, as when a share of the book is handed over.
    distinct = {id(each): each for each in columns.schedules}
    number = {key: i for i, key in enumerate(distinct)}
    listed = np.array([number[id(each)] for each in columns.schedules], np.int64)
    laws = {law: i for i, law in enumerate(dict.fromkeys([None, *columns.lapses]))}
    law, terms = np.zeros(0, np.int64), listed[columns.schedule]
    if len(laws) > 1:
        law = np.array([laws[each] for each in columns.lapses], np.int64)[columns.lapse]
        terms = terms + len(distinct) * law
    used, schedule = ranks(terms)
    payments, lapses = list(map(legs_of, distinct.values())), list(laws)
    held = [(payments[i % len(distinct)], lapses[i // len(distinct)]) for i in used.tolist()]
    schedules, width = [averaged(*each) for each in held], max(len(used), 1)

    units, unit = units_of(columns, futures)
    kinds, kind = ranks(unit * width + schedule)
    horizons = np.zeros(len(units), np.int64)
    ends = np.array([horizon(legs) for legs, _ in held], np.int64)
    np.maximum.at(horizons, kinds // width, ends[kinds % width])
    layout, group = laid_out(units, horizons, futures)
    entries, of_kind = ranks(group[kinds // width] * width + kinds % width)
    entry = of_kind[kind]

    with np.errstate(over="ignore", invalid="ignore"):
        values = payoffs(schedules, interest, layout.years)
        amounts = _by_life(columns, ~variants.corrects, entry, len(entries))
        held_by_all = columns.amount * columns.lives[columns.life]
        gross = np.abs(columns.amount).sum() + np.abs(held_by_all).sum()
        if not values.sizes.max() * gross < 1e140:
            raise InputError(
                "the book's value is too large to compute; check its amounts and lives."
            )
    # Each life's holdings are netted first, so that what is handed over leaves exactly nothing.
    every = (
        _by_life(columns, np.ones(len(entry), bool), entry, len(entries))
        if variants.corrects.any()
        else amounts
    )
    totals = np.asarray(every.T @ columns.lives)
    group, schedule = np.divmod(entries, width)
    contracts = {i: Contract(legs, own) for i, (legs, own) in enumerate(held) if own}
    policies = lapsing(variants, contracts, interest, law, entry) if contracts else None
    return Book(
        layout, schedules, values, group, schedule, totals, variants, entry, amounts, policies
    )


def laid_out(units: Sequence[Unit], horizons: Ints, futures: Futures) -> tuple[Layout, Ints]:
    """`lay_out`, for units that have been checked against these futures."""
    cohorts = {cohort for unit in units for cohort in members(unit)}
    oldest = {name: covered_ages(futures, name)[-1] for name in {x.population for x in cohorts}}
    return lay_out(units, horizons, {x: oldest[x.population] - x.age for x in cohorts})


def _by_life(columns: Columns, kept: Mask, entry: Ints, entries: int) -> Any:
    shape = len(columns.lives), entries
    if np.array_equal(columns.life, rows := np.arange(shape[0] + 1)[:-1]):
        # One holding a life, as is usual, needs no sorting.
        return sparse((columns.amount, entry, np.append(rows, shape[0])), shape)
    return sparse((columns.amount[kept], (columns.life[kept], entry[kept])), shape)


def _products(amounts: Any, lives: Floats) -> Any:
    if (np.diff(amounts.indptr) == 1).all():
        squares = np.bincount(amounts.indices, amounts.data**2 * lives, size := amounts.shape[1])
        return sparse((squares * 1.0, np.arange(size), np.arange(size + 1)), (size, size))
    weighted = amounts.copy()
    weighted.data *= np.repeat(lives, np.diff(weighted.indptr))
    products = sparse(amounts.T @ weighted)
    products.sort_indices()
    return products
