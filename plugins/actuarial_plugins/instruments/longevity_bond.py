import attrs
import numpy as np

from actuarial import Scenarios, checks
from actuarial_plugins._types import Floats
from actuarial_plugins.instruments._index import MATURITY, IndexInstrument


@attrs.frozen(kw_only=True)
class LongevityBond(IndexInstrument):
    """The book pays notional * price at time 0, and then receives notional * S each year.

    S is the share then alive of the cohort aged ``age`` at time 0. There is no principal.
    """

    maturity: int = attrs.field(validator=MATURITY)
    price: float = attrs.field(validator=checks.number(at_least=0))

    def payments(self, scenarios: Scenarios, year: int) -> Floats:
        coupons = self._survivors(scenarios, year, self.maturity)
        paid = np.hstack([np.full((len(coupons), 1), self.price), -coupons])
        return np.asarray(self.notional * paid)
