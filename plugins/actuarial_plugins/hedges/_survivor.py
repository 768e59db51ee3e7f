"""What the hedges on a cohort's survivors have in common."""

from abc import abstractmethod
from typing import Any, ClassVar

import attrs
import numpy as np

from actuarial import Basis, HedgeStrategy, Instrument, Portfolio, checks
from actuarial_plugins._types import Floats
from actuarial_plugins.hedges import _index


@attrs.frozen(kw_only=True)
class SurvivorHedge(HedgeStrategy):
    """Contracts on one cohort of each population, with the notionals that leave least variance.

    Attributes:
        age: The cohort's age at time 0. By default the best of those that carry the book's risk.
        population: The index's. By default each of the book's gets its own contracts.
        risk_premium: They are priced as if q fell by this much more each year, such as 0.005.
    """

    _NAME: ClassVar[str]

    age: int | None = attrs.field(default=None, validator=attrs.validators.optional(checks.whole()))
    population: str | None = None
    risk_premium: float = attrs.field(default=0.0, validator=checks.fraction())

    @abstractmethod
    def _maturities(self, fitted_years: int) -> tuple[int, ...]:
        """Those given, or else the default for a cohort with so many fitted ages ahead."""

    @abstractmethod
    def _unit(self, survivors: Floats, basis: Basis, **cohort: Any) -> Instrument:
        """One contract, at the price of these shares alive at times 1 to its maturity."""

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        basis = basis.on_mean_curve()
        values = _index.scenario_means(portfolio, basis)
        units: list[Instrument] = []

        def sized(more: list[Instrument]) -> tuple[float, Floats]:
            return _index.least_variance(values, basis.present_values([*units, *more]), basis)

        for name, ages in _index.cohorts_at_risk(
            portfolio, basis, self.age, self.population
        ).items():
            limit = basis.mortality.published().limiting_age
            ages = [x for x in ages if x + max(self._years(basis, x)) <= limit] or ages[:1]
            choices = [self._units(basis, age, name) for age in ages]
            units += min(choices, key=lambda each: sized(each)[0])
        if self._as_given:
            return _index.bought(portfolio, basis, units, sized([])[1], self._NAME)
        return _index.bought(portfolio, basis, *_index.tradable(units, values, basis), self._NAME)

    @property
    @abstractmethod
    def _as_given(self) -> bool:
        """Whether the user chose the maturities, so that every contract is kept."""

    def _years(self, basis: Basis, age: int) -> tuple[int, ...]:
        scenarios = basis.mortality.published()
        ahead = min(scenarios.oldest_fitted_age + 1, scenarios.limiting_age) - age
        return self._maturities(max(ahead, 1))

    def _units(self, basis: Basis, age: int, population: str | None) -> list[Instrument]:
        scenarios, maturities = basis.mortality.published(), self._years(basis, age)
        _index.check_horizon(basis, age, longest := max(maturities))
        q = scenarios.death_probabilities(
            age, year=basis.year, population=population, years=longest
        )
        priced = np.minimum(q * (1 - self.risk_premium) ** np.arange(1, longest + 1), 1)
        survivors = np.minimum(scenarios.weights @ np.cumprod(1 - priced, axis=1), 1)
        return [
            self._unit(survivors[:t], basis, age=age, population=population) for t in maturities
        ]


@attrs.frozen(kw_only=True)
class OneMaturity(SurvivorHedge):
    """``maturity`` is by default as long as the cohort stays within the fitted ages."""

    maturity: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole(at_least=1))
    )

    def _maturities(self, fitted_years: int) -> tuple[int, ...]:
        return (self.maturity or fitted_years,)

    @property
    def _as_given(self) -> bool:
        return self.maturity is not None
