"""What the hedges that hand over the book's own payments have in common."""

from abc import abstractmethod
from typing import ClassVar

import attrs
import numpy as np

from actuarial import Basis, HedgedPortfolio, HedgeStrategy, Portfolio, Trade, Valuation, checks
from actuarial_plugins._types import Floats
from actuarial_plugins.hedges._shared import figure
from actuarial_plugins.instruments.fixed_payments import FixedPayments

_KEPT = " The instruments that the book holds are kept."


@attrs.frozen(kw_only=True)
class Cession(HedgeStrategy):
    """Hand over a share of every policy's payments, in return for certain ones.

    Attributes:
        share: The fraction handed over; 5% is 0.05.
        loading: The certain payments cost this fraction more than those they replace.
    """

    _WORDS: ClassVar[str]
    needs_variance = True

    share: float = attrs.field(default=1.0, validator=checks.number(above=0, at_most=1))
    loading: float = attrs.field(default=0.0, validator=checks.fraction())

    @abstractmethod
    def _fair_payments(self, ceded: Valuation, basis: Basis) -> Floats:
        """At times 0, 1, 2, ..."""

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        basis = basis.on_mean_curve()
        holdings = portfolio.holdings()
        whole = holdings.value(basis)
        fair, std = self.share * self._fair_payments(whole, basis), self.share * whole.std
        # A loading raises the cost, even of a year in which premiums exceed benefits.
        amounts = fair + self.loading * np.abs(fair)
        price = float(amounts @ basis.settlement_discount(np.arange(len(amounts))))
        received = ", which the book receives" * (price < 0)
        trade = Trade(
            f"{self.share * 100:g}% of the book's payments exchanged for {self._WORDS} worth "
            f"{figure(abs(price))}{received}. The counterparty takes on a standard deviation of "
            f"{figure(std)}.{_KEPT * bool(portfolio.instruments)}",
            {
                "share": self.share,
                "price": price,
                "value": self.share * whole.mean,
                "counterparty_std": std,
            },
        )
        riders, fixed = holdings.scaled(-self.share), FixedPayments(amounts=amounts.tolist())
        return HedgedPortfolio(portfolio, basis, trade, riders=riders, instruments=[fixed])
