"""Survival from death probabilities. Every table, scenario and valuation gets it here."""

from itertools import pairwise

import numpy as np

from actuarial._arrays import Floats

# Of curves. With more, a loop over the years is several times faster than cumprod, which does not
# vectorise across them.
_FEW = 256


def survival(q: Floats) -> Floats:
    """The chance of being alive at times 0, 1, ..., from q with the year as its first axis.

    The result is one year longer than ``q``, and any further axes are kept.
    """
    alive = np.empty((len(q) + 1, *q.shape[1:]))
    alive[0] = 1
    np.subtract(1, q, out=alive[1:])
    if alive[0].size <= _FEW:
        return alive.cumprod(axis=0)
    for before, after in pairwise(alive[1:]):
        after *= before
    return alive
