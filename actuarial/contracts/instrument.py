"""The base class of index instruments."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial._arrays import Floats
from actuarial._sexes import named_sex
from actuarial.data.mortality_data import MortalityData
from actuarial.economy.interest import Interest
from actuarial.errors import InputError, PluginError
from actuarial.scenarios.asking import (
    start_year,
)
from actuarial.scenarios.base import Scenarios, public
from actuarial.scenarios.contract import Futures
from actuarial.scenarios.populations import named


class Instrument(ABC):
    """A contract whose payments depend only on the scenario, not on who in the book dies."""

    @abstractmethod
    def payments(self, scenarios: Scenarios, year: int) -> ArrayLike:
        """What the book pays, with a row a scenario and a column for each time 0, 1, 2, ...

        Receipts are negative. Time 1 is the end of the calendar ``year``, and time 0 is the basis's
        date within it. ``scenarios`` holds the published rates, without any book's rating. It is
        only a subset of the basis, so fix any strike when the instrument is made, not from these
        rows.
        """

    def settle(
        self, observed: MortalityData | Mapping[str, MortalityData] | Scenarios, year: int
    ) -> "pd.Series[float]":
        """What the book paid at each time, on observed mortality.

        Args:
            observed: The data of the contract's population, or data by the name of each
                population, or one scenario. A contract names its own as ``population``.
            year: Time 0 is 1 January of this year.

        Returns:
            The payments by time in years. Receipts are negative.
        """
        if isinstance(observed, Mapping):
            parts = named(observed, "mortality data", MortalityData)
            world = Scenarios.by_population({k: Scenarios.from_grid(x) for k, x in parts.items()})
        elif isinstance(observed, MortalityData):
            world = _as_population(observed, getattr(self, "population", None))
        else:
            world = observed if isinstance(observed, Scenarios) else Scenarios.from_grid(observed)
        if len(world) != 1:
            raise InputError(f"observed mortality is one scenario, not {len(world):,}; give data.")
        paid = checked_payments(self, world, start_year(world, year))[0]
        return pd.Series(paid, pd.RangeIndex(len(paid), name="time"), name="payment")


@attrs.frozen
class Settling:
    """When instruments pay: at time 0, and then at the ends of calendar years.

    ``elapsed`` is how far into its calendar year time 0 is.
    """

    interest: Interest
    elapsed: float

    def times(self, columns: ArrayLike) -> Floats:
        """In years from time 0, for columns of `Instrument.payments`."""
        return np.maximum(np.asarray(columns, dtype=np.float64) - self.elapsed, 0)

    def discount(self, columns: ArrayLike) -> Floats:
        return self.interest.discount(self.times(columns))


def checked_payments(instrument: Instrument, futures: Futures, year: int) -> Floats:
    """By scenario and time. Every instrument gets its rates here, so all get the published ones."""
    paid = np.asarray(instrument.payments(public(futures.published()), year), dtype=np.float64)
    if paid.ndim != 2 or len(paid) != len(futures) or not np.isfinite(paid).all():
        raise PluginError(
            f"{type(instrument).__name__}.payments() must return finite numbers, "
            "with a row a scenario and a column a time."
        )
    return paid


def _as_population(data: MortalityData, population: object) -> Scenarios:
    """One set of data is taken to be that of the contract's population, unless it cannot be."""
    if not isinstance(population, str):
        return Scenarios.from_grid(data)
    if len({named_sex(data.sex), named_sex(population)} - {None}) > 1:
        raise InputError(
            f"the contract is on {population!r}, but the data are {data.sex}; give its own data."
        )
    return Scenarios.by_population({population: Scenarios.from_grid(data)})
