"""How far each life's present value is from normal."""

import math

import numpy as np

from actuarial._arrays import Floats
from actuarial.portfolio.deaths import Deaths
from actuarial.portfolio.grouping import Grouping
from actuarial.portfolio.outcomes import GroupOutcomes, Outcomes

_AT_A_TIME = 512


def life_moments(book: Grouping, values: dict[bool, Outcomes], deaths: list[Deaths]) -> Floats:
    """Rows of each life's mean, variance, and a bound on its third absolute central moment.

    All that a life holds is netted first: two mild annuities can differ by one rare payment.
    """
    moments = np.zeros((3, len(book.book.lives)))
    lives = book.lives_by_group(np.arange(len(book.book.lives)))
    for group, rows, each in zip(book.groups, lives, deaths, strict=True):
        held, amounts = values[group.coupled].of(group), book.amounts[rows][:, group.entries]
        for start in range(0, len(rows), _AT_A_TIME):
            own = held.combined(amounts[start : start + _AT_A_TIME])
            mean = own.means(each)
            second, fourth = np.maximum(_central(own, each, mean), 0)
            found = own.levels + mean, second, np.sqrt(second * fourth)
            moments[:, rows[start : start + _AT_A_TIME]] = found
    return moments


def _central(own: GroupOutcomes, deaths: Deaths, mean: Floats) -> Floats:
    """The second and fourth moments."""
    if deaths.tie is None:
        return np.array([x @ deaths.ends[0] for x in _powers(own.statuses[0].parts, mean)[2::2]])
    events = own.events()
    total = np.array([x @ deaths.tie for x in _powers(events[4], mean)[2::2]])
    joint = np.outer(*deaths.ends[:2])
    for earlier, later, chances in ((events[0], events[3], joint), (events[2], events[1], joint.T)):
        ordered = np.triu(chances[: len(deaths.tie)], 1)
        first, last = [x @ ordered for x in _powers(earlier, mean)], _powers(later, 0 * mean)
        for row, n in enumerate((2, 4)):
            for p in range(n + 1):
                total[row] += math.comb(n, p) * np.einsum("lk,lk->l", first[p], last[n - p])
    return total


def _powers(parts: Floats, centre: Floats) -> list[Floats]:
    """Moments 0 to 4 given the year of death, taking what is left within it as normal."""
    x, spread = parts[:, :, 0] - centre[:, None], (parts[:, :, 1:] ** 2).sum(axis=2)
    square = x * x
    fourth = square * (square + 6 * spread) + 3 * spread * spread
    return [np.ones_like(x), x, square + spread, x * (square + 3 * spread), fourth]
