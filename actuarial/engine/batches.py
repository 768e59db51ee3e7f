"""The groups whose first lives are of one cohort, which are worked on together."""

from collections.abc import Iterator
from itertools import pairwise

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.engine.collapse import Book
from actuarial.engine.lifetimes import Lifetimes
from actuarial.engine.payoffs import Values, tie_means


@attrs.frozen(eq=False)
class Batch:
    """One cohort with its partners. The tables are by partner, place and year.

    A partner's entries take its first places, and its other places hold zeros.

    Attributes:
        cohort: That of the first lives.
        partners: The cohorts of the second lives.
        entries: The batch's entries among the book's.
        partner: For each entry, its position in ``partners``.
        place: For each entry, its position among that partner's.
        on_first: The mean above the level, by the first life's year of death.
        on_second: The same for the second life.
        on_both_alive: The step in the mean for each year that both start alive.
        on_ties: What it gains if both die in the year.
    """

    cohort: int
    partners: Ints
    entries: slice
    partner: Ints
    place: Ints
    on_first: Floats
    on_second: Floats
    on_both_alive: Floats
    on_ties: Floats

    @property
    def years(self) -> tuple[int, int]:
        """How many years of death the first life has, and the second."""
        return self.on_first.shape[2], self.on_second.shape[2]

    def deaths(self, lives: Lifetimes) -> tuple[Floats, Floats]:
        """The first life's by year and scenario, and the second's by partner, year and scenario."""
        first, second = self.years
        return lives.deaths[:first, self.cohort], lives.deaths.swapaxes(0, 1)[
            self.partners, :second
        ]

    def means(self, lives: Lifetimes, first: Floats, second: Floats) -> Floats:
        """By entry and scenario, the mean above the level, given the batch's `deaths`."""
        shared = min(self.years)
        both_alive = lives.alive.swapaxes(0, 1)[self.partners, :shared]
        both_alive *= lives.alive[:shared, self.cohort]
        means = self.on_second @ second
        means += (self.on_first.reshape(-1, len(first)) @ first).reshape(means.shape)
        means += self.on_both_alive @ both_alive
        if self.on_ties.any():
            ties = np.multiply(first[:shared], second[:, :shared], out=both_alive)
            means += self.on_ties @ ties
        return np.asarray(means[self.partner, self.place])


def batches(book: Book, groups: slice) -> Iterator[tuple[Batch, Values]]:
    """The batches of some single groups or some couples, each with its entries' values."""
    layout = book.layout
    changes = groups.start + np.flatnonzero(np.diff(layout.first[groups], prepend=-1, append=-1))
    for start, stop in pairwise(changes.tolist() if groups.start < groups.stop else []):
        cohort, partners = int(layout.first[start]), layout.second[start:stop]
        first, second = layout.last_year[cohort] + 1, layout.last_year[partners].max() + 1
        entries = slice(book.starts[start], book.starts[stop])
        values = book.payoffs.of(book.schedule[entries], max(first, second))
        partner = book.group[entries] - start
        place = np.arange(entries.start, entries.stop) - book.starts[book.group[entries]]
        both = values.both[:, :, : min(first, second)]
        tables = (
            values.first[:, 0, :first],
            values.second[:, 0, :second],
            np.diff(both[:, 0], prepend=0),
            tie_means(both, values.within),
        )
        placed = (by_partner(each, partner, place) for each in tables)
        yield Batch(cohort, partners, entries, partner, place, *placed), values


def by_partner(array: Floats, partner: Ints, place: Ints) -> Floats:
    """An array by entry, as one by partner and place."""
    placed = np.zeros((partner[-1] + 1, place.max() + 1, *array.shape[1:]))
    placed[partner, place] = array
    return placed


def product_moments(
    left: Values, right: Values, matrix: Ints, place: Ints, years: tuple[int, int]
) -> Floats:
    """E[Y Z] given both years of death, where Y and Z are a row of ``left`` and ``right``.

    If the deaths fall in different years, Y and Z are each a sum of one term for the earlier and
    one for the later. Their product then has a part for each death alone, in which the spread
    within the year counts, and a part with one term from each, in which it averages out.

    Args:
        left: Values above their levels.
        right: As many others.
        matrix: For each row, the matrix that it is added to; they are in rising order.
        place: For each row, its position among those of its matrix.
        years: How many years of death the first life has, and the second.

    Returns:
        The sums, by matrix, the second life's year of death and the first life's.
    """
    ones, twos, (first, second) = left.events(), right.events(), years

    def alone(event: str) -> Floats:
        products = (getattr(ones, event) * getattr(twos, event)).sum(axis=1)
        return np.asarray(by_partner(products, matrix, place).sum(axis=1))

    def apart(of_first: str, of_second: str) -> Floats:
        firsts = [getattr(x, of_first)[:, 0, :first] for x in (ones, twos)]
        seconds = [getattr(x, of_second)[:, 0, :second] for x in (twos, ones)]
        across, down = (
            np.hstack([by_partner(x, matrix, place) for x in y]) for y in (firsts, seconds)
        )
        total: Floats = down.swapaxes(1, 2) @ across
        total += alone(of_first)[:, None, :first]
        total += alone(of_second)[:, :second, None]
        return total

    first_is_earlier = np.arange(first) < np.arange(second)[:, None]
    found = np.where(
        first_is_earlier,
        apart("first_earlier", "second_later"),
        apart("first_later", "second_earlier"),
    )
    same = np.arange(min(years))
    found[:, same, same] = alone("tie")[:, same]
    return found


def schedule_pairs(book: Book, left: Ints, right: Ints) -> tuple[Ints, Ints, Ints]:
    """For pairs of entries, the distinct pairs of their schedules, and which of those each is."""
    ones, twos = book.schedule[left], book.schedule[right]
    codes = np.minimum(ones, twos) * len(book.schedules) + np.maximum(ones, twos)
    distinct, which = np.unique(codes, return_inverse=True)
    return (*np.divmod(distinct, len(book.schedules)), which)


def schedule_moments(book: Book, ones: Ints, twos: Ints, years: tuple[int, int]) -> Floats:
    """`product_moments` with a matrix for each of these pairs of schedules."""
    left, right = (book.payoffs.of(each, max(years)) for each in (ones, twos))
    return product_moments(left, right, np.arange(len(ones)), np.zeros_like(ones), years)
