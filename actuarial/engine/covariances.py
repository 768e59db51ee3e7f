"""Each holding's share of a book's variance, which is its covariance with the whole."""

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, pairs_within, sparse
from actuarial.engine.layout import Layout
from actuarial.engine.lifetimes import Expected
from actuarial.engine.means import entry_means
from actuarial.engine.moments import Moments
from actuarial.engine.passes import Chunk
from actuarial.engine.product_moments import ProductMoments, product_moments

# Pairs of entries in one question, which bounds the arrays by pair and scenario.
_AT_A_TIME = 4096


@attrs.frozen(eq=False)
class Shares:
    """For each holding, on one life of its row."""

    pooling: Floats
    systematic: Floats


def shares(moments: Moments) -> Shares:
    # Only entries that are held on one life have a covariance given the scenario.
    columns, book = moments.columns, moments.book
    size = max(len(book.group), 1)
    held, holding = np.unique(columns.life * size + book.entry, return_inverse=True)
    left, right = pairs_within(held // size)
    ends = held[left] % size, held[right] % size
    pairs, pair = np.unique(np.minimum(*ends) * size + np.maximum(*ends), return_inverse=True)

    batches = np.split(pairs, range(_AT_A_TIME, len(pairs), _AT_A_TIME)) if len(pairs) else []
    questions = [_covariances(moments, *np.divmod(each, size)) for each in batches]
    moved = _Moved(book.layout, moments.departures)
    expected, *covariances = moments.valuer.total([moved, *questions], [book.layout])
    with_partners = (
        np.bincount(holding, columns.amount)[right] * np.hstack([[], *covariances])[pair]
    )
    with_life = np.bincount(left, with_partners)[holding]
    systematic = entry_means(book, expected)[book.entry]
    return Shares(columns.amount * with_life, columns.amount * systematic)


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
