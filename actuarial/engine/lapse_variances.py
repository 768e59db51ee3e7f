"""The variance that comes from the time of lapse, given the deaths, averaged over the deaths.

With L the time of lapse, a payment on a status that ends at T is worth y(T, L): the value A(L) of
a lapse if that comes first, and otherwise the value E(T) with no lapse. Its mean over L is M(T).
For two such values on one policy, of which y's status ends no later than z's,

    Cov(y(T1, L), z(T2, L)) = X(T1) + (E_y(T1) - M_y(T1)) * M_z(T2),
    X(T1) = the sum over L before T1 of P(L) * (A_y(L) - E_y(T1)) * A_z(L).

On a single life T1 and T2 are one, which gives a table by year of death. A couple's value is a term
for the earlier death plus one for the later, so its covariance has the form of `ProductMoments`.
"""

from collections.abc import Callable, Iterator

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, pairs_within, ranks, sparse
from actuarial.contracts.outcomes import Calendar, Outcomes
from actuarial.contracts.within_year import integrals
from actuarial.engine.collapse import Book
from actuarial.engine.lifetimes import Lifetimes
from actuarial.engine.passes import Chunk
from actuarial.engine.payoffs import times
from actuarial.engine.product_moments import ProductMoments

# Of pairs times years times moments of death, in the arrays of one batch.
_CELLS = 2**17
# Rows of couples, which bounds the arrays by row and scenario.
_AT_A_TIME = 512


class LapseVariances:
    """What lapses add to a book's variance in each scenario."""

    def __init__(self, book: Book) -> None:
        products, layout = book.policy_products.tocoo(), book.layout
        entries, row = ranks(ones := products.row.astype(np.int64))
        rows = _rows(book, ones, products.col.astype(np.int64), products.data, row, entries)
        self._on_deaths = np.zeros((layout.years, len(layout.last_year)))
        np.add.at(self._on_deaths.T, rows.cohorts, rows.on_deaths)
        self._couples = rows.couples

    def variances(self, lives: Lifetimes) -> Floats:
        total = self._on_deaths.ravel() @ lives.deaths.reshape(self._on_deaths.size, -1)
        for couples in self._couples:
            total += couples.given_scenarios(lives)[1].sum(axis=0)
        return np.asarray(np.maximum(total, 0))


class LapseShares:
    """The question of that variance by pair of entries, summed over scenarios with weights."""

    def __init__(self, book: Book) -> None:
        products = book.policy_products.tocoo()
        ones, twos = products.row.astype(np.int64), products.col.astype(np.int64)
        self._layout, self._codes = book.layout, ones * len(book.group) + twos
        self._rows = _rows(book, ones, twos, np.ones(len(ones)), np.arange(len(ones)), ones)

    def __call__(self, chunk: Chunk) -> Floats:
        lives, rows = chunk.lifetimes(self._layout), self._rows
        deaths = chunk.expected(self._layout).deaths[rows.cohorts]
        couples = [each.given_scenarios(lives)[1] @ chunk.weights for each in rows.couples]
        return np.hstack([np.einsum("rt,rt->r", rows.on_deaths, deaths), *couples])

    def by_policy(self, book: Book, answer: Floats) -> Floats:
        """For each row of `Lapsing`, the variance of one policy."""
        assert book.lapsing is not None
        held = book.lapsing.amounts.tocoo()
        if not answer.size:
            return np.zeros(held.shape[0])
        left, right = pairs_within(held.row.astype(np.int64))
        codes = held.col[left].astype(np.int64) * len(book.group) + held.col[right]
        # A pair is missing only if nobody holds both in earnest.
        place = np.searchsorted(self._codes, codes).clip(max=len(answer) - 1)
        terms = held.data[left] * held.data[right] * answer[place] * (self._codes[place] == codes)
        return np.maximum(np.bincount(held.row[left], terms, held.shape[0]), 0)


@attrs.frozen(eq=False)
class _Rows:
    """Sums of covariances. The rows of single lives come first.

    Attributes:
        cohorts: For each row of single lives, its cohort.
        on_deaths: By such row and year of death, the covariance.
        couples: The other rows, a batch at a time, with the covariance in place of E[Y Z].
    """

    cohorts: Ints
    on_deaths: Floats
    couples: list[ProductMoments]


def _rows(book: Book, ones: Ints, twos: Ints, weights: Floats, row: Ints, entries: Ints) -> _Rows:
    """Each row adds up some weighted pairs of entries. All of them have its entry as their first.

    ``entries`` ascends. As in `ProductMoments`, only a sum with each pair both ways round is right.
    """
    layout, width = book.layout, len(book.schedules)
    singles = int(np.searchsorted(book.group[entries], layout.singles))
    pairs = book.schedule[ones] * width + book.schedule[twos]

    def tables(own: Ints, first_row: int, rows: int, find: Callable[..., Floats]) -> Floats:
        distinct, pair = ranks(pairs[own])
        matrix = sparse((weights[own], (row[own] - first_row, pair)), (rows, len(distinct)))
        return times(
            matrix, np.concatenate(list(_by_pair(book, *np.divmod(distinct, width), find)))
        )

    on_deaths, couples = np.zeros((0, layout.years)), []
    if singles:
        on_deaths = tables(np.flatnonzero(row < singles), 0, singles, _on_one_life)
    if singles < len(entries):
        own, later = np.flatnonzero(row >= singles), entries[singles:]
        terms = tables(own, singles, len(later), _on_a_couple)
        used, y_row = ranks(book.schedule[later])
        y_terms = np.concatenate(list(_by_pair(book, used, used, _earlier_gaps)))
        for at in (slice(i, i + _AT_A_TIME) for i in range(0, len(later), _AT_A_TIME)):
            z_later, yz_terms = terms[at, :, 5:].copy(), terms[at, :, :5].copy()
            groups = book.group[later[at]]
            couples.append(ProductMoments(groups, y_row[at], y_terms, z_later, yz_terms))
    return _Rows(layout.first[book.group[entries[:singles]]], on_deaths, couples)


@attrs.frozen(eq=False)
class _Value:
    """One part of each of some contracts, in the terms of the module's formula.

    Attributes:
        lapsed: A, by contract and month.
        weighted: P(L) * A(L), likewise.
        died: E, by contract, year and moment of death.
        before: The sum of ``weighted`` over the lapses before that moment.
        mean: M, likewise.
    """

    lapsed: Floats
    weighted: Floats
    died: Floats
    before: Floats
    mean: Floats


@attrs.frozen(eq=False)
class _Side:
    """The first or the second contracts of some pairs: ``rows`` of the ``outcomes``."""

    calendar: Calendar
    outcomes: Outcomes
    rows: Ints

    def value(self, *statuses: int) -> _Value:
        """The sum of the parts on these statuses, when they end together."""
        outcomes, month = self.outcomes, self.calendar.month
        died, lapsed = (x[list(statuses)].sum(axis=0) for x in (outcomes.died, outcomes.lapsed))
        weighted = -np.diff(outcomes.in_force) * lapsed
        before = _before(weighted, month)
        mean = before + outcomes.in_force[:, month] * died
        return _Value(*(each[self.rows] for each in (lapsed, weighted, died, before, mean)))


def _by_pair(
    book: Book, ones: Ints, twos: Ints, find: Callable[[_Side, _Side], Floats]
) -> Iterator[Floats]:
    """What ``find`` gives for these pairs of the book's schedules, a batch at a time."""
    assert book.lapsing is not None
    contracts, used = book.lapsing.contracts, np.union1d(ones, twos)
    calendar = Calendar([contracts[i] for i in used], book.lapsing.interest, book.layout.years)
    size = max(_CELLS // calendar.month.size, 1)
    for start in range(0, len(ones), size):
        used, rows = ranks(np.append(ones[start : start + size], twos[start : start + size]))
        outcomes = calendar.outcomes([contracts[i] for i in used])
        yield find(*(_Side(calendar, outcomes, each) for each in np.split(rows, 2)))


_FIRST, _SECOND, _BOTH = range(3)


def _on_one_life(one: _Side, two: _Side) -> Floats:
    """By pair and year of death."""
    covariance = _together(one.value(_FIRST), two.value(_FIRST), one.calendar.month)
    return covariance @ one.calendar.weights.ravel()


def _on_a_couple(one: _Side, two: _Side) -> Floats:
    """By pair and year: the ``yz_terms`` of `ProductMoments`, and then its ``z_later``."""
    calendar, month = one.calendar, one.calendar.month
    moments, weights = calendar.moments.ravel(), calendar.weights.ravel()
    earlier, later, z_later, tie = {}, {}, {}, 0.0 * month[:, 0]
    for dies, survives in ((_FIRST, _SECOND), (_SECOND, _FIRST)):
        y, z, z_then = one.value(dies, _BOTH), two.value(dies, _BOTH), two.value(survives)
        at_earlier = _together(y, z, month) + 2 * _crossed(y, z_then, month)
        at_later = _together(one.value(survives), z_then, month)
        earlier[dies], later[survives] = at_earlier @ weights, at_later @ weights
        z_later[survives] = 2 * z_then.mean @ weights
        # In a tie, the other death is still to come with the chance of what is left of the year.
        gaps = integrals((y.died - y.mean).swapaxes(1, 2), calendar.weights).swapaxes(1, 2)
        in_order = (1 - moments) * at_earlier + moments * at_later + 2 * gaps * z_then.mean
        tie = tie + in_order @ weights
    events = earlier[_FIRST], later[_FIRST], earlier[_SECOND], later[_SECOND], tie
    return np.stack([*events, z_later[_FIRST], z_later[_SECOND]], axis=-1)


def _earlier_gaps(side: _Side, _: _Side) -> Floats:
    """The ``y_terms`` of `ProductMoments`: E - M for each life's death if it is the earlier."""
    values = side.value(_FIRST, _BOTH), side.value(_SECOND, _BOTH)
    first, second = ((x.died - x.mean) @ side.calendar.weights.ravel() for x in values)
    return np.stack([first, 0 * first, second, 0 * first, 0 * first], axis=-1)


def _crossed(y: _Value, z: _Value, month: Ints) -> Floats:
    """X, by pair, year and moment."""
    return _before(y.weighted * z.lapsed, month) - y.died * z.before


def _together(y: _Value, z: _Value, month: Ints) -> Floats:
    """The covariance if both statuses end at the same moment."""
    return _crossed(y, z, month) + (y.died - y.mean) * z.mean


def _before(by_month: Floats, month: Ints) -> Floats:
    """For each of ``month``, the sum over the earlier ones."""
    so_far = np.zeros_like(by_month)
    np.cumsum(by_month[:, :-1], axis=1, out=so_far[:, 1:])
    return so_far[:, month]
