"""How much of each instrument to buy."""

import numpy as np
from numpy.typing import ArrayLike

from actuarial._arrays import Floats, floats
from actuarial._text import count
from actuarial.errors import InputError
from actuarial.scenarios.weights import checked_weights

# A mix of instruments with under this share of the leading mix's standard deviation is not traded.
# It could only be reached by huge offsetting notionals.
_COLLINEAR = 1e-3


def least_variance_notionals(values: ArrayLike, payoffs: ArrayLike, weights: ArrayLike) -> Floats:
    """The notionals n that minimise the weighted variance of ``values + payoffs @ n``.

    Args:
        values: The book's mean in each scenario.
        payoffs: The present value of what one unit pays out, a row a scenario and a column an
            instrument. One that never varies gets no notional.
        weights: The scenarios' probabilities.
    """
    book, units = floats(values, "values"), floats(payoffs, "payoffs")
    if book.ndim != 1 or units.ndim != 2 or len(units) != len(book):
        raise InputError("values and payoffs must both have a row a scenario.")
    shares = checked_weights(weights, len(book), "scenario")
    if (scenarios := int(np.count_nonzero(shares))) <= units.shape[1]:
        raise InputError(
            f"{count(units.shape[1], 'instrument')} cannot be sized on "
            f"{count(scenarios, 'scenario')}; simulate many more, or use fewer instruments."
        )
    # From the likeliest row first, so that a constant column becomes exactly zero.
    table = np.column_stack([book, units])
    table -= table[shares.argmax()].copy()
    table = (table - shares @ table) * np.sqrt(shares)[:, None]
    sizes = np.linalg.norm(table[:, 1:], axis=0)
    sizes[sizes == 0] = 1
    notionals: Floats = np.linalg.lstsq(table[:, 1:] / sizes, -table[:, 0], rcond=_COLLINEAR)[0]
    return floats(notionals / sizes, "notionals")
