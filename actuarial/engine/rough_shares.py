"""Each life's share of the risk, from a few of many sampled scenarios."""

import numpy as np

from actuarial._arrays import Floats
from actuarial.engine.means import entry_means
from actuarial.engine.moments import Moments
from actuarial.engine.passes import Chunk
from actuarial.engine.tails.law import pilot
from actuarial.scenarios.parts import strata

FEW = 256
"""The scenarios that are taken from each model."""


def rough_shares(moments: Moments) -> tuple[Floats, Floats]:
    """For each row of lives, its shares of the pooling and of the systematic variance.

    A share is a ratio of two sums over the same scenarios, so most of their error cancels. A life's
    variance over all scenarios stands in for that within one, which is very nearly the whole of it.
    """
    book, valuer, columns = moments.book, moments.valuer, moments.columns
    chunks = []
    for rows, stratum in strata(valuer.futures):
        size = min(len(stratum), FEW) if stratum.sampled else len(stratum)
        weights = moments.weights[rows]
        weights = weights[:size] * (weights.sum() / (weights[:size].sum() or 1))
        taken = slice(rows.start, rows.start + size)
        chunks.append(Chunk(stratum.subset(slice(0, size)), taken, weights, valuer.year))
    centre = sum(x.weights @ moments.departures[x.rows] for x in chunks)
    moved = [
        x.lifetimes(book.layout).expected(x.weights * (moments.departures[x.rows] - centre))
        for x in chunks
    ]
    pooling = pilot(moments).variances * columns.lives
    by_holding = book.by_holding(entry_means(book, sum(moved[1:], moved[0])))
    systematic = np.bincount(columns.life, by_holding, len(columns.lives))
    return pooling / (pooling.sum() or 1), systematic / (systematic.sum() or 1)
