import attrs
import numpy as np

import actuarial as act
from actuarial import checks


@attrs.frozen(kw_only=True)
class FuneralGrant(act.HedgeStrategy):
    """On an annuitant's death, pay ``multiple`` times the annuity's largest yearly amount."""

    multiple: float = attrs.field(default=1.0, validator=checks.number(above=0))

    def apply(self, portfolio: act.Portfolio, basis: act.Basis) -> act.Portfolio:
        def grant(annuity: act.Schedule, cohort: act.Cohort | act.Couple) -> act.Schedule:
            largest = annuity.to_frame().sum(axis=1).max()
            years = basis.mortality.limiting_age - cohort.age + 1
            return act.Schedule.on_death(np.full(years, self.multiple * largest))

        # It is called once for each annuity and cohort, however many lives hold them.
        riders = portfolio.holdings().annuities().map(grant)
        if not riders.n_lives:
            raise act.InputError("no life holds an annuity; leave this hedge out.")
        trade = act.Trade(
            f"A funeral grant on {riders.n_lives:,.0f} lives.", {"lives": riders.n_lives}
        )
        return act.HedgedPortfolio(portfolio, basis, trade, riders=riders)
