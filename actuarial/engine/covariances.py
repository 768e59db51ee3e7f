"""Each holding's share of a book's variance, which is its covariance with the whole."""

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, pairs_within
from actuarial.engine.batches import Batch, batches, schedule_moments, schedule_pairs
from actuarial.engine.collapse import Book
from actuarial.engine.columns import Columns
from actuarial.engine.layout import Layout
from actuarial.engine.lifetimes import Expected
from actuarial.engine.means import entry_means
from actuarial.engine.passes import Chunk, ask
from actuarial.scenarios.contract import Futures


@attrs.frozen(eq=False)
class Shares:
    """For each holding, on one life of its row."""

    pooling: Floats
    systematic: Floats


def shares(columns: Columns, book: Book, futures: Futures, year: int, departures: Floats) -> Shares:
    """``departures`` is how far the book's mean is from its average in each scenario."""
    # Only entries that are held on one life have a covariance given the scenario.
    size = max(len(book.group), 1)
    held, holding = np.unique(columns.life * size + book.entry, return_inverse=True)
    left, right = pairs_within(held // size)
    pairs, pair = np.unique(held[left] % size * size + held[right] % size, return_inverse=True)
    every = [*batches(book, slice(0, book.layout.singles)), *batches(book, book.layout.couples)]
    parts = [_pairs_of(batch, pairs, size) for batch, _ in every]

    question = _Question(book.layout, parts, departures)
    answers = (each for (each,) in ask(futures, year, [question], [book.layout]))
    total = sum(answers, next(answers))
    moments = [_second_moments(book, *each) for each in zip(parts, total.joint, strict=True)]
    covariances = np.concatenate([np.zeros(0), *moments]) - total.squared_means
    with_life = np.bincount(left, np.bincount(holding, columns.amount)[right] * covariances[pair])
    moved = entry_means(book, total.moved)
    return Shares(columns.amount * with_life[holding], columns.amount * moved[book.entry])


@attrs.frozen(eq=False)
class _Pairs:
    """The pairs of a batch's entries whose covariance is wanted, as positions in the batch."""

    batch: Batch
    left: Ints
    right: Ints


def _pairs_of(batch: Batch, pairs: Ints, size: int) -> _Pairs:
    start, stop = batch.entries.start, batch.entries.stop
    own = pairs[slice(*np.searchsorted(pairs, [start * size, stop * size]))]
    return _Pairs(batch, own // size - start, own % size - start)


@attrs.frozen(eq=False)
class _Sums:
    """Weighted sums over some scenarios.

    Attributes:
        joint: For each batch, the chances by partner, second's year of death and first's.
        squared_means: For each pair of entries, the product of their means.
        moved: The chances, with each weight multiplied by the scenario's departure.
    """

    joint: list[Floats]
    squared_means: Floats
    moved: Expected

    def __add__(self, other: "_Sums") -> "_Sums":
        joint = [a + b for a, b in zip(self.joint, other.joint, strict=True)]
        return _Sums(joint, self.squared_means + other.squared_means, self.moved + other.moved)


@attrs.frozen(eq=False)
class _Question:
    layout: Layout
    parts: list[_Pairs]
    departures: Floats

    def __call__(self, chunk: Chunk) -> _Sums:
        lives, joint, squared = chunk.lifetimes(self.layout), [], [np.zeros(0)]
        for each in self.parts:
            first, second = each.batch.deaths(lives)
            means = each.batch.means(lives, first, second)
            joint.append(second @ (first * chunk.weights).T)
            squared.append((means[each.left] * means[each.right]) @ chunk.weights)
        moved = lives.expected(chunk.weights * self.departures[chunk.rows])
        return _Sums(joint, np.concatenate(squared), moved)


def _second_moments(book: Book, pairs: _Pairs, joint: Floats) -> Floats:
    batch, offset = pairs.batch, pairs.batch.entries.start
    ones, twos, which = schedule_pairs(book, pairs.left + offset, pairs.right + offset)
    matrices = schedule_moments(book, ones, twos, batch.years)
    by_partner = matrices.reshape(len(ones), -1) @ joint.reshape(len(joint), -1).T
    return np.asarray(by_partner[which, batch.partner[pairs.left]])
