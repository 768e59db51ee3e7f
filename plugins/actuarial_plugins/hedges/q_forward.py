import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from actuarial import (
    Basis,
    Cohort,
    Couple,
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
_ONE_SHAPE = 1e3  # a random walk gives about 10, and quantiles of one over 1e6
_WIDEST_SPACING = 15
_SHARES_TRIED = (0.1, 0.3, 0.5, 0.7, 0.9)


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
        maturities: In years. By default five on fitted ages, at whichever equal spacing leaves
            least variance. On scenarios that are few or all of one shape, just one, at half the
            cohort's life expectancy.
        age: The cohort's age at time 0. By default the best of those that carry the book's risk.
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
        cohorts = self._cohorts(portfolio, basis)
        few = any(_too_alike(basis, ages[0], name) for name, ages in cohorts.items())
        for population, ages in cohorts.items():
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

    def _cohorts(self, portfolio: Portfolio, basis: Basis) -> dict[str | None, list[int]]:
        """For each population, the ages to try: a spread of those that carry the risk."""
        found: dict[str | None, list[tuple[int, float]]] = {}
        for cohort, risk in _sensitivities(portfolio, basis):
            age = cohort.age if self.age is None else self.age
            if risk:
                found.setdefault(self.population or cohort.population, []).append((age, risk))
        if not found:
            raise InputError("the book holds no lives at risk for q-forwards to follow; add some.")
        spread = {}
        for population, pairs in sorted(found.items(), key=lambda item: str(item[0])):
            ages, risks = np.array(sorted(pairs)).T
            at = np.searchsorted(np.cumsum(risks) / risks.sum(), _SHARES_TRIED)
            spread[population] = sorted({int(age) for age in ages[at]})
        return spread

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
        ages = [age for age in ages if age + needed <= limit]
        # Extended rates are a formula, which no index publishes and another model would not follow.
        fitted = basis.mortality.oldest_fitted_age + 1
        room = max(self.maturities or [_CONTRACTS])
        for age in [age for age in ages if age + room <= fitted] or ages:
            q = basis.mortality.death_probabilities(age, year=basis.year, population=population)
            for maturities in (
                [self.maturities] if self.maturities else _choices(q, few, fitted - age)
            ):
                yield _Ladder(age, population, maturities, q[:, np.array(maturities) - 1])


def _sensitivities(portfolio: Portfolio, basis: Basis) -> Iterator[tuple[Cohort, float]]:
    """How far each cohort's value moves when its force of mortality falls by a tenth."""
    book = portfolio.holdings()
    width = len(book.cohorts)
    pairs, which = np.unique(book.schedule * width + book.cohort[book.life], return_inverse=True)
    held = np.bincount(which, book.amount * book.lives[book.life])

    @functools.cache
    def values(schedule: int) -> list[Floats | None]:
        parts = (book.schedules[schedule].part(x) for x in ("first", "second", "both"))
        return [part.present_values(basis.interest) if part else None for part in parts]

    # Each part of a holding, with the lives that it depends on.
    parts = []
    for pair, amount in zip(pairs, held, strict=True):
        unit = book.cohorts[pair % width]
        first, second = (unit.first, unit.second) if isinstance(unit, Couple) else (unit, unit)
        for value, lives in zip(
            values(pair // width), ([first], [second], [first, second]), strict=True
        ):
            if value is not None:
                parts.append((amount, value, lives))
    curves = basis.survival_curves({life for _, _, lives in parts for life in lives})
    moves: defaultdict[Cohort, float] = defaultdict(float)
    for amount, value, lives in parts:
        years = min(len(curves[life]) for life in lives)
        alive = np.prod([curves[life][:years] for life in lives], axis=0)
        for life in lives:
            longer = alive / np.maximum(curves[life][:years], 1e-300) ** 0.1
            moves[life] += amount * value[: years - 1] @ np.diff(alive - longer)
    return ((cohort, abs(move)) for cohort, move in moves.items())


def _too_alike(basis: Basis, age: int, population: str | None) -> bool:
    """Whether the scenarios are few, or like quantiles too much of one shape to test contracts."""
    weights = basis.mortality.weights
    if np.count_nonzero(weights) < _FEW_SCENARIOS:
        return True
    q = basis.mortality.death_probabilities(age, year=basis.year, population=population)
    q = q[weights > 0, :_CONTRACTS]
    q = q[:, np.ptp(q, axis=0) > 0]
    standard = (q - q.mean(axis=0)) / q.std(axis=0)
    return bool(q.size and np.linalg.cond(standard) > _ONE_SHAPE)


def _choices(q: Floats, few: bool, fitted_years: int) -> list[tuple[int, ...]]:
    # In a mixture some scenarios can close early, and a q of 1 is no index to settle on.
    longest = max(int(np.argmax((q == 1).any(axis=0))), 1)
    if fitted_years >= _CONTRACTS:
        longest = min(longest, fitted_years)
    if few:
        # Almost any contracts would fit such scenarios, so the fit cannot choose.
        expectancy = np.cumprod(1 - q, axis=1).sum(axis=1).mean()
        return [(min(max(1, round(expectancy / 2)), longest),)]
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
        text += (
            " They were sized on very few scenarios, or on ones all of one shape, "
            "on which they look better than they are."
        )
    return Trade(text, terms)
