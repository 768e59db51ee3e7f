"""The probabilities of scenarios."""

import numpy as np
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats, floats, read_only
from actuarial._limits import check_limit
from actuarial._text import count
from actuarial.errors import InputError


def scenario_count(n: int) -> int:
    n = int(checks.whole(at_least=1).clean("the number of scenarios", n))
    check_limit("SCENARIOS", n, "{} scenarios are asked for")
    return n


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


def checked_levels(levels: ArrayLike) -> Floats:
    array = floats(levels, "levels")
    if array.ndim != 1 or ((array <= 0) | (array >= 1)).any():
        raise InputError(
            "levels must be a list of probabilities strictly between 0 and 1, "
            f"such as [0.05, 0.5, 0.95], not {array.tolist()}."
        )
    return array


def tails(level: float) -> tuple[float, float]:
    """The levels at the ends of a central interval."""
    if not 0 < (level := checks.number().clean("level", level)) < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level:g}.")
    return (1 - level) / 2, (1 + level) / 2


def weighted_quantiles(values: Floats, weights: Floats, levels: ArrayLike) -> Floats:
    """The least values with at least each level of the weight at or below them."""
    order = np.argsort(values)
    at = np.searchsorted(np.cumsum(weights[order]), np.multiply(levels, 1 - 1e-12))
    return np.asarray(values[order[np.minimum(at, len(order) - 1)]])
