"""The base class of index instruments."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from actuarial._arrays import Floats
from actuarial.errors import PluginError
from actuarial.mortality.scenarios import Scenarios


class Instrument(ABC):
    """A contract whose payments depend only on the scenario, not on who in the book dies."""

    @abstractmethod
    def payments(self, scenarios: Scenarios, year: int) -> ArrayLike:
        """What the book pays, with a row a scenario and a column for each time 0, 1, 2, ...

        Receipts are negative. Time 0 is 1 January of ``year``. ``scenarios`` is only a chunk of
        the basis, so fix any strike when the instrument is made, not from these rows.
        """


def checked_payments(instrument: Instrument, scenarios: Scenarios, year: int) -> Floats:
    paid = np.asarray(instrument.payments(scenarios, year), dtype=np.float64)
    if paid.ndim != 2 or len(paid) != len(scenarios) or not np.isfinite(paid).all():
        raise PluginError(
            f"{type(instrument).__name__}.payments() must return finite numbers, "
            "with a row a scenario and a column a time."
        )
    return paid
