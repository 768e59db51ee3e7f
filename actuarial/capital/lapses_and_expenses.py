"""The standard formula's lapse and expense charges, at time 0 and at each later year's start.

None of these stresses changes mortality, so they need no pass over the scenarios. Every array here
is by time, is for the business expected to be in force then, and is discounted to time 0.
"""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Floats, Ints, sparse
from actuarial.contracts.lapses import Lapses, averaged, in_force
from actuarial.contracts.legs import STATUSES, Legs
from actuarial.contracts.outcomes import Contract
from actuarial.contracts.year_values import year_values
from actuarial.engine.moments import Moments

# Article 140: the rise in expenses, and in their yearly inflation.
_EXPENSES, _INFLATION = 0.1, 0.01
# Article 142.
_RATES: dict[str, Callable[[float], float]] = {
    "lapse_up": lambda rate: min(1.5 * rate, 1),
    "lapse_down": lambda rate: rate - min(0.5 * rate, 0.2),
}
_MASS = 0.4
_AT_A_TIME = 8192


def expense_charges(moments: Moments) -> Floats | None:
    """None for a book with no expenses. Commission is fixed by contract, and is not stressed."""
    book = moments.book
    inflations = {k.inflation for legs in book.schedules for k in legs if k.purpose == "expenses"}
    if not inflations:
        return None
    years = np.arange(book.layout.years)
    ahead, charges = years - years[:, None], np.zeros(len(years))
    for inflation in sorted(inflations):
        expenses = [
            {k: x for k, x in legs.items() if (k.purpose, k.inflation) == ("expenses", inflation)}
            for legs in book.schedules
        ]
        paid = book.totals @ _yearly_values(moments, expenses)
        rises = (1 + _EXPENSES) * (1 + _INFLATION / (1 + inflation)) ** ahead - 1
        charges += np.triu(rises) @ paid
    return np.maximum(charges, 0)


def lapse_charges(moments: Moments, per: Ints, times: int | None = None) -> dict[str, Floats]:
    """The loss under each of the three stresses; nothing for a book that cannot lapse.

    ``per`` is the column of the holdings by which to net, and ``times`` how many are wanted.
    """
    book, years = moments.book, moments.book.layout.years
    if book.lapsing is None:
        return {}
    contracts = [book.lapsing.contracts.get(i) for i in range(len(book.schedules))]
    before, stays = _values_to_come(moments, contracts)
    changes = {}
    for name, stress in _RATES.items():
        stressed = [x and attrs.evolve(x, lapses=_with_rates(x.lapses, stress)) for x in contracts]
        after, would_stay = _values_to_come(moments, stressed)
        # A stress that starts later meets the policies that are in force without it.
        changes[name] = (
            after * np.divide(stays, would_stay, 0 * stays, where=would_stay > 0) - before
        )
    # A policy whose rates are zero from some time on can no longer be given up.
    still_can = [
        [x is not None and _can_lapse(x.lapses, t) for t in range(years)] for x in contracts
    ]
    paid = stays * _surrender_values(moments, contracts)
    changes["lapse_mass"] = _MASS * (paid - before) * np.array(still_can)[book.schedule]

    columns, owner = book.variants.columns, per[book.variants.holding]
    held = sparse(
        (columns.amount * columns.lives[columns.life], (owner, book.entry)),
        (owner.max() + 1, len(book.group)),
    )
    parts, losses = [held[i : i + _AT_A_TIME] for i in range(0, held.shape[0], _AT_A_TIME)], {}
    for name, change in changes.items():
        total = np.sum([np.maximum(x @ change[:, :times], 0).sum(axis=0) for x in parts], axis=0)
        losses[name] = np.where(total > ROUNDING * moments.size, total, 0)
    return losses


def _with_rates(lapses: Lapses, stress: Callable[[float], float]) -> Lapses:
    return attrs.evolve(lapses, rates=tuple(map(stress, lapses.rates)))


def _can_lapse(lapses: Lapses, time: int) -> bool:
    return any(lapses.rates[time:] or lapses.rates[-1:])


def _values_to_come(moments: Moments, contracts: list[Contract | None]) -> tuple[Floats, Floats]:
    """By entry and time, the value of the later payments, and the chance of no lapse so far."""
    book, years = moments.book, moments.book.layout.years
    yearly = _yearly_values(moments, [averaged(x.legs, x.lapses) if x else {} for x in contracts])
    stays = [in_force(x.lapses, years)[:-1:12] if x else np.zeros(years) for x in contracts]
    return yearly[:, ::-1].cumsum(axis=1)[:, ::-1], np.array(stays)[book.schedule]


def _yearly_values(moments: Moments, schedules: Sequence[Legs]) -> Floats:
    """By entry and year, the mean present value if these took the place of the book's schedules."""
    book, valuer = moments.book, moments.valuer
    expected, total = valuer.expected(book.layout), np.zeros((len(book.group), book.layout.years))
    for status in STATUSES if book.layout.has_couples else STATUSES[:1]:
        parts = [{k: x for k, x in legs.items() if k.status == status} for legs in schedules]
        values = year_values(parts, valuer.interest, book.layout.years)
        total += values.lived[book.schedule] * expected.alive(status)[book.group, 1:]
        total += values.died[book.schedule] * expected.ends(status)[book.group]
        if status == "both":
            on_ties = (values.spread * values.within.tie.mean[: book.layout.years]).sum(axis=2)
            total += on_ties[book.schedule] * expected.group_ties[book.group]
    return total


def _surrender_values(moments: Moments, contracts: list[Contract | None]) -> Floats:
    """By entry and time, the mean present value of a lapse then, if there has been none."""
    book, years = moments.book, moments.book.layout.years
    amounts = {status: np.zeros((len(contracts), years)) for status in STATUSES}
    for row, contract in enumerate(contracts):
        for leg, values in contract.legs.items() if contract else ():
            if leg.event == "lapse" and leg.months[0] == 0:
                amounts[leg.status][row, : len(values)] += values[:years]
    expected = moments.valuer.expected(book.layout)
    paid = sum(x[book.schedule] * expected.alive(k)[book.group, :-1] for k, x in amounts.items())
    return np.asarray(paid * moments.valuer.interest.discount(np.arange(years)))
