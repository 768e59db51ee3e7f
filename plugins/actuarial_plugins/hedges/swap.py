import attrs

from actuarial import Basis, HedgedPortfolio, HedgeStrategy, Portfolio, Trade, checks
from actuarial_plugins.hedges._shared import LAPSES, annuities_of, figure, insured_lives, whose


@attrs.frozen(kw_only=True)
class MortalitySwap(HedgeStrategy):
    """Hand over a share of the annuity payments, and take on death benefits of equal value.

    The counterparty insures as many lives as hold an annuity. The trade also reports its risk
    on what it exchanges: those death benefits before, and the share of the annuities after.

    Attributes:
        age: The age of the counterparty's lives.
        share: The fraction of the annuity payments handed over; 5% is 0.05.
        population: That of its lives, where the basis has several; by default the book's largest.
        lapses: Those of the counterparty's lives, as in `Block`; by default none.
    """

    age: int = attrs.field(validator=checks.whole())
    share: float = attrs.field(validator=checks.number(above=0, at_most=1))
    population: str | None = None
    lapses: float | tuple[float, ...] | None = attrs.field(default=None, validator=LAPSES)

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        basis = basis.on_mean_curve()
        annuities, _ = annuities_of(portfolio, basis)
        lives, given = annuities.n_lives, annuities.value(basis)
        insurance = insured_lives(annuities, self.age, lives, self.population, self.lapses)
        unit = insurance.value(basis)
        leg = self.share * given.mean
        benefit = leg / unit.mean
        trade = Trade(
            f"{self.share * 100:g}% of the annuity payments swapped for death benefits of "
            f"{figure(benefit)} on each of {whose(insurance)}; each leg "
            f"is worth {figure(leg)}. The counterparty's CV on its leg goes from "
            f"{unit.cv:.2%} to {given.cv:.2%}.",
            {
                "benefit": benefit,
                "lives": lives,
                "age": self.age,
                "share": self.share,
                "leg_value": leg,
                "counterparty_std_before": benefit * unit.std,
                "counterparty_std_after": self.share * given.std,
                "counterparty_cv_before": unit.cv,
                "counterparty_cv_after": given.cv,
            },
        )
        return HedgedPortfolio(
            portfolio,
            basis,
            trade,
            riders=annuities.scaled(-self.share),
            added=insurance.scaled(benefit),
        )
