"""The future of a surface that is a P-spline over time.

The penalty is read as a prior, so the coefficients to come depend only on the last two fitted. In
the axes of the age penalty each follows its own AR(2) process. That is the forecast of Currie,
Durban and Eilers (2004), who treat the future as missing data, with the horizon taken to infinity
and the fit left as it is.
"""

from typing import Self

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, symmetric_root
from actuarial.series.indices import Draw

# Cubic splines overlap at a knot three at a time.
KNOWN = 3


def splines(times: Ints, spacing: int, first: int) -> Floats:
    """Cubic B-splines at ``times``, on knots every ``spacing`` from time ``first * spacing``."""
    from scipy.interpolate import BSpline

    last = max(-(-int(times.max()) // spacing), first + 1)
    knots = spacing * np.arange(first - 3.0, last + 4)
    return np.asarray(BSpline.design_matrix(times.astype(np.float64), knots, 3).toarray())


@attrs.frozen(eq=False)
class SplineIndices:
    """An index for each axis of the age penalty. Time 0 is the last fitted year, which is a knot.

    Attributes:
        known: The last fitted coefficients, by knot, index and replicate.
        errors: The root of their covariance.
        ar: The two coefficients of each index's process.
        std: Its innovations' standard deviation.
        lag: Years from the last fitted one to the end of the data.
        axes: The indices, as columns of coefficients.
    """

    known: Floats
    errors: Floats
    ar: Floats
    std: Floats
    spacing: int
    lag: int
    axes: Floats

    @classmethod
    def of(
        cls,
        known: Floats,
        covariance: Floats,
        age_penalties: Floats,
        year_smoothing: float,
        scale: float,
        spacing: int,
        lag: int,
        axes: Floats,
    ) -> Self:
        # The stable root of year_smoothing (2 - z - 1/z)^2 + age_penalty = 0.
        half = 1 + 0.5j * np.sqrt(age_penalties / year_smoothing)
        z = 1 / (half + np.sqrt(half - 1) * np.sqrt(half + 1))
        ar = np.array([2 * z.real, -(np.abs(z) ** 2)])
        std = np.abs(z) * np.sqrt(scale / year_smoothing)
        return cls(known, symmetric_root(scale * covariance, 0), ar, std, spacing, lag, axes)

    def mean(self, steps: int) -> Floats:
        basis = self._basis(steps)
        return self._extend(basis, self.known, np.zeros((basis.shape[1] - KNOWN, 1, 1)))

    def covariance(self, steps: int) -> Floats:
        basis, size = self._basis(steps), len(self.std)
        new = basis.shape[1] - KNOWN
        past = self._extend(basis, self.errors.reshape(KNOWN, size, -1), np.zeros((new, 1, 1)))
        # The indices' innovations are independent, so one pass gives every index's own response.
        own = self._extend(basis, np.zeros((KNOWN, size, new)), np.eye(new)[:, None, :])
        return np.asarray(
            past @ past.swapaxes(1, 2) + (own**2).sum(axis=2)[:, :, None] * np.eye(size)
        )

    def paths(self, steps: int, innovations: Draw, errors: Draw, replicates: Ints) -> Floats:
        # The axes are arbitrary in sign and where penalties are equal. Turning the draws with
        # them makes a seed give the same rates whichever were taken.
        basis, normals = self._basis(steps), self.axes.T @ errors(KNOWN)
        moved = (self.errors @ normals.reshape(len(self.errors), -1)).reshape(normals.shape)
        start = self.known[:, :, replicates] + moved
        return self._extend(basis, start, self.axes.T @ innovations(basis.shape[1] - KNOWN))

    def _basis(self, steps: int) -> Floats:
        return splines(self.lag + np.arange(1, steps + 1), self.spacing, 0)

    def _extend(self, basis: Floats, start: Floats, normals: Floats) -> Floats:
        coefficients = list(start)
        for shock in normals:
            expected = (
                self.ar[0, :, None] * coefficients[-1] + self.ar[1, :, None] * coefficients[-2]
            )
            coefficients.append(expected + self.std[:, None] * shock)
        return np.tensordot(basis, coefficients, 1)
