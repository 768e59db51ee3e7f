"""Indices whose law is given, and not estimated."""

import attrs
import numpy as np

from actuarial import checks
from actuarial._arrays import Floats, Ints
from actuarial.series.indices import Draw


@attrs.frozen(kw_only=True)
class Index:
    """A published period index: k(t) = drift + ar k(t - 1) + innovation.

    Attributes:
        start: Its value in the last year before the projection.
        drift: The constant added each year.
        ar: The autoregressive coefficient. At 1, the default, the index is a random walk.
    """

    start: float = attrs.field(validator=checks.number())
    drift: float = attrs.field(default=0.0, validator=checks.number())
    ar: float = attrs.field(default=1.0, validator=checks.number(at_least=-1, at_most=1))


@attrs.frozen(eq=False)
class GivenIndices:
    """`Indices` with one replicate. ``root`` times its transpose is the innovations' covariance."""

    indices: tuple[Index, ...]
    root: Floats

    def mean(self, steps: int) -> Floats:
        return self._run(np.zeros((steps, len(self.indices), 1)))

    def covariance(self, steps: int) -> Floats:
        left = np.array([index.ar for index in self.indices]) ** np.arange(steps)[:, None]
        shares = np.cumsum(left[:, :, None] * left[:, None, :], axis=0)
        return np.asarray(shares * (self.root @ self.root.T))

    def paths(self, steps: int, innovations: Draw, errors: Draw, replicates: Ints) -> Floats:
        return self._run(self.root @ innovations(steps))

    def _run(self, shocks: Floats) -> Floats:
        value, drift, ar = np.array([attrs.astuple(x) for x in self.indices]).T[:, :, None]
        for step in range(len(shocks)):
            value = shocks[step] = drift + ar * value + shocks[step]
        return shocks
