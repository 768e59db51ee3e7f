"""Passing jumps in a period index."""

from statistics import NormalDist

import attrs
import numpy as np

from actuarial import checks
from actuarial._arrays import Floats


@attrs.frozen(kw_only=True)
class Jumps:
    """Years of catastrophe, each of which raises the first period index for that year alone.

    Attributes:
        probability: That of a jump in any one year.
        size: Its mean, as the rise in the predictor averaged over the fitted ages: 0.15 raises
            rates by about 16%.
        spread: The standard deviation of that size, which is normal.
    """

    probability: float = attrs.field(validator=checks.number(above=0, at_most=0.5))
    size: float = attrs.field(validator=checks.number(above=0, at_most=3))
    spread: float = attrs.field(default=0.0, validator=checks.number(at_least=0, at_most=3))


def jump_sizes(jumps: Jumps, normals: Floats) -> Floats:
    """By step and scenario, from two standard normals for each."""
    happens = normals[:, 0] < NormalDist().inv_cdf(jumps.probability)
    return np.where(happens, jumps.size + jumps.spread * normals[:, 1], 0)
