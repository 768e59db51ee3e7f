"""The base class of hedges."""

from abc import ABC, abstractmethod
from typing import ClassVar

from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio
from actuarial.scenarios.contract import default


class HedgeStrategy(ABC):
    """A rule for hedging any book."""

    needs_variance: ClassVar[bool] = False
    """Set it if `apply` asks for the whole book's variance. A study then finds that in the same
    pass over the scenarios as the mean, which is quicker. The results are the same."""

    @default
    def row_label(self) -> str | None:
        """What to call it in a comparison, in place of its kind and options."""
        return None

    @abstractmethod
    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        """Size the hedge on ``basis`` and return the hedged book, usually a `HedgedPortfolio`.

        The result's ``trades`` tell what was bought. A hedge that cannot apply raises
        `InputError` with the reason. On paths of interest, the built-in hedges size themselves on
        ``basis.on_mean_curve()``, and `compare`, `sweep` and studies give that to every hedge.
        """
