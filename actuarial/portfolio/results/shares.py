"""Each holding's share of a book's value and risk.

A holding's share of the variance is its covariance with the whole book, so the shares add up.
"""

from collections.abc import Iterable

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, pairs_within
from actuarial.portfolio.deaths import Deaths, Lifetimes
from actuarial.portfolio.grouping import Grouping
from actuarial.portfolio.outcomes import GroupOutcomes, Outcomes
from actuarial.scenarios.base import Scenarios


@attrs.frozen(eq=False)
class Shares:
    """For each holding, on one life of its row."""

    value: Floats
    pooling: Floats
    systematic: Floats


def shares(
    book: Grouping,
    values: dict[bool, Outcomes],
    chunks: Iterable[tuple[Scenarios, Floats, Floats]],
    year: int,
) -> Shares:
    """Each chunk comes with its weights, and with how far the book's mean is from its average."""
    holdings, size = book.book, max(book.amounts.shape[1], 1)
    held, holding = np.unique(holdings.life * size + book.entry, return_inverse=True)
    left, right = pairs_within(held // size)
    pairs, pair = np.unique(held[left] % size * size + held[right] % size, return_inverse=True)
    covariances, moved = np.zeros(len(pairs)), np.zeros(size)
    means: list[Deaths] = []
    for chunk, weights, departures in chunks:
        lifetimes, found = Lifetimes(chunk, year), []
        for group in book.groups:
            deaths = lifetimes.deaths(group.unit, group.years)
            own, start, stop = (
                values[group.coupled].of(group),
                group.entries.start,
                group.entries.stop,
            )
            at = slice(*np.searchsorted(pairs, [start * size, stop * size]))
            i, j = pairs[at] // size - start, pairs[at] % size - start
            covariances[at] += (_of_couples if group.coupled else _of_lives)(
                own, deaths, weights, i, j
            )
            moved[group.entries] += own.means(deaths.weighted(weights * departures))
            found.append(deaths.weighted(weights))
        means = [a + b for a, b in zip(means, found, strict=True)] if means else found
    amounts = np.bincount(holding, holdings.amount)
    with_life = np.bincount(left, amounts[right] * covariances[pair])
    return Shares(
        holding_values(book, values, means),
        holdings.amount * with_life[holding],
        holdings.amount * moved[book.entry],
    )


def holding_values(book: Grouping, values: dict[bool, Outcomes], deaths: list[Deaths]) -> Floats:
    """Each holding's mean on one life, given each group's mean deaths."""
    means = np.zeros(book.amounts.shape[1])
    for group, each in zip(book.groups, deaths, strict=True):
        own = values[group.coupled].of(group)
        means[group.entries] = own.levels + own.means(each)
    return np.asarray(book.book.amount * means[book.entry])


def _of_lives(own: GroupOutcomes, deaths: Deaths, weights: Floats, i: Ints, j: Ints) -> Floats:
    """The weighted sum of the covariances, given the scenario, of schedules i and j on one life."""
    (status,), (ends,) = own.statuses, deaths.ends
    squared_mean = (status.means @ (ends * weights @ ends.T))[i] * status.means[j]
    return np.asarray(_products(status.parts, ends @ weights, i, j) - squared_mean.sum(axis=1))


def _of_couples(own: GroupOutcomes, deaths: Deaths, weights: Floats, i: Ints, j: Ints) -> Floats:
    events, means = own.events(), own.means(deaths)
    joint = deaths.ends[0] * weights @ deaths.ends[1].T
    n = min(joint.shape)
    total = _products(events[4], joint.diagonal(), i, j) - (means * weights @ means.T)[i, j]
    for earlier, later, chances in ((events[0], events[3], joint), (events[2], events[1], joint.T)):
        ordered = np.triu(chances[:n], 1)
        between = earlier[:, :, 0] @ ordered @ later[:, :, 0].T
        total += between[i, j] + between[j, i]
        total += _products(earlier, ordered.sum(axis=1), i, j)
        total += _products(later, ordered.sum(axis=0), i, j)
    return np.asarray(total)


def _products(parts: Floats, chances: Floats, i: Ints, j: Ints) -> Floats:
    return np.asarray(np.einsum("pkc,pkc->pk", parts[i], parts[j]) @ chances)
