import warnings

import attrs
import numpy as np

from actuarial import (
    Basis,
    DataWarning,
    HedgedPortfolio,
    HedgeStrategy,
    Interest,
    Portfolio,
    Schedule,
    Trade,
    checks,
)
from actuarial_plugins._types import Floats
from actuarial_plugins.hedges._shared import (
    annuitants,
    annuities_of,
    death_benefits,
    figure,
)


@attrs.frozen(kw_only=True)
class RefundHedge(HedgeStrategy):
    """At the end of the year of death, refund the annuity's price less what it has paid.

    Instalments in the year of death count at their average, so that the refund depends only on
    that year.

    Attributes:
        loading: The price is (1 + loading) times the annuity's unconditional mean; 25% is 0.25.
    """

    loading: float = attrs.field(default=0.0, validator=checks.number(above=-1))

    def __attrs_post_init__(self) -> None:
        if self.loading >= 5:
            warnings.warn(
                f"loading={self.loading:g} means {self.loading:.0%}; "
                f"for {self.loading:g}%, write loading={self.loading / 100:g}.",
                DataWarning,
                stacklevel=3,
            )

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        basis = basis.on_mean_curve()
        annuities, mean = annuities_of(portfolio, basis)

        def unspent(annuity: Schedule, survival: Floats) -> Floats:
            price = (1 + self.loading) * annuity.reserves(survival, basis.interest)[0]
            return np.asarray(price - annuity.present_values(Interest(rate=0))[: len(survival) - 1])

        riders, lives = death_benefits(annuities, basis, unspent).positive(), annuities.n_lives
        price, value = (1 + self.loading) * mean / lives, riders.value(basis).mean
        trade = Trade(
            f"A death benefit of the price (on average {figure(price)}) less payments made, for "
            f"{annuitants(lives)}, worth {figure(value)} in all.",
            {"lives": lives, "average_price": price, "value": value},
        )
        return HedgedPortfolio(portfolio, basis, trade, riders=riders)
