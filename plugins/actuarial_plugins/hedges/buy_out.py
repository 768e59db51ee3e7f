import attrs
import numpy as np

from actuarial import Basis, Valuation
from actuarial_plugins._types import Floats
from actuarial_plugins.hedges._cession import Cession


@attrs.frozen(kw_only=True)
class BuyOut(Cession):
    """A buy-out, or with a ``share`` below 1 a quota share, for a single premium at time 0."""

    _WORDS = "a single premium"

    def _fair_payments(self, ceded: Valuation, basis: Basis) -> Floats:
        return np.array([ceded.mean])
