import attrs
import numpy as np

from actuarial import Instrument, Scenarios
from actuarial_plugins._types import Floats


@attrs.frozen(kw_only=True)
class FixedPayments(Instrument):
    """The book pays ``amounts`` at times 0, 1, 2, ..., whatever happens."""

    amounts: tuple[float, ...] = attrs.field(converter=tuple)

    def payments(self, scenarios: Scenarios, year: int) -> Floats:
        return np.tile(np.array(self.amounts, dtype=np.float64), (len(scenarios), 1))
