import attrs
import numpy as np

from actuarial import Basis, HedgeStrategy, InputError, Portfolio, checks
from actuarial_plugins.hedges import _index
from actuarial_plugins.instruments.catastrophe_bond import CatastropheBond
from actuarial_plugins.instruments.q_forward import QForward

_FEWEST_TRIGGERS = 10


@attrs.frozen(kw_only=True)
class CatastropheBondHedge(HedgeStrategy):
    """Issue a catastrophe mortality bond. Its index is 1 at the median q of the first year.

    Attributes:
        attachment: The index at which principal starts to be forfeited, such as 1.1.
        exhaustion: That at which all is.
        maturity: In years.
        ages: The index's first and last ages. By default the range that carries the book's risk.
        population: The index's. By default each of the book's gets its own bond.
        loading: The spread is worth (1 + loading) times the expected forfeit.
        notional: That of each bond. By default they leave the least variance.
    """

    attachment: float = attrs.field(default=1.1, validator=checks.number(above=0))
    exhaustion: float = attrs.field(default=1.3, validator=checks.number(above=0))
    maturity: int = attrs.field(default=5, validator=checks.whole(at_least=1))
    ages: tuple[int, int] | None = attrs.field(
        default=None, converter=attrs.converters.optional(tuple)
    )
    population: str | None = None
    loading: float = attrs.field(default=0.0, validator=checks.number(at_least=0))
    notional: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.number(above=0))
    )

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        basis = basis.on_mean_curve()
        values = _index.scenario_means(portfolio, basis)
        cohorts = _index.cohorts_at_risk(portfolio, basis, None, self.population)
        units = [self._unit(basis, self.ages or (x[0], x[-1]), name) for name, x in cohorts.items()]
        notionals = np.full(len(units), self.notional or 0.0)
        if self.notional is None:
            notionals = _index.least_variance(values, basis.present_values(units), basis)[1]
            if notionals.sum() <= 0:
                raise InputError(
                    "the book gains in a catastrophe, so issuing this bond would add risk; "
                    "use it on life insurance, or set notional."
                )
        return _index.bought(portfolio, basis, units, notionals, "A catastrophe bond issued")

    def _unit(self, basis: Basis, ages: tuple[int, ...], population: str | None) -> CatastropheBond:
        if len(ages) != 2:
            raise InputError(f"ages must be the first and the last, like [30, 60], not {ages}.")
        _index.check_ages(basis, *ages)
        _index.check_horizon(basis, ages[0], self.maturity)
        weights, discount = basis.mortality.weights, basis.settlement_discount
        first = QForward(
            age=ages[0], last_age=ages[1], maturity=1, fixed_rate=0, population=population
        )
        q = basis.present_values([first])[:, 0] / discount(1)
        order = np.argsort(q)
        free = CatastropheBond(
            age=ages[0],
            last_age=ages[1],
            maturity=self.maturity,
            base=q[order[np.searchsorted(weights[order].cumsum(), 0.5)]],
            attachment=self.attachment,
            exhaustion=self.exhaustion,
            spread=0,
            population=population,
        )
        kept = -basis.present_values([free])[:, 0]
        if (triggers := np.count_nonzero(kept * weights)) < min(_FEWEST_TRIGGERS, len(kept) / 100):
            raise InputError(
                f"the bond is triggered in only {triggers} of the scenarios, too few to price it; "
                "give the model jumps, lower the attachment, or simulate more."
            )
        annuity = discount(np.arange(self.maturity) + 1).sum()
        return attrs.evolve(free, spread=float((1 + self.loading) * weights @ kept / annuity))
