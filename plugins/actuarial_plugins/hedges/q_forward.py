from collections.abc import Iterable, Iterator
from typing import Literal

import attrs
import numpy as np

from actuarial import Basis, InputError, Portfolio, checks
from actuarial_plugins._types import Floats
from actuarial_plugins.hedges import _index
from actuarial_plugins.hedges._q_pricing import INDEX_NOISE, PricedInQForwards
from actuarial_plugins.instruments.q_forward import QForward

_CONTRACTS = 5
_FEW_SCENARIOS = 50
_ONE_SHAPE = 1e3  # a random walk gives about 10, and quantiles of one over 1e6
_WIDEST_SPACING = 15
_BUCKET_MATURITY = 10
_BUMP = 1e-4
_FLATTERED = (
    " They were sized on very few scenarios, or on ones all of one shape, "
    "on which they look better than they are."
)


def _buckets(given: Iterable[Iterable[int]] | None) -> tuple[tuple[int, ...], ...] | None:
    if given is None:
        return None
    listed = given if isinstance(given, Iterable) else ()
    pairs = tuple(tuple(x) if isinstance(x, Iterable) else (x, x) for x in listed)
    if not pairs or any(len(pair) != 2 for pair in pairs) or len(set(pairs)) < len(pairs):
        raise InputError(
            f"buckets must be different pairs of ages, like [[60, 69]], not {given!r}."
        )
    return tuple(
        tuple(checks.whole().clean("an age in buckets", x) for x in pair) for pair in pairs
    )


@attrs.frozen
class _Ladder:
    """Contracts that follow one cohort, with its expected q in every year."""

    age: int
    population: str | None
    maturities: tuple[int, ...]
    payoffs: Floats
    expected: Floats

    @property
    def units(self) -> list[QForward]:
        return [
            QForward(age=self.age + t - 1, maturity=t, fixed_rate=0, population=self.population)
            for t in self.maturities
        ]


@attrs.frozen(kw_only=True)
class QForwardHedge(PricedInQForwards):
    """Buy q-forwards: by default on the book's own cohort, at age + T - 1 for maturity T.

    Attributes:
        maturities: In years. By default five on fitted ages, at whichever equal spacing leaves
            least variance. On scenarios that are few or all of one shape, just one, at half the
            cohort's life expectancy. For buckets, 10.
        age: The cohort's age at time 0. By default the best of those that carry the book's risk.
        buckets: Ranges of age to settle on instead, each at every maturity.
        population: The index's population. By default each of the book's gets its own contracts.
        sizing: The notionals leave the least variance, or match Li and Luo's key q-durations.
        pricing: The fixed rate is the expected q; or (1 - T * sharpe * volatility) times that;
            or, by the LLMA's rule, today's q times (1 - improvement - risk_premium)^T.
        sharpe: The Sharpe ratio, such as 0.25.
        volatility: That of q, a year and relative to it; by default the scenarios'.
        risk_premium: The extra yearly improvement, such as 0.01.
        improvement: The expected yearly improvement; by default the scenarios'.
    """

    maturities: tuple[int, ...] | None = attrs.field(default=None, converter=_index.whole_years)
    age: int | None = attrs.field(default=None, validator=attrs.validators.optional(checks.whole()))
    buckets: tuple[tuple[int, ...], ...] | None = attrs.field(default=None, converter=_buckets)
    population: str | None = None
    sizing: Literal["min-variance", "key-q-duration"] = attrs.field(
        default="min-variance", validator=checks.one_of("min-variance", "key-q-duration")
    )

    @sizing.validator
    def _suits_the_contracts(self, _: object, sizing: str) -> None:
        if self.buckets and (self.age is not None or sizing != "min-variance"):
            raise InputError("age and key q-durations follow a cohort; remove them, or buckets.")

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        basis = basis.on_mean_curve()
        by_duration = self.sizing == "key-q-duration"
        # Key q-durations need no random scenarios, unless those must choose the contracts.
        values = (
            None if by_duration and self.maturities else _index.scenario_means(portfolio, basis)
        )
        cohorts = _index.cohorts_at_risk(portfolio, basis, self.age, self.population)
        few = any(_too_alike(basis, ages[0], name) for name, ages in cohorts.items())
        ladders: list[_Ladder] = []

        def left(ladder: _Ladder) -> float:
            if values is None:
                return abs(ladder.age - float(np.median(cohorts[ladder.population])))
            payoffs = np.hstack([x.payoffs for x in (*ladders, ladder)])
            variance, sizes = _index.least_variance(values, payoffs, basis)
            strays = INDEX_NOISE * sizes * (basis.mortality.weights @ payoffs)
            return variance + float(strays @ strays)

        def shifted(ladder: _Ladder) -> str | None:
            """One index stands for every population."""
            return None if self.population else ladder.population

        for population, ages in () if self.buckets else cohorts.items():
            ladders.append(min(self._ladders(basis, population, ages, few), key=left))
        units = [unit for ladder in ladders for unit in ladder.units]
        units = self._priced(basis, units or list(self._on_buckets(basis, cohorts)))
        if by_duration or values is None:
            notionals = np.concatenate(
                [_by_key_durations(portfolio, basis, x, shifted(x)) for x in ladders]
            )
        elif not (self.maturities or self.buckets):
            units, notionals = _index.tradable(units, values, basis)
        else:
            notionals = _index.least_variance(values, basis.present_values(units), basis)[1]
        name, remark = (
            f"q-forwards at {self._rates_in_words}",
            _FLATTERED * (few and not by_duration),
        )
        return _index.bought(portfolio, basis, units, notionals, name, remark)

    def _on_buckets(self, basis: Basis, populations: Iterable[str | None]) -> Iterator[QForward]:
        for population in populations:
            for first, last in self.buckets or ():
                _index.check_ages(basis, first, last)
                for maturity in self.maturities or [_BUCKET_MATURITY]:
                    _index.check_horizon(basis, basis.mortality.published().first_age, maturity)
                    yield QForward(
                        age=first,
                        last_age=last if last > first else None,
                        maturity=maturity,
                        fixed_rate=0,
                        population=population,
                    )

    def _ladders(
        self, basis: Basis, population: str | None, ages: list[int], few: bool
    ) -> Iterator[_Ladder]:
        scenarios, needed = basis.mortality.published(), max(self.maturities or [1])
        _index.check_horizon(basis, ages[0], needed)
        ages = [age for age in ages if age + needed <= scenarios.limiting_age]
        # Extended rates are a formula, which no index publishes and another model would not follow.
        fitted = scenarios.oldest_fitted_age + 1
        room = max(self.maturities or [_CONTRACTS])
        for age in [age for age in ages if age + room <= fitted] or ages:
            q = scenarios.death_probabilities(age, year=basis.year, population=population)
            for years in [self.maturities] if self.maturities else _choices(q, few, fitted - age):
                payoffs = q[:, np.array(years) - 1] * basis.settlement_discount(years)
                yield _Ladder(age, population, years, payoffs, scenarios.weights @ q)


def _by_key_durations(
    portfolio: Portfolio, basis: Basis, ladder: _Ladder, population: str | None
) -> Floats:
    """Offset the book's derivative for each key rate, whose shift fades linearly to its neighbours.

    Other cohorts move in the same proportion as the ladder's, year by year.
    """
    if (start := basis.mortality.first_year and basis.year) is None:
        raise InputError("key q-durations need dated mortality; date a table with generational().")
    keys, years, notionals = sorted(ladder.maturities), np.arange(201), []
    expected = ladder.expected[np.minimum(years, len(ladder.expected) - 1)]
    for key in ladder.maturities:
        shape = np.interp(years + 1, keys, np.equal(keys, key)) / np.where(
            expected, expected, np.inf
        )
        step = _BUMP / shape.max()

        def mean(by: float, shape: Floats = shape) -> float:
            factors = dict(enumerate((1 + by * shape).tolist(), start))
            moved = basis.mortality.adjusted(year_factors=factors, population=population)
            return portfolio.value(attrs.evolve(basis, mortality=moved)).mean

        notionals.append((mean(-step) - mean(step)) / (2 * step * basis.settlement_discount(key)))
    return np.array(notionals)


def _too_alike(basis: Basis, age: int, population: str | None) -> bool:
    """Whether the scenarios are few, or like quantiles too much of one shape to test contracts."""
    weights = basis.mortality.weights
    if np.count_nonzero(weights) < _FEW_SCENARIOS:
        return True
    q = basis.mortality.published().death_probabilities(age, year=basis.year, population=population)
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
