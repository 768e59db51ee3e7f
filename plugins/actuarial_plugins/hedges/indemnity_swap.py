import attrs
import numpy as np

from actuarial import Basis, Valuation
from actuarial_plugins._types import Floats
from actuarial_plugins.hedges._cession import Cession


@attrs.frozen(kw_only=True)
class IndemnitySwap(Cession):
    """A swap on the book's own lives: its actual payments for their expected ones, each year."""

    _WORDS = "fixed yearly ones"

    def _fair_payments(self, ceded: Valuation, basis: Basis) -> Floats:
        values = np.append(0, ceded.cash_flows(None)["present_value"])
        return np.asarray(values / basis.settlement_discount(np.arange(len(values))))
