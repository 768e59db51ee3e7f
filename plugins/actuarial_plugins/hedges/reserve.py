import attrs

from actuarial import (
    Basis,
    Cohort,
    HedgedPortfolio,
    HedgeStrategy,
    Portfolio,
    Schedule,
    Trade,
    checks,
)
from actuarial_plugins.hedges._shared import annuities_of, figure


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
        annuities, _ = annuities_of(portfolio, basis)
        curves = basis.survival_curves(annuities.cohorts, scenario=self.scenario)

        def reserve(annuity: Schedule, cohort: Cohort) -> Schedule:
            # What is left of a guarantee is paid anyway.
            forfeited = annuity.reserves(curves[cohort], basis.interest, guaranteed=False)
            return Schedule.on_death(forfeited[1:])

        riders = annuities.map(reserve)
        value = riders.value(basis).mean
        technical = "mean survival" if self.scenario is None else f"scenario {self.scenario}"
        trade = Trade(
            f"A death benefit of the annuity's reserve on {technical}, for "
            f"{figure(annuities.n_lives)} annuitants, worth {figure(value)} in all.",
            {"lives": annuities.n_lives, "value": value},
        )
        return HedgedPortfolio(portfolio, basis, trade, riders=riders)
