"""The probabilities of scenarios."""

import numpy as np
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats, floats, read_only
from actuarial._text import count
from actuarial.errors import InputError


def checked_weights(weights: ArrayLike | None, size: int, noun: str) -> Floats:
    """Probabilities for ``size`` things, by default equal."""
    if not size:
        raise InputError(f"give at least one {noun}.")
    if weights is None:
        return read_only(np.full(size, 1 / size))
    array = floats(weights, "weights")
    if array.shape != (size,):
        raise InputError(
            f"there are {count(array.size, 'weight')} for {count(size, noun)}; give one each."
        )
    checks.number(at_least=0).clean("each weight", array.min())
    if abs(array.sum() - 1) > 1e-9:
        raise InputError(f"weights sum to {array.sum():.10g}; change them to sum to 1.")
    return floats(array / array.sum(), "weights")
