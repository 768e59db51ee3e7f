"""A book's variance given each scenario: the risk of chance in who dies.

Lives are independent given the scenario, so their variances add. With P the book's `products`, and
m the entries' means in the scenario, a group's variance is

    sum over i and j of P[i, j] * (E[Y_i Y_j] - m[i] * m[j]).

The first sum is a table of second moments times the chances of the years of death. The second is
the square of the mean. Both are measured above the levels, which have no variance.
"""

from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Floats
from actuarial.engine.batches import (
    Batch,
    batches,
    product_moments,
    schedule_moments,
    schedule_pairs,
)
from actuarial.engine.collapse import Book
from actuarial.engine.lifetimes import Lifetimes
from actuarial.engine.passes import Chunk
from actuarial.engine.payoffs import Values, times


class VariancesOfLives:
    """The question of a book's variance in each scenario."""

    def __init__(self, book: Book) -> None:
        self._layout = book.layout
        couples = (_couples(book, *each) for each in batches(book, book.layout.couples))
        self._parts: list[_Singles | _Couples] = [*_singles(book), *couples]

    def __call__(self, chunk: Chunk) -> Floats:
        lives, total = chunk.lifetimes(self._layout), np.zeros(len(chunk.weights))
        for part in self._parts:
            second_moment, squared_mean, gross = part.moments(lives)
            variance = second_moment - squared_mean
            total += variance * (variance > ROUNDING * gross)
        return total


@attrs.frozen(eq=False)
class _Singles:
    """The single lives of one cohort. Each array has the year of death as its last axis.

    Attributes:
        cohort: Theirs.
        squares: The second moment; and below it, the same before any holdings offset each other.
        means: Some rows of means.
        crossed: As many others. The square of the mean is the sum of the rows' products.
    """

    cohort: int
    squares: Floats
    means: Floats
    crossed: Floats

    def moments(self, lives: Lifetimes) -> tuple[Floats, Floats, Floats]:
        """By scenario: the second moment, the square of the mean, and the size of the terms."""
        deaths = lives.deaths[: self.squares.shape[1], self.cohort]
        second_moment, gross = self.squares @ deaths
        return (
            second_moment,
            np.einsum("es,es->s", self.means @ deaths, self.crossed @ deaths),
            gross,
        )


def _singles(book: Book) -> list[_Singles]:
    starts = book.starts[: book.layout.singles + 1]
    products = book.products[: starts[-1], : starts[-1]]
    parts = book.payoffs.parts[book.payoffs.rows["first"][book.schedule[: starts[-1]]]]
    crossed = times(products, parts)
    second_moments = np.einsum("ect,ect->et", parts, crossed)
    gross = np.einsum("ect,ect->et", parts, parts) * products.diagonal()[:, None]
    found = []
    for cohort, ends in zip(book.layout.first.tolist(), pairwise(starts.tolist()), strict=False):
        entries, years = slice(*ends), book.layout.last_year[cohort] + 1
        squares = np.array([each[entries, :years].sum(axis=0) for each in (second_moments, gross)])
        left, right = parts[entries, 0, :years], crossed[entries, 0, :years]
        if len(left) > years:
            # The same sum of products, with a row for each year in place of each entry.
            left, right = np.eye(years), left.T @ right
        found.append(_Singles(cohort, squares, left.copy(), right.copy()))
    return found


@attrs.frozen(eq=False)
class _Couples:
    """The couples of one batch.

    Attributes:
        batch: They and their means.
        products: The batch's part of the book's `products`.
        matrices: Second moments by matrix, the second life's year of death and the first life's.
        weights: How much of each matrix each partner has; or None if each has just its own.
        gross: By the first life's year of death, a size for the terms of the second moment.
    """

    batch: Batch
    products: Any
    matrices: Floats
    weights: Floats | None
    gross: Floats

    def moments(self, lives: Lifetimes) -> tuple[Floats, Floats, Floats]:
        """By scenario: the second moment, the square of the mean, and the size of the terms."""
        first, second = self.batch.deaths(lives)
        means = self.batch.means(lives, first, second)
        given_second = self.matrices.reshape(-1, len(first)) @ first
        chances = second if self.weights is None else times(self.weights, second)
        second_moment = np.einsum("ks,ks->s", given_second, chances.reshape(given_second.shape))
        return (
            second_moment,
            np.einsum("es,es->s", means, self.products @ means),
            self.gross @ first,
        )


def _couples(book: Book, batch: Batch, values: Values) -> _Couples:
    products = book.products[batch.entries, batch.entries]
    cells, offset = products.tocoo(), batch.entries.start
    ones, twos, pair = schedule_pairs(book, cells.row + offset, cells.col + offset)
    # The work is in proportion to the matrices. Lives of one age often hold the same few schedules
    # whatever their partners' ages, and then a matrix for each pair of schedules is fewer.
    weights = None
    if 0 < len(ones) < len(batch.partners):
        matrices = schedule_moments(book, ones, twos, batch.years)
        weights = np.zeros((len(ones), len(batch.partners)))
        np.add.at(weights, (pair, batch.partner[cells.row]), cells.data)
    else:
        crossed = values.combined(products)
        matrices = product_moments(values, crossed, batch.partner, batch.place, batch.years)
    squares = (values.first**2 + values.second**2 + values.both**2).sum(axis=1)
    gross = products.diagonal() @ squares[:, : batch.years[0]]
    return _Couples(batch, products, matrices, weights, gross)
