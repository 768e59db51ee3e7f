"""Each holding's share of a book's variance, which is its covariance with the whole."""

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, pairs_within, sparse
from actuarial.engine.lapse_variances import LapseShares
from actuarial.engine.layout import Layout
from actuarial.engine.lifetimes import Expected
from actuarial.engine.means import entry_means
from actuarial.engine.moments import Moments
from actuarial.engine.passes import Chunk, Question
from actuarial.engine.product_moments import ProductMoments, product_moments
from actuarial.engine.variances import VariancesOfLives

# Pairs of entries in one question, which bounds the arrays by pair and scenario.
_AT_A_TIME = 4096


@attrs.frozen(eq=False)
class Shares:
    """For each holding, on all the lives of its row. A policy's lapses count with one of its."""

    pooling: Floats
    systematic: Floats


def shares(moments: Moments) -> Shares:
    # Only entries that are held on one life have a covariance given the scenario.
    book, variants = moments.book, moments.book.variants
    columns, size = variants.columns, max(len(book.group), 1)
    amount = columns.amount * ~variants.corrects
    held, holding = np.unique(columns.life * size + book.entry, return_inverse=True)
    (variant, entry), amounts = np.divmod(held, size), np.bincount(holding, amount)
    left, right = pairs_within(variants.life[variant])
    alike = variant[left] == variant[right]
    codes = np.minimum(entry[left], entry[right]) * size + np.maximum(entry[left], entry[right])
    pairs, pair = np.unique(codes[alike], return_inverse=True)

    batches = np.split(pairs, range(_AT_A_TIME, len(pairs), _AT_A_TIME)) if len(pairs) else []
    questions: list[Question] = [_covariances(moments, *np.divmod(x, size)) for x in batches]
    if variants.any_mixed:
        crossed, which = np.unique(codes, return_inverse=True)
        levels = book.payoffs.levels_of(book.schedule)
        questions.append(
            _MeanProducts(VariancesOfLives(book, lapses=False), levels, *np.divmod(crossed, size))
        )
    moved = _Moved(book.layout, moments.departures)
    lapses = [LapseShares(book)] if book.lapsing else []
    expected, *found = moments.valuer.total([moved, *lapses, *questions], [book.layout])
    of_lapses = np.zeros(len(amount))
    if book.lapsing is not None:
        _, first = np.unique(book.lapsing.row, return_index=True)
        of_lapses[book.lapsing.holdings[first]] = lapses[0].by_policy(book, found.pop(0))

    covariances = np.zeros(len(left))
    covariances[alike] = np.hstack([[], *found[: len(batches)]])[pair]
    if variants.any_mixed:
        covariances += (alike - variants.chance[variant[right]]) * found[-1][which]
    with_life = np.bincount(left, amounts[right] * covariances)[holding]
    pooling = np.bincount(
        variants.holding, (amount * with_life + of_lapses) * columns.lives[columns.life]
    )
    return Shares(pooling.astype(np.float64), book.by_holding(entry_means(book, expected)))


@attrs.frozen(eq=False)
class _MeanProducts:
    """Weighted sums of the product of two entries' means, for the variance between variants."""

    variances: VariancesOfLives
    levels: Floats
    ones: Ints
    twos: Ints

    def __call__(self, chunk: Chunk) -> Floats:
        means = self.variances.entry_means(chunk) + self.levels[:, None]
        batches = (slice(i, i + _AT_A_TIME) for i in range(0, len(self.ones), _AT_A_TIME))
        return np.hstack(
            [(means[self.ones[x]] * means[self.twos[x]]) @ chunk.weights for x in batches]
        )


@attrs.frozen(eq=False)
class _Moved:
    """The chances, with each weight multiplied by the book's departure from its average."""

    layout: Layout
    departures: Floats

    def __call__(self, chunk: Chunk) -> Expected:
        return chunk.lifetimes(self.layout).expected(chunk.weights * self.departures[chunk.rows])


@attrs.frozen(eq=False)
class _Covariances:
    """Weighted sums of those given the scenario, for pairs of entries taken both ways round.

    ``back`` is each pair's row the other way round. An entry with itself needs only the one row.
    """

    layout: Layout
    moments: ProductMoments
    back: Ints

    def __call__(self, chunk: Chunk) -> Floats:
        means, products = self.moments.given_scenarios(chunk.lifetimes(self.layout))
        forth, back = slice(len(self.back)), self.back
        covariances = (products[forth] + products[back]) / 2 - means[forth] * means[back]
        return np.asarray(covariances @ chunk.weights)


def _covariances(moments: Moments, ones: Ints, twos: Ints) -> _Covariances:
    book, differ = moments.book, ones != twos
    back = np.where(differ, len(ones) + differ.cumsum() - 1, np.arange(len(ones)))
    ones, twos = np.append(ones, twos[differ]), np.append(twos, ones[differ])
    others = sparse(
        (np.ones(len(twos)), twos, np.arange(len(twos) + 1)), (len(twos), len(book.group))
    )
    return _Covariances(book.layout, product_moments(book, ones, others), back)
