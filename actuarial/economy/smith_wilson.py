"""Smith and Wilson's extrapolation of a yield curve, as EIOPA specifies it.

With w = log(1 + UFR) and liquid maturities u, the price of 1 at t is
P(t) = exp(-w t) (1 + sum b(u) H(t, u)), where b is such that the liquid rates are met.
"""

import math

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.errors import InputError

_TOLERANCE = 1e-4  # between the forward rate at the convergence point and the ultimate one
_MILLION = 1_000_000  # alpha has six decimals
_LEAST_ALPHA, _MOST_ALPHA = 0.05, 5


@attrs.frozen(eq=False)
class Extrapolation:
    """Yearly effective spot ``rates`` at liquid ``maturities``, and the ultimate forward rate."""

    maturities: Floats
    rates: Floats
    ufr: float

    def forces(self, alpha: float, years: int) -> Floats:
        """The force of interest in each of these years."""
        times = np.arange(years + 1, dtype=np.float64)
        ratios = 1 + self._kernel(times, alpha) @ self._weights(alpha)
        if (ratios <= 0).any():
            raise InputError(
                f"with alpha={alpha:g}, the discount factor at {np.argmax(ratios <= 0)} years is "
                "not positive, as the last liquid rates lie far above the UFR; give a larger alpha."
            )
        return np.asarray(math.log1p(self.ufr) - np.diff(np.log(ratios)))

    def least_alpha(self, convergence_point: float) -> float:
        """The least, from 0.05 up, at which the forward rate has converged by that time."""
        # The gap need not fall steadily, so the first crossing is found on ever finer grids.
        grid = range(round(_LEAST_ALPHA * _MILLION), _MOST_ALPHA * _MILLION + 1, 10_000)
        while True:
            close = (x for x in grid if self._gap(x / _MILLION, convergence_point) <= _TOLERANCE)
            if (found := next(close, None)) is None:
                raise InputError(
                    f"the curve cannot reach the UFR by {convergence_point:g} years; give a later "
                    "convergence_point. It counts from time 0, not from the last liquid point."
                )
            if grid.step == 1 or found == round(_LEAST_ALPHA * _MILLION):
                return found / _MILLION
            grid = range(found - grid.step, found + 1, grid.step // 10)

    def _gap(self, alpha: float, time: float) -> float:
        """The distance of the instantaneous forward rate from w, past the liquid maturities."""
        weights = self._weights(alpha)
        fading = self._fading(np.array([time]), alpha)[0] @ weights
        ratio = 1 + alpha * self.maturities @ weights - fading
        return float(alpha * abs(fading) / ratio) if ratio > 0 else math.inf

    def _weights(self, alpha: float) -> Floats:
        excess = np.expm1(self.maturities * (math.log1p(self.ufr) - np.log1p(self.rates)))
        try:
            return np.asarray(np.linalg.solve(self._kernel(self.maturities, alpha), excess))
        except np.linalg.LinAlgError:
            raise InputError("two maturities are almost the same; remove one.") from None

    def _kernel(self, times: Floats, alpha: float) -> Floats:
        """H(t, u), with a row a time and a column a liquid maturity."""
        return alpha * np.minimum.outer(times, self.maturities) - self._fading(times, alpha)

    def _fading(self, times: Floats, alpha: float) -> Floats:
        """exp(-alpha max(t, u)) sinh(alpha min(t, u)), in a form that cannot overflow."""
        t, u = times[:, None], self.maturities
        return np.asarray((np.exp(-alpha * np.abs(t - u)) - np.exp(-alpha * (t + u))) / 2)
