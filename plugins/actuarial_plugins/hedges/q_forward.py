from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from actuarial import (
    Basis,
    HedgedPortfolio,
    HedgeStrategy,
    InputError,
    Portfolio,
    Trade,
    checks,
    least_variance_notionals,
)
from actuarial_plugins._types import Floats
from actuarial_plugins.hedges._shared import figure
from actuarial_plugins.instruments.q_forward import QForward

_CONTRACTS = 5
_FEW_SCENARIOS = 50
_WIDEST_SPACING = 15
_COHORTS_TRIED = 7


def _maturities(given: Iterable[int] | None) -> tuple[int, ...] | None:
    if given is None:
        return None
    years = tuple(given) if isinstance(given, Iterable) else ()
    if not years or any(t not in range(1, 201) for t in years) or len(set(years)) < len(years):
        raise InputError(
            f"maturities must be a list of different whole years, such as [5, 10], not {given!r}."
        )
    return tuple(int(t) for t in years)


@attrs.frozen
class _Ladder:
    """Contracts that follow one cohort, with the q each settles on: a row a scenario."""

    age: int
    population: str | None
    maturities: tuple[int, ...]
    q: Floats

    def payoffs(self, basis: Basis) -> Floats:
        return self.q * basis.interest.discount(self.maturities)


@attrs.frozen(kw_only=True)
class QForwardHedge(HedgeStrategy):
    """Buy q-forwards at the expected rate, with the notionals that leave the least variance.

    The contract that matures at T is on the cohort's age in its T-th year, age + T - 1.

    Attributes:
        maturities: In years. By default five, at whichever equal spacing leaves least variance;
            on fewer than 50 scenarios, just one, at half the cohort's life expectancy.
        age: The cohort's age at time 0. By default the best of the book's own cohorts.
        population: The index's population. By default each of the book's gets its own contracts.
    """

    maturities: tuple[int, ...] | None = attrs.field(default=None, converter=_maturities)
    age: int | None = attrs.field(default=None, validator=attrs.validators.optional(checks.whole()))
    population: str | None = None

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        valuation, weights = portfolio.value(basis), basis.mortality.weights
        if valuation.systematic_variance == 0:
            raise InputError(
                "the book is worth the same in every scenario, and q-forwards hedge only "
                "systematic risk; use simulated scenarios."
            )
        values = valuation.conditional["mean"].to_numpy()

        def sized(ladders: list[_Ladder]) -> tuple[float, Floats]:
            payoffs = np.hstack([ladder.payoffs(basis) for ladder in ladders])
            notionals = least_variance_notionals(values, payoffs, weights)
            left = values + payoffs @ notionals
            return float(weights @ (left - weights @ left) ** 2), notionals

        chosen: list[_Ladder] = []
        few = bool(np.count_nonzero(weights) < _FEW_SCENARIOS)
        for population, ages in self._cohorts(portfolio).items():
            ladders = self._ladders(basis, population, ages, few)
            chosen.append(min(ladders, key=lambda ladder: sized([*chosen, ladder])[0]))
        notionals = iter(sized(chosen)[1])
        contracts = [
            QForward(
                age=ladder.age + maturity - 1,
                maturity=maturity,
                fixed_rate=np.average(q, weights=weights),
                notional=next(notionals),
                population=ladder.population,
            )
            for ladder in chosen
            for maturity, q in zip(ladder.maturities, ladder.q.T, strict=True)
        ]
        return HedgedPortfolio(portfolio, basis, _trade(contracts, few), instruments=contracts)

    def _cohorts(self, portfolio: Portfolio) -> dict[str | None, list[int]]:
        """For each population, the ages to try: a spread of those in the book."""
        found: dict[str | None, set[int]] = {}
        for cohort in portfolio.holdings().cohorts:
            ages = found.setdefault(self.population or cohort.population, set())
            ages.add(cohort.age if self.age is None else self.age)
        if not found:
            raise InputError("the book holds no lives for q-forwards to follow; add some.")
        levels = np.linspace(0, 1, _COHORTS_TRIED)
        return {
            population: np.unique(np.quantile(list(ages), levels, method="nearest")).tolist()
            for population, ages in found.items()
        }

    def _ladders(
        self, basis: Basis, population: str | None, ages: list[int], few: bool
    ) -> Iterator[_Ladder]:
        limit = basis.mortality.limiting_age
        needed = max(self.maturities or [1])
        if ages[0] + needed > limit:
            raise InputError(
                f"maturity {needed} would settle on age {ages[0] + needed - 1}, but q is uncertain "
                f"only below the limiting age, {limit}; use shorter maturities or a younger age."
            )
        for age in (age for age in ages if age + needed <= limit):
            q = basis.mortality.death_probabilities(age, year=basis.year, population=population)
            for maturities in [self.maturities] if self.maturities else _choices(q, few):
                yield _Ladder(age, population, maturities, q[:, np.array(maturities) - 1])


def _choices(q: Floats, few: bool) -> list[tuple[int, ...]]:
    if few:
        # Almost any contracts would fit a handful of scenarios, so the fit cannot choose.
        expectancy = np.cumprod(1 - q, axis=1).sum(axis=1).mean()
        return [(max(1, round(expectancy / 2)),)]
    longest = q.shape[1] - 1
    n = min(_CONTRACTS, longest)
    gaps = range(1, min(_WIDEST_SPACING, longest // n) + 1)
    return [tuple(range(gap, gap * n + 1, gap)) for gap in gaps]


def _trade(contracts: list[QForward], few: bool) -> Trade:
    terms: dict[str, float] = {}
    phrases = []
    for number, each in enumerate(contracts, 1):
        for name in ("age", "maturity", "fixed_rate", "notional"):
            terms[f"{name}_{number}"] = getattr(each, name)
        whose = "" if each.population is None else f"{each.population} "
        phrases.append(f"{figure(each.notional)} on {whose}age {each.age} in year {each.maturity}")
    text = f"q-forwards at the expected rate, with notional {'; '.join(phrases)}."
    if few:
        text += " They were sized on very few scenarios, on which they look better than they are."
    return Trade(text, terms)
