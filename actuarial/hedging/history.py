"""Hedges against what then happened."""

from collections.abc import Iterable, Mapping

import pandas as pd

from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, prefixed
from actuarial.hedging.compare import apply_each, labelled_hedges
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.mortality.scenarios import Scenarios
from actuarial.portfolio.basis import Basis, checked_basis
from actuarial.portfolio.portfolio import Portfolio


def backtest_hedges(
    portfolio: Portfolio,
    hedges: Iterable[HedgeStrategy] | Mapping[str, HedgeStrategy],
    basis: Basis,
    observed: MortalityData | Scenarios | LifeTable,
) -> pd.DataFrame:
    """Size and price each hedged book on ``basis``, and pay it out on observed mortality.

    The columns are the ``price``, the present value ``paid`` at the observed rates, and the
    ``deviation``, paid / price - 1. The unhedged row comes first.

    Args:
        portfolio: The book.
        hedges: As in `compare`.
        basis: What was assumed at time 0. With observed years it needs a ``year``.
        observed: Data for every year that the book runs, one scenario, or one later table. To go
            on past the data, use ``Scenarios.from_grid(data, hold_last_year=True)``.
    """
    world = Scenarios.from_grid(observed) if isinstance(observed, MortalityData) else observed
    if isinstance(world, Scenarios) and len(world) != 1:
        raise InputError(f"observed mortality is one scenario, not {len(world):,}; use compare.")
    outcome = Basis(world, checked_basis(basis).interest, year=basis.year)
    if basis.year is None and outcome.year is not None:
        raise InputError("the basis has no year; give it the first year of payments as year.")
    return paid_out(apply_each(portfolio, labelled_hedges(hedges), basis), basis, outcome)


def paid_out(books: Mapping[str, Portfolio], basis: Basis, outcome: Basis) -> pd.DataFrame:
    rows = []
    for book in books.values():
        price = book.value(basis)
        with prefixed("on the observed mortality"):
            paid = book.value(outcome).mean
        deviation = paid / price.mean - 1 if price._has_cv else float("nan")
        note = (
            ""
            if price._has_cv
            else "The price is negative or near zero, so a ratio has no meaning."
        )
        rows.append({"price": price.mean, "paid": paid, "deviation": deviation, "note": note})
    return pd.DataFrame(rows, pd.Index(list(books), name="hedge"))
