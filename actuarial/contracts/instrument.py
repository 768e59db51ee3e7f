"""The base class of index instruments."""

from abc import ABC, abstractmethod

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial._arrays import Floats
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, PluginError
from actuarial.scenarios.base import Scenarios


class Instrument(ABC):
    """A contract whose payments depend only on the scenario, not on who in the book dies."""

    @abstractmethod
    def payments(self, scenarios: Scenarios, year: int) -> ArrayLike:
        """What the book pays, with a row a scenario and a column for each time 0, 1, 2, ...

        Receipts are negative. Time 0 is 1 January of ``year``. ``scenarios`` is only a chunk of
        the basis, so fix any strike when the instrument is made, not from these rows.
        """

    def settle(self, observed: MortalityData | Scenarios, year: int) -> "pd.Series[float]":
        """What the book paid at each time, on observed mortality. Time 0 is 1 January of ``year``.

        For a contract on a named population, give ``Scenarios.by_population`` of ``from_grid``.
        """
        world = observed if isinstance(observed, Scenarios) else Scenarios.from_grid(observed)
        if len(world) != 1:
            raise InputError(f"observed mortality is one scenario, not {len(world):,}; give data.")
        paid = checked_payments(self, world, world._start(year))[0]
        return pd.Series(paid, pd.RangeIndex(len(paid), name="time"), name="payment")


def checked_payments(instrument: Instrument, scenarios: Scenarios, year: int) -> Floats:
    paid = np.asarray(instrument.payments(scenarios, year), dtype=np.float64)
    if paid.ndim != 2 or len(paid) != len(scenarios) or not np.isfinite(paid).all():
        raise PluginError(
            f"{type(instrument).__name__}.payments() must return finite numbers, "
            "with a row a scenario and a column a time."
        )
    return paid
