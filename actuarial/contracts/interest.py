"""The time value of money."""

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats
from actuarial.errors import InputError

_FRACTION = attrs.validators.optional(checks.fraction())


@attrs.frozen(kw_only=True, repr=False)
class Interest:
    """A flat yearly interest, given as an effective ``rate`` or as a ``force``, log(1 + rate).

    Both are fractions: 5% is 0.05.
    """

    _rate: float | None = attrs.field(default=None, validator=_FRACTION)
    _force: float | None = attrs.field(default=None, validator=_FRACTION)

    def __attrs_post_init__(self) -> None:
        if (self._rate is None) == (self._force is None):
            raise InputError("interest needs exactly one of rate and force, such as rate=0.03.")

    @property
    def rate(self) -> float:
        return math.expm1(self.force) if self._rate is None else self._rate

    @property
    def force(self) -> float:
        return math.log1p(self.rate) if self._force is None else self._force

    def discount(self, times: ArrayLike) -> Floats:
        """The value at time 0 of 1 paid at each of ``times``, in years."""
        return np.exp(-self.force * np.asarray(times, dtype=np.float64))

    def __repr__(self) -> str:
        given = f"force={self._force}" if self._rate is None else f"rate={self._rate}"
        return f"Interest({given})"
