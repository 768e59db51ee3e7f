from collections.abc import Callable, Iterable
from itertools import product
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from actuarial import (
    Basis,
    HedgeStrategy,
    InputError,
    Instrument,
    Optimiser,
    Portfolio,
    RiskMeasure,
    Utility,
    checks,
)
from actuarial_plugins.hedges import _index
from actuarial_plugins.hedges._q_pricing import INDEX_NOISE, PricedInQForwards, rate_moments
from actuarial_plugins.instruments.q_forward import QForward

_CONTRACTS = 5
_LONGEST = 40
_NOISE, _FAR = 0.01, 30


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
        utility: One to maximise, in place of ``objective``.
        risk_measure: One to minimise, likewise.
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
    utility: Utility | None = None
    risk_measure: RiskMeasure | None = None

    def __attrs_post_init__(self) -> None:
        aims = self.objective != "variance", self.utility is not None, self.risk_measure is not None
        if sum(aims) > 1:
            raise InputError("give only one of objective, utility and risk_measure.")

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        basis = basis.on_mean_curve()
        return self._optimiser(portfolio, basis).solve(budget=self.budget, **self._options)

    def frontier(
        self,
        portfolio: Portfolio,
        basis: Basis,
        budgets: int | Iterable[float] = 9,
        *,
        judged_on: Basis | None = None,
    ) -> pd.DataFrame:
        """As `actuarial.Optimiser.frontier`; ``budgets`` take the place of ``budget``."""
        optimiser = self._optimiser(portfolio, basis)
        return optimiser.frontier(budgets, judged_on=judged_on, **self._options)

    @property
    def _from_all(self) -> bool:
        return not (self.hedges or self.instruments) if self.q_forwards is None else self.q_forwards

    @property
    def _options(self) -> dict[str, Any]:
        most = _CONTRACTS if self.max_contracts is None and self._from_all else self.max_contracts
        return {
            "objective": self.utility or self.risk_measure or self.objective,
            "bounds": self.bounds,
            "max_contracts": most,
            "level": self.level,
        }

    def _optimiser(self, portfolio: Portfolio, basis: Basis) -> Optimiser:
        market = self._market(portfolio, basis) if self._from_all else {}

        def noise(contract: Instrument) -> float:
            return market.get(contract, _NOISE) if isinstance(contract, QForward) else _NOISE

        return Optimiser(portfolio, basis, [*self.hedges, *self.instruments, *market], noise=noise)

    def _market(self, portfolio: Portfolio, basis: Basis) -> dict[QForward, float]:
        """Each contract with its noise, but for those to which the rule gives a negative rate."""
        scenarios, apart = basis.mortality.published(), {}
        oldest = min(scenarios.oldest_fitted_age, scenarios.limiting_age - 1)
        for name, ages in _index.cohorts_at_risk(portfolio, basis, None, self.population).items():
            longest = min(_LONGEST, max(scenarios.limiting_age - ages[0], 1))
            for t, age in product(range(longest, 0, -1), range(min(ages[0], oldest), oldest + 1)):
                unit = QForward(age=age, maturity=t, fixed_rate=0, population=name)
                apart[unit] = np.clip(max(ages[0] + t - 1 - age, age - ages[-1] - t + 1), 0, _FAR)
        units = list(apart)
        expected, std = rate_moments(basis, units)
        rates = self._fixed_rates(basis, units, expected, std)
        if not (possible := np.flatnonzero((rates >= 0) & (rates <= 1))).size:
            self._priced(basis, units)  # which says why
        # In a model of few factors any age mimics any other, which no real index does.
        noise = _NOISE * (1 + np.array(list(apart.values())))
        noise = np.hypot(noise, INDEX_NOISE * expected / np.where(std, std, 1))
        return {attrs.evolve(units[i], fixed_rate=rates[i]): noise[i] for i in possible}
