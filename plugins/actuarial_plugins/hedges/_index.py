"""What the hedges with index instruments have in common."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from actuarial import (
    Basis,
    Cohort,
    Couple,
    HedgedPortfolio,
    InputError,
    Portfolio,
    Trade,
    least_variance_notionals,
)
from actuarial_plugins._types import Floats
from actuarial_plugins.hedges._shared import figure, totals

_FOR_ONE_SIGN = 0.02  # the share of the variance that is worth leaving
_SHARES_TRIED = (0.1, 0.3, 0.5, 0.7, 0.9)


def whole_years(given: Iterable[int] | None) -> tuple[int, ...] | None:
    if given is None:
        return None
    years = tuple(given) if isinstance(given, Iterable) else ()
    if not years or any(t not in range(1, 201) for t in years) or len(set(years)) < len(years):
        raise InputError(
            f"maturities must be a list of different whole years, such as [5, 10], not {given!r}."
        )
    return tuple(int(t) for t in years)


def scenario_means(portfolio: Portfolio, basis: Basis) -> Floats:
    """The book's mean in each scenario, if that is not always the same."""
    valuation = portfolio.value(basis)
    if valuation.systematic_variance == 0:
        raise InputError(
            "the book is worth the same in every scenario, and index instruments hedge only "
            "systematic risk; use simulated scenarios."
        )
    return valuation.conditional_means


def cohorts_at_risk(
    portfolio: Portfolio, basis: Basis, age: int | None, population: str | None
) -> dict[str | None, list[int]]:
    """For each population, a spread of the ages that carry the risk, unless these are given."""
    found: dict[str | None, list[tuple[int, float]]] = {}
    youngest = basis.mortality.published().first_age
    for cohort, risk in _sensitivities(portfolio, basis):
        if risk:
            # Lives with a shifted age can be younger than any in the index.
            own = max(cohort.age, youngest) if age is None else age
            # Nobody publishes a rated group's rates, so its index is its population's.
            index = population or basis.mortality.published_population(cohort.population)
            found.setdefault(index, []).append((own, risk))
    if not found:
        raise InputError("the book holds no lives at risk for an index to follow; add some.")
    spread = {}
    for name, pairs in sorted(found.items(), key=lambda item: str(item[0])):
        ages, risks = np.array(sorted(pairs)).T
        at = np.searchsorted(np.cumsum(risks) / risks.sum(), _SHARES_TRIED)
        spread[name] = sorted({int(each) for each in ages[at]})
    return spread


def check_horizon(basis: Basis, age: int, maturity: int) -> None:
    if age + maturity > (limit := basis.mortality.published().limiting_age):
        raise InputError(
            f"maturity {maturity} would settle on age {age + maturity - 1}, but q is uncertain "
            f"only below the limiting age, {limit}; use shorter maturities or a younger age."
        )


def check_ages(basis: Basis, first: int, last: int) -> None:
    """Extended rates are a formula, which no index publishes."""
    scenarios = basis.mortality.published()
    oldest = min(scenarios.oldest_fitted_age, scenarios.limiting_age - 1)
    if not scenarios.first_age <= first <= last <= oldest:
        raise InputError(
            f"ages {first}-{last} are outside the index; "
            f"use rising ages within {scenarios.first_age}-{oldest}, or fit those."
        )


def least_variance(values: Floats, payoffs: Floats, basis: Basis) -> tuple[float, Floats]:
    """The systematic variance that is left, and the notionals."""
    weights = basis.mortality.weights
    notionals = least_variance_notionals(values, payoffs, weights)
    left = values + payoffs @ notionals
    return float(weights @ (left - weights @ left) ** 2), notionals


def one_sided(values: Floats, payoffs: Floats, basis: Basis) -> Floats:
    """The notionals of least variance, if none may be against what its contract alone would need.

    Such a contract only offsets another, and holds good only in the model that sized them.
    """
    weights, kept = basis.mortality.weights, np.ones(payoffs.shape[1], bool)
    alone = -(weights * (values - weights @ values)) @ payoffs
    while True:
        notionals = np.zeros(len(kept))
        if kept.any():
            notionals[kept] = least_variance_notionals(values, payoffs[:, kept], weights)
        if (against := notionals * alone).min() >= 0:
            return notionals
        kept[against.argmin()] = False


def tradable(units: Sequence[Any], values: Floats, basis: Basis) -> tuple[list[Any], Floats]:
    """Default contracts and their notionals: `one_sided`, unless the book needs both signs."""
    payoffs, weights = basis.present_values(units), basis.mortality.weights
    least, notionals = least_variance(values, payoffs, basis)
    simpler = one_sided(values, payoffs, basis)
    before, left = (weights @ (x - weights @ x) ** 2 for x in (values, values + payoffs @ simpler))
    if not simpler.any() or left > least + _FOR_ONE_SIGN * before:
        return list(units), notionals
    return [unit for unit, size in zip(units, simpler, strict=True) if size], simpler[simpler != 0]


def bought(
    portfolio: Portfolio,
    basis: Basis,
    units: Sequence[Any],
    notionals: Floats,
    name: str,
    remark: str = "",
) -> Portfolio:
    """The book with these contracts, each of which has ``age``, ``maturity`` and ``notional``."""
    contracts = [attrs.evolve(x, notional=n) for x, n in zip(units, notionals, strict=True)]
    terms: dict[str, float] = {}
    phrases = []
    for number, each in enumerate(contracts, 1):
        figures = {"age": each.age, "maturity": each.maturity} | attrs.asdict(each)
        terms |= {f"{k}_{number}": x for k, x in figures.items() if isinstance(x, int | float)}
        whose = f"{each.population} " if each.population else ""
        ages = f"age {each.age}" + (f"-{last}" if (last := figures.get("last_age")) else "")
        phrases.append(f"{figure(each.notional)} on {whose}{ages} to year {each.maturity}")
    trade = Trade(f"{name}, with notional {'; '.join(phrases)}.{remark}", terms)
    return HedgedPortfolio(portfolio, basis, trade, instruments=contracts)


def _sensitivities(portfolio: Portfolio, basis: Basis) -> Iterator[tuple[Cohort, float]]:
    """How far each cohort's value moves when its force of mortality falls by a tenth."""
    book = portfolio.holdings()
    amounts, schedule, unit = totals(book)
    pairs = [(x.first, x.second) if isinstance(x, Couple) else (x, x) for x in book.cohorts]
    # Each part of a holding: its amount, its value by year of death, and the lives it depends on.
    parts, numbers = [], dict[Cohort, int]()
    for status, whose in (("first", [0]), ("second", [1]), ("both", [0, 1])):
        paid = [each.part(status) for each in book.schedules]  # type: ignore[arg-type]
        held = np.flatnonzero(np.array([bool(each) for each in paid], bool)[schedule])
        if held.size:
            values = {i: paid[i].present_values(basis.interest) for i in set(schedule[held])}
            lives = [
                [numbers.setdefault(pairs[i][j], len(numbers)) for i in unit[held]] for j in whose
            ]
            parts.append((amounts[held], np.array([values[i] for i in schedule[held]]), lives))
    curves = list(basis.survival_curves(numbers).values())
    alive, moves = np.zeros((len(curves), max(map(len, curves), default=0))), np.zeros(len(curves))
    for padded, curve in zip(alive, curves, strict=True):
        padded[: len(curve)] = curve
    lengthened = 1 - np.maximum(alive, 1e-300) ** -0.1
    for amount, value, lives in parts:
        together = alive[lives].prod(axis=0)
        for life in lives:
            deaths = np.diff(together * lengthened[life])
            np.add.at(moves, life, amount * (value[:, : deaths.shape[1]] * deaths).sum(axis=1))
    return zip(numbers, np.abs(moves).tolist(), strict=True)
