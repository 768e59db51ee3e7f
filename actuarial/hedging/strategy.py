"""The base class of hedges."""

from abc import ABC, abstractmethod

from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio


class HedgeStrategy(ABC):
    """A rule for hedging any book."""

    @abstractmethod
    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        """Size the hedge on ``basis`` and return the hedged book, usually a `HedgedPortfolio`.

        The result's ``trades`` tell what was bought. A hedge that cannot apply raises
        `InputError` with the reason.
        """
