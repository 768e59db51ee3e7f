from collections.abc import Callable
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from actuarial import Basis, HedgeStrategy, Instrument, Optimiser, Portfolio, checks
from actuarial_plugins.hedges import _index
from actuarial_plugins.hedges._q_pricing import PricedInQForwards
from actuarial_plugins.instruments.q_forward import QForward

_CONTRACTS = 5
_LONGEST = 40


@attrs.frozen(kw_only=True)
class OptimalHedge(PricedInQForwards):
    """The best mix of some hedges and instruments; by default, of five q-forwards from all.

    The other options are those of `actuarial.Optimiser.solve`, and of `QForwardHedge`'s pricing.

    Attributes:
        hedges: Hedges to mix.
        instruments: Instruments to mix.
        q_forwards: Whether to choose among q-forwards too: on every fitted age from the book's
            youngest, at every maturity up to 40. By default, only if nothing else is given.
        population: Their index. By default each of the book's populations.
        max_contracts: By default 5 with those q-forwards, and otherwise no limit.
    """

    hedges: tuple[HedgeStrategy, ...] = attrs.field(default=(), converter=tuple)
    instruments: tuple[Instrument, ...] = attrs.field(default=(), converter=tuple)
    q_forwards: bool | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.flag())
    )
    population: str | None = None
    objective: (
        Literal["variance", "cv", "expected-shortfall"] | Callable[[float, float, float], float]
    ) = "variance"
    level: float = 0.99
    budget: float | None = None
    bounds: tuple[float, float] | None = None
    max_contracts: int | None = None

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        return self._optimiser(portfolio, basis).solve(budget=self.budget, **self._options)

    def frontier(self, portfolio: Portfolio, basis: Basis, budgets: Any = 9) -> pd.DataFrame:
        """As `actuarial.Optimiser.frontier`; ``budgets`` take the place of ``budget``."""
        return self._optimiser(portfolio, basis).frontier(budgets, **self._options)

    @property
    def _from_all(self) -> bool:
        return not (self.hedges or self.instruments) if self.q_forwards is None else self.q_forwards

    @property
    def _options(self) -> dict[str, Any]:
        most = _CONTRACTS if self.max_contracts is None and self._from_all else self.max_contracts
        return {
            "objective": self.objective,
            "bounds": self.bounds,
            "max_contracts": most,
            "level": self.level,
        }

    def _optimiser(self, portfolio: Portfolio, basis: Basis) -> Optimiser:
        market = self._market(portfolio, basis) if self._from_all else []
        return Optimiser(portfolio, basis, [*self.hedges, *self.instruments, *market])

    def _market(self, portfolio: Portfolio, basis: Basis) -> list[QForward]:
        """There is no market in a contract to which the pricing rule gives a negative rate."""
        scenarios, units = basis.mortality, []
        oldest = min(scenarios.oldest_fitted_age, scenarios.limiting_age - 1)
        for name, ages in _index.cohorts_at_risk(portfolio, basis, None, self.population).items():
            longest = min(_LONGEST, max(scenarios.limiting_age - ages[0], 1))
            units += [
                QForward(age=age, maturity=maturity, fixed_rate=0, population=name)
                for maturity in range(longest, 0, -1)
                for age in range(min(ages[0], oldest), oldest + 1)
            ]
        rates = self._fixed_rates(basis, units)
        if not (possible := np.flatnonzero((rates >= 0) & (rates <= 1))).size:
            return self._priced(basis, units)  # which says why
        return [attrs.evolve(units[i], fixed_rate=rates[i]) for i in possible]
