import attrs

from actuarial import (
    Basis,
    HedgedPortfolio,
    HedgeStrategy,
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
class ReserveHedge(HedgeStrategy):
    """Pay each annuity's reserve at the end of the year of death.

    Attributes:
        scenario: The scenario, counted from 0, that sets the reserves. By default they follow the
            weighted mean survival curve.
    """

    scenario: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole())
    )

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        basis = basis.on_mean_curve()
        annuities, _ = annuities_of(portfolio, basis)

        def reserve(annuity: Schedule, survival: Floats) -> Floats:
            # What is left of a guarantee is paid anyway.
            return annuity.reserves(survival, basis.interest, guaranteed=False)[1:]

        riders = death_benefits(annuities, basis, reserve, self.scenario)
        value = riders.value(basis).mean
        technical = "mean survival" if self.scenario is None else f"scenario {self.scenario}"
        trade = Trade(
            f"A death benefit of the annuity's reserve on {technical}, for "
            f"{annuitants(annuities.n_lives)}, worth {figure(value)} in all.",
            {"lives": annuities.n_lives, "value": value},
        )
        return HedgedPortfolio(portfolio, basis, trade, riders=riders)
