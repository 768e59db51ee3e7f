"""The exact moments of a group of couples.

There can be thousands of such groups, so their matrices are made for each chunk and not kept.
"""

from typing import Any

import numpy as np

from actuarial._arrays import ROUNDING, Floats
from actuarial.portfolio.collapse import years_fitted
from actuarial.portfolio.couple import members
from actuarial.portfolio.deaths import Deaths
from actuarial.portfolio.grouping import Group
from actuarial.portfolio.outcomes import GroupOutcomes, times
from actuarial.scenarios.base import Scenarios

_DENSE_UP_TO = 256


def moments(group: Group, own: GroupOutcomes, deaths: Deaths, scenarios: Scenarios) -> Floats:
    """Like `CollapsedCohort.add_moments`."""
    totals, small = group.totals, len(group.totals) <= _DENSE_UP_TO
    products = group.products.toarray() if small else group.products
    squares, tables = products.diagonal(), list(own.tables())
    fitted = [years_fitted(cohort, scenarios) for cohort in members(group.unit)]
    sooner = min(fitted)

    checks = [
        [totals @ x.beyond(time), np.abs(totals) @ x.sizes, squares @ (x.parts**2).sum(axis=2)]
        for x, time in zip(own.statuses, (*fitted, sooner), strict=True)
    ]
    later = np.arange(tables[3].shape[1]) >= sooner
    checks.append([totals @ tables[3] * later, 0.0 * later, 0.0 * later])
    expected = sum(np.vstack([*x, y]) @ p for x, y, p in zip(checks, tables, deaths, strict=True))
    (extended, size, gross), means = np.split(expected, [3])
    # The other life's payments rest on extended ages from when the older reaches them, if it does.
    older = fitted.index(sooner)
    other = own.statuses[1 - older]
    meanwhile = totals @ (other.beyond(sooner) - other.beyond(max(fitted)))
    extended += deaths.ends[older][sooner:].sum(axis=0) * (meanwhile @ deaths.ends[1 - older])

    given_first = _second_moments(own, products) @ deaths.ends[1]
    second = np.einsum("ks,ks->s", deaths.ends[0], given_first)
    variance = second - np.einsum("js,js->s", means, products @ means)
    variance[np.abs(variance) < 3 * ROUNDING * gross] = 0
    return np.array([totals @ own.levels + totals @ means, variance, extended, size])


def _second_moments(own: GroupOutcomes, products: Any) -> Floats:
    """The summed E[Y^2], by the first life's year of death and then the second's."""
    events = own.events()
    crossed = [times(products, each) for each in events]
    squares = [np.einsum("jkc,jkc->k", x, y) for x, y in zip(events, crossed, strict=True)]

    def in_order(earlier: int, later: int) -> Floats:
        between = events[earlier][:, :, 0].T @ crossed[later][:, :, 0]
        return np.asarray(np.triu(squares[earlier][:, None] + 2 * between + squares[later], 1))

    n, matrix = len(squares[4]), np.zeros((len(squares[1]), len(squares[3])))
    matrix[:n] += in_order(0, 3)
    matrix[:, :n] += in_order(2, 1).T
    matrix[range(n), range(n)] = squares[4]
    return matrix
