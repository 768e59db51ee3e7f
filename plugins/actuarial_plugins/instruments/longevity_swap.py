import attrs
import numpy as np

from actuarial import InputError, Scenarios
from actuarial_plugins._types import Floats
from actuarial_plugins.instruments._index import IndexInstrument


@attrs.frozen(kw_only=True)
class LongevitySwap(IndexInstrument):
    """An S-forward for each time 1, 2, ..., with one of ``fixed_rates`` for each."""

    fixed_rates: tuple[float, ...] = attrs.field(converter=tuple, repr=False)

    def __attrs_post_init__(self) -> None:
        if not self.fixed_rates or not all(0 <= rate <= 1 for rate in self.fixed_rates):
            raise InputError("fixed_rates must hold a share from 0 to 1 for each year.")

    @property
    def maturity(self) -> int:
        return len(self.fixed_rates)

    def payments(self, scenarios: Scenarios, year: int) -> Floats:
        net = np.array(self.fixed_rates) - self._survivors(scenarios, year, self.maturity)
        return np.pad(self.notional * net, ((0, 0), (1, 0)))
