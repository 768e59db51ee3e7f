"""How far each life's present value is from normal."""

import math

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, ranks, sparse
from actuarial.engine.collapse import Book
from actuarial.engine.lifetimes import Expected
from actuarial.engine.means import entry_means
from actuarial.engine.payoffs import Values
from actuarial.engine.tails.lapses import swings

_AT_A_TIME = 512


@attrs.frozen(eq=False)
class LifeMoments:
    """For each row of lives. ``skews`` bounds the third absolute central moment."""

    means: Floats
    variances: Floats
    skews: Floats


def life_moments(book: Book, expected: Expected, rows: int, lapses: Floats) -> LifeMoments:
    """All that a life holds is netted first: two mild annuities can differ by one rare payment.

    ``lapses`` is the variance that they add to each row of `Lapsing`.
    """
    from scipy.sparse import identity, vstack

    amounts, entries = book.amounts, len(book.group)
    held = np.diff(amounts.indptr)
    one, several = np.flatnonzero(held == 1), np.flatnonzero(held > 1)
    # A life that holds one entry has that entry's moments to scale, so each is worked out once.
    cases = vstack([identity(entries), amounts[several]], format="csr")
    case, scale = np.zeros(len(held), np.int64), (held > 1).astype(np.float64)
    case[one], scale[one] = amounts.indices[amounts.indptr[one]], amounts.data[amounts.indptr[one]]
    case[several] = entries + np.arange(len(several))

    means, central = entry_means(book, expected), []
    for start in range(0, cases.shape[0], _AT_A_TIME):
        some = cases[start : start + _AT_A_TIME]
        used, column = ranks(some.indices.astype(np.int64))
        weights = sparse((some.data, column, some.indptr), (some.shape[0], len(used)))
        values = book.payoffs.of(book.schedule[used]).combined(weights)
        groups = book.group[some.indices[some.indptr[:-1]]]
        central.append(_central(values, some @ means - values.levels, expected, groups))
    second, fourth = np.maximum(np.hstack(central), 0)[:, case]
    skews = np.abs(scale) ** 3 * np.sqrt(second * fourth)
    variances = scale**2 * second
    if book.lapsing is not None:
        # A third absolute moment is at most the variance times the range. Half as much again
        # allows for the terms that cross lapses with deaths.
        variant = book.lapsing.variant
        skews += 1.5 * np.bincount(variant, lapses * swings(book), len(held))
        variances += np.bincount(variant, lapses, len(held))
    return _over_variants(book, LifeMoments(amounts @ means, variances, skews), rows)


def _over_variants(book: Book, own: LifeMoments, rows: int) -> LifeMoments:
    def mean(values: Floats) -> Floats:
        return np.bincount(book.variants.life, book.variants.chance * values, rows).astype(float)

    gaps = np.abs(own.means - mean(own.means)[book.variants.life])
    skews = np.where(gaps, (np.cbrt(own.skews) + gaps) ** 3, own.skews)
    return LifeMoments(mean(own.means), mean(own.variances + gaps**2), mean(skews))


def _central(values: Values, means: Floats, expected: Expected, groups: Ints) -> Floats:
    """The second and fourth moments about ``means``, by row."""
    layout = expected.layout
    first, second = expected.deaths[layout.first[groups]], expected.deaths[layout.second[groups]]
    alone = np.array([(x * first).sum(axis=1) for x in _powers(values.first, means)[2::2]])
    if not (coupled := groups >= layout.singles).any():
        return alone
    events, ties = values.events(), expected.ties[np.maximum(groups - layout.singles, 0)]
    total = np.array([(x * ties).sum(axis=1) for x in _powers(events.tie, means)[2::2]])
    for earlier, sooner, later, afterwards in (
        (events.first_earlier, first, events.second_later, second),
        (events.second_earlier, second, events.first_later, first),
    ):
        # Each power of the earlier death's term, summed over the years before the later death.
        so_far = [(x * sooner).cumsum(axis=1)[:, :-1] for x in _powers(earlier, means)]
        last = [(x * afterwards)[:, 1:] for x in _powers(later, 0 * means)]
        for row, n in enumerate((2, 4)):
            for p in range(n + 1):
                total[row] += math.comb(n, p) * np.einsum("rt,rt->r", so_far[p], last[n - p])
    return np.where(coupled, total, alone)


def _powers(parts: Floats, centre: Floats) -> list[Floats]:
    """Moments 0 to 4 given the year of death, taking what is left within it as normal."""
    x, spread = parts[:, 0] - centre[:, None], (parts[:, 1:] ** 2).sum(axis=1)
    square = x * x
    fourth = square * (square + 6 * spread) + 3 * spread * spread
    return [np.ones_like(x), x, square + spread, x * (square + 3 * spread), fourth]
