"""The contracts of products, portfolios, hedges and instruments."""

from functools import partial

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.contracts.instrument import Instrument, checked_payments
from actuarial.contracts.legs import on_two_lives
from actuarial.contracts.product import Product, Schedule, legs_of, schedule_of
from actuarial.data.life_table import scaled
from actuarial.engine.couple import members
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.portfolio.basis import Basis, date_of
from actuarial.portfolio.block import Block
from actuarial.portfolio.portfolio import Holdings, Portfolio
from actuarial.scenarios.adjusted import stressed
from actuarial.scenarios.asking import start_year
from actuarial.scenarios.base import Scenarios
from actuarial.testing import samples
from actuarial.testing.contract import Contract


def check_product(product: Product) -> None:
    """Check its schedule, and value it on a couple, of whom it may use only the first life."""
    contract, basis = Contract(product, Product), samples.basis()

    def moments(held: Product) -> Floats:
        partner = 57 if on_two_lives(legs_of(schedule_of(held))) else None
        block = Block(held, age=60, second_age=partner, lives=1)
        return _moments(Holdings.from_blocks([block]), basis)

    with contract.calling("schedule()"):
        contract.require(
            isinstance(product.schedule(150), Schedule), "schedule() must return a Schedule"
        )
        own = moments(product)
        contract.same(
            moments(product), own, "schedule() gave other payments when it was asked again"
        )
        contract.same(moments(contract.copied(product, "it")), own, "a pickled copy pays otherwise")
        contract.same(
            moments(product.schedule(150)),
            own,
            "its payments must not depend on years, which is only long enough to outlast any life",
        )
        if vars(type(product)).get("proportional") and hasattr(product, "amount"):
            for factor in (1e-3, 1e6):
                scaled = attrs.evolve(product, amount=product.amount * factor)  # type: ignore[misc]
                contract.same(
                    moments(schedule_of(scaled) * (1 / factor)),
                    own,
                    "it is declared proportional, but is not",
                )


def check_portfolio(portfolio: Portfolio, basis: Basis | None = None) -> None:
    """Check its holdings, and value it. ``basis`` is by default invented."""
    contract = Contract(portfolio, Portfolio)
    with contract.calling("holdings()"):
        contract.require(
            isinstance(portfolio.holdings(), Holdings), "holdings() must return Holdings"
        )
        basis = basis or _basis_for(portfolio)
    with contract.calling("holdings()", **{"the basis": basis}):
        own = _moments(portfolio, basis)
        contract.same(
            _moments(portfolio, basis), own, "holdings() gave another book when it was asked again"
        )
        contract.same(
            _moments(contract.copied(portfolio, "it"), basis),
            own,
            "a pickled copy holds another book",
        )


def check_hedge(
    hedge: HedgeStrategy, portfolio: Portfolio | None = None, basis: Basis | None = None
) -> None:
    """Apply it, by default to invented annuities at ages 65 and 75 under 200 paths.

    Each instrument that it buys must pass `check_instrument`, and so cannot see the future.
    """
    contract, book = Contract(hedge, HedgeStrategy), portfolio or samples.annuities()
    basis = basis or _basis_for(book)
    watched = {"the portfolio": [book, book.holdings()], "the basis": basis}
    with contract.calling("apply()", **watched):
        before, hedged = _moments(book, basis), hedge.apply(book, basis)
        contract.require(isinstance(hedged, Portfolio), "apply() must return a Portfolio")
        told = len(hedged.trades) > len(book.trades) and hedged.trades[-1].description
        contract.require(
            told, "apply() must tell what it bought; return a HedgedPortfolio with a Trade"
        )
        held, kept = book.holdings(), hedged.holdings()
        contract.require(
            set(held.cohorts) <= set(kept.cohorts) and kept.n_lives >= held.n_lives * (1 - 1e-12),
            "apply() dropped some of the book; keep its lives, and cede by negative riders",
        )
        own = _moments(hedged, basis)
        contract.same(
            _moments(book, basis), before, "apply() changed the portfolio; work on a copy"
        )
        contract.same(
            _moments(hedge.apply(book, basis), basis),
            own,
            "apply() bought something else when it was asked again",
        )
        contract.same(
            _moments(contract.copied(hedged, "the hedged book"), basis),
            own,
            "a pickled hedged book has another value",
        )
    for instrument in hedged.instruments[len(book.instruments) :]:
        check_instrument(instrument, basis)


def check_instrument(instrument: Instrument, basis: Basis | None = None) -> None:
    """Check that its payments depend on each scenario alone, and on no later year's rates."""
    contract, basis = Contract(instrument, Instrument), basis or samples.basis()
    scenarios, year = basis.mortality, start_year(basis.mortality, basis.year)
    with contract.calling("payments()", **{"the scenarios": scenarios}):
        paid, rows = (
            checked_payments(instrument, scenarios, year),
            slice(0, (len(scenarios) + 1) // 2),
        )
        part, size = (
            checked_payments(instrument, scenarios.subset(rows), year),
            np.abs(paid).max() or 1,
        )
        fault = (
            "payments() must treat each scenario alone, as it sees only some; "
            "fix any strike when it is made"
        )
        contract.same(part / size, paid[rows] / size, fault)
        few = scenarios.subset(rows := slice(0, min(len(scenarios), 200)))
        for time in range(paid.shape[1]):
            for factor in (0.7, 1.4):
                changed = stressed(few, partial(_changed_from, year + time, factor))
                contract.same(
                    checked_payments(instrument, changed, year)[:, : time + 1] / size,
                    paid[rows, : time + 1] / size,
                    f"payments() sees the future, as those up to time {time} changed with the "
                    f"rates from {year + time} on; use only the years that have ended",
                )


def _changed_from(first: int, factor: float, q: Floats, years: Ints) -> Floats:
    return scaled(q, np.where(years >= first, factor, 1))


def _basis_for(book: Portfolio) -> Basis:
    """In the book's year, and with the same futures for each of its populations."""
    basis = samples.basis()
    futures = basis.mortality
    names = {x.population for unit in book.holdings().cohorts for x in members(unit)}
    if named := dict.fromkeys(sorted(filter(None, names)), futures):
        futures = Scenarios.by_population(named)
    return Basis(futures, basis.interest, year=book.year, date=date_of(book))


def _moments(book: Portfolio, basis: Basis) -> Floats:
    value = book.value(basis)
    return np.array([value.mean, value.std])
