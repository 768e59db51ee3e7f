"""The base class of index instruments."""

from abc import ABC, abstractmethod

from numpy.typing import ArrayLike

from actuarial.mortality.scenarios import Scenarios


class Instrument(ABC):
    """A contract whose payments depend only on the scenario, not on who in the book dies."""

    @abstractmethod
    def payments(self, scenarios: Scenarios, year: int) -> ArrayLike:
        """What the book pays, with a row a scenario and a column for each time 0, 1, 2, ...

        Receipts are negative. Time 0 is 1 January of ``year``. ``scenarios`` is only a chunk of
        the basis, so fix any strike when the instrument is made, not from these rows.
        """
