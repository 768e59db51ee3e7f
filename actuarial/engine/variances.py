"""A book's variance given each scenario: the risk of chance in who dies.

Lives are independent given the scenario, so their variances add. With P the book's `products`, and
m the entries' means in the scenario, a group's variance is

    sum over i and j of P[i, j] * (E[Y_i Y_j] - m[i] * m[j]).

The first sum is a table of second moments times the chances of the years of death. The second is
the square of the mean. Both are measured above the levels, which have no variance.

The Y here are means over the time of lapse. `lapse_variances` has the rest.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Floats, sparse
from actuarial.contracts.legs import STATUSES
from actuarial.engine.collapse import Book
from actuarial.engine.lapse_variances import LapseVariances
from actuarial.engine.lifetimes import Lifetimes
from actuarial.engine.passes import Chunk
from actuarial.engine.payoffs import times
from actuarial.engine.product_moments import ProductMoments, product_moments

# Entries of couples, which bounds the arrays by entry and scenario.
_AT_A_TIME = 512


class VariancesOfLives:
    """The question of a book's variance in each scenario."""

    def __init__(self, book: Book, *, lapses: bool = True) -> None:
        self._lapses = LapseVariances(book) if lapses and book.lapsing else None
        self._layout, self._entries = book.layout, len(book.group)
        self._parts: list[_Singles | _Couples] = [*_singles(book), *_couples(book)]
        self._between = _Between.of(book) if book.variants.any_mixed else None

    def __call__(self, chunk: Chunk) -> Floats:
        if self._between is None:
            total = self._within_variants(chunk, None)
        else:
            means = np.empty((self._entries, len(chunk.weights)))
            total = self._within_variants(chunk, means) + self._between.variances(means)
        if self._lapses is not None:
            total += self._lapses.variances(chunk.lifetimes(self._layout))
        return total

    def entry_means(self, chunk: Chunk) -> Floats:
        """Above the levels, by entry and scenario."""
        self._within_variants(chunk, means := np.empty((self._entries, len(chunk.weights))))
        return means

    def _within_variants(self, chunk: Chunk, means: Floats | None) -> Floats:
        """It fills in ``means``, as for `entry_means`, if they are wanted."""
        lives, none = chunk.lifetimes(self._layout), np.zeros(len(chunk.weights))
        return sum((part.variances(lives, means) for part in self._parts), none)


@attrs.frozen(eq=False)
class _Between:
    """What not knowing the lives' variants adds. ``upper`` is the upper half of `Book.between`."""

    upper: Any
    levels: Floats

    @staticmethod
    def of(book: Book) -> "_Between":
        from scipy.sparse import triu

        upper = sparse(triu(book.between) + triu(book.between, 1))
        return _Between(upper, book.payoffs.levels_of(book.schedule)[:, None])

    def variances(self, means: Floats) -> Floats:
        means += self.levels
        gross = np.einsum("e,es,es->s", self.upper.diagonal(), means, means)
        return _above_rounding(np.einsum("es,es->s", means, self.upper @ means), gross)


@attrs.frozen(eq=False)
class _Singles:
    """The single lives of one cohort. Each array has the year of death as its last axis.

    Attributes:
        cohort: Theirs.
        entries: Theirs, among the book's.
        table: Each entry's mean.
        squares: The second moment; and below it, the same before any holdings offset each other.
        means: Some rows of means.
        crossed: As many others. The square of the mean is the sum of the rows' products.
    """

    cohort: int
    entries: slice
    table: Floats
    squares: Floats
    means: Floats
    crossed: Floats

    def variances(self, lives: Lifetimes, entry_means: Floats | None) -> Floats:
        deaths = lives.deaths[: self.squares.shape[1], self.cohort]
        if entry_means is not None:
            entry_means[self.entries] = self.table @ deaths
        second_moment, gross = self.squares @ deaths
        squared_mean = np.einsum("es,es->s", self.means @ deaths, self.crossed @ deaths)
        return _above_rounding(second_moment - squared_mean, gross)


def _singles(book: Book) -> list[_Singles]:
    starts = book.starts[: book.layout.singles + 1]
    products = book.products[: starts[-1], : starts[-1]]
    parts, rows = book.payoffs.parts, book.payoffs.rows["first"][book.schedule[: starts[-1]]]
    by_part = sparse(
        (products.data, rows[products.indices], products.indptr), (len(rows), len(parts))
    )
    means, crossed = parts[rows, 0], times(by_part, parts[:, 0])
    gross = np.einsum("rct,rct->rt", parts, parts)[rows] * products.diagonal()[:, None]
    second_moments = means * crossed
    for component in range(1, parts.shape[1]):
        second_moments += parts[rows, component] * (by_part @ parts[:, component])
    found = []
    for cohort, ends in zip(book.layout.first.tolist(), pairwise(starts.tolist()), strict=False):
        entries, years = slice(*ends), book.layout.last_year[cohort] + 1
        squares = np.array([each[entries, :years].sum(axis=0) for each in (second_moments, gross)])
        table = left = means[entries, :years].copy()
        right = crossed[entries, :years].copy()
        if len(left) > years:
            # The same sum of products, with a row for each year in place of each entry.
            left, right = np.eye(years), left.T @ right
        found.append(_Singles(cohort, entries, table, squares, left, right))
    return found


@attrs.frozen(eq=False)
class _Couples:
    """Some whole groups of couples.

    Attributes:
        entries: Theirs, among the book's.
        moments: Of each entry Y_i with the sum over j of P[i, j] * Y_j.
        products: Their part of P.
        by_group: A sparse matrix that adds up each group's entries.
        gross: By group, a bound on the second moment before any holdings offset each other.
    """

    entries: slice
    moments: ProductMoments
    products: Any
    by_group: Any
    gross: Floats

    def variances(self, lives: Lifetimes, entry_means: Floats | None) -> Floats:
        means, second_moments = self.moments.given_scenarios(lives)
        if entry_means is not None:
            entry_means[self.entries] = means
        second_moments -= means * (self.products @ means)
        variances = _above_rounding(self.by_group @ second_moments, self.gross[:, None])
        return np.asarray(variances.sum(axis=0))


def _couples(book: Book) -> Iterator[_Couples]:
    starts = book.starts[book.layout.singles :]
    cuts = np.unique(
        [*np.searchsorted(starts, range(starts[0], starts[-1], _AT_A_TIME)), len(starts) - 1]
    )
    for first, last in pairwise(cuts.tolist()):
        own, edges = slice(starts[first], starts[last]), starts[first : last + 1] - starts[first]
        moments = product_moments(book, np.arange(own.start, own.stop), book.products[own])
        products, size = book.products[own, own], own.stop - own.start
        by_group = sparse((np.ones(size), np.arange(size), edges), (last - first, size))
        yield _Couples(
            own,
            moments,
            products,
            by_group,
            by_group @ (products.diagonal() * _largest(book, own) ** 2),
        )


def _largest(book: Book, entries: slice) -> Floats:
    """For each entry, the greatest size of a mean above its level while its lives can die."""
    layout, table, groups = book.layout, book.payoffs, book.group[entries]
    last_year = np.maximum(layout.last_year[layout.first], layout.last_year[layout.second])[groups]
    so_far = np.maximum.accumulate(np.abs(table.parts[:, 0]), axis=1)
    rows = [table.rows[status][book.schedule[entries]] for status in STATUSES]
    return np.asarray(so_far[rows, last_year].max(axis=0))


def _above_rounding(variances: Floats, gross: Floats) -> Floats:
    """So that a perfect hedge leaves exactly nothing."""
    return np.where(variances > ROUNDING * gross, variances, 0)
