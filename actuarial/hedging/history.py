"""Hedges against what then happened."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor

import attrs
import pandas as pd

from actuarial._tasks import Progress, lending
from actuarial._text import listing
from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, prefixed
from actuarial.hedging.compare import apply_each, labelled_hedges
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.portfolio.basis import Basis, checked_basis
from actuarial.portfolio.portfolio import Portfolio, valued
from actuarial.scenarios.asking import (
    population_meant,
)
from actuarial.scenarios.base import Scenarios, as_scenarios, public
from actuarial.scenarios.contract import Futures
from actuarial.scenarios.observed import as_observed, oldest_observed, rated_alike
from actuarial.scenarios.parts import mapped, one_population

_NO_RATIO = "The price is negative or near zero, so a ratio has no meaning."


def backtest_hedges(
    portfolio: Portfolio,
    hedges: Iterable[HedgeStrategy] | Mapping[str, HedgeStrategy],
    basis: Basis,
    observed: MortalityData | Mapping[str, MortalityData] | LifeTable | Scenarios,
    *,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Size and price each hedged book on ``basis``, and pay it out on observed mortality.

    Instruments are paid at the observed rates, and lives at those rates with the rating that they
    have in ``basis``. The columns are the ``price``, the present value ``paid``, and the
    ``deviation``, paid / price - 1. The unhedged row comes first.

    Args:
        portfolio: The book.
        hedges: As in `compare`.
        basis: What was assumed at time 0. With observed years it needs a ``year``.
        observed: Data from that year on, for each population if there are several. After their
            last year and above their oldest age, the basis's own rates apply. Or one later table
            or scenario, which takes the place of them all.
        progress: As in `compare`.
        executor: Likewise.
    """
    assumed, note = checked_basis(basis).mortality, ""
    if isinstance(observed, MortalityData | Mapping):
        named = {None: observed} if isinstance(observed, MortalityData) else observed
        data = {population_meant(assumed, name) or None: each for name, each in named.items()}
        world, note = outturn(assumed, data, basis.year), extent(data.values())
        outcome = attrs.evolve(basis, mortality=world)
    else:
        outcome = attrs.evolve(basis, mortality=as_scenarios(observed))
        if (n := len(outcome.mortality)) != 1:
            raise InputError(f"observed mortality is one scenario, not {n:,}; use compare.")
        if outcome.year is not None:
            _dated(basis.year)
        outcome = attrs.evolve(basis, mortality=rated_like(assumed, outcome.mortality))
    with lending(executor):
        books = apply_each(portfolio, labelled_hedges(hedges), basis)
        return paid_out(books, basis, outcome, note, progress)


def outturn(
    assumed: Scenarios, data: Mapping[str | None, MortalityData], year: int | None
) -> Scenarios:
    names = dict.fromkeys(_national(assumed, x) for x in assumed.populations or (None,))
    if not all(isinstance(data.get(name), MortalityData) for name in names):
        raise InputError(f"observed must give MortalityData for each of {listing(names)}.")
    return public(
        mapped(
            assumed,
            lambda part, name: as_observed(part, data[_national(assumed, name)], _dated(year)),
        )
    )


def rated_like(assumed: Scenarios, later: Scenarios) -> Scenarios:
    """A later table is a published one, unless it has a rating of its own."""
    if assumed.published() is assumed or later.published() is not later:
        return later

    def rated(part: Futures, name: str | None) -> Futures:
        return rated_alike(
            part, one_population(later, population_meant(later, _national(assumed, name)))
        )

    return public(mapped(assumed, rated))


def extent(data: Iterable[MortalityData]) -> str:
    ends = dict.fromkeys(f"{x.years[-1]} and age {oldest_observed(x)}" for x in data)
    return f"Observed up to {', or '.join(ends)}; the basis's own rates apply beyond."


def paid_out(
    books: Mapping[str, Portfolio],
    basis: Basis,
    outcome: Basis,
    note: str,
    progress: Progress | None,
) -> pd.DataFrame:
    rows = []
    prices = valued(list(books.values()), basis, variances=False)
    with prefixed("on the observed mortality"):
        payouts = valued(list(books.values()), outcome, progress=progress, variances=False)
    for price, paid in zip(prices, (each.mean for each in payouts), strict=True):
        deviation = paid / price.mean - 1 if price.has_cv else math.nan
        rows.append((price.mean, paid, deviation, note if price.has_cv else f"{_NO_RATIO} {note}"))
    columns = ["price", "paid", "deviation", "note"]
    return pd.DataFrame(rows, pd.Index(list(books), name="hedge"), columns)


def _national(assumed: Scenarios, name: str | None) -> str | None:
    return assumed.published_population(name) or None


def _dated(year: int | None) -> int:
    if year is None:
        raise InputError("the basis has no year; give it the first year of payments as year.")
    return year
