"""The premiums that the policies of a table have still to pay."""

import numpy as np
import pandas as pd

from actuarial.contracts.lapses import span_of
from actuarial.contracts.legs import HORIZON, on_two_lives
from actuarial.contracts.product import Product, Schedule, Status, legs_of, level_premiums
from actuarial.reading.policies.parts import Part
from actuarial.reading.policies.products import Contracts, Fields
from actuarial.reading.policies.spans import read_years
from actuarial.reading.policies.table import PolicyTable, grouped

_ON_DEATH = ("year-end", "month-end", "immediate")


def read_premiums(
    table: PolicyTable, names: pd.Categorical, contracts: Contracts, fields: Fields
) -> Part:
    # A product with an option of that name takes the premium itself.
    open_to = ~names.isin([name for name, own in fields.items() if "premium" in own])
    premiums = table.numbers("premium", rows=open_to)
    paying = np.asarray(premiums > 0)
    terms = np.array([_usual_term(x) for x in contracts.products])[contracts.schedule]
    cure = "an annuity in payment has no premiums to come; empty this, or give premium_term."
    table.fault(paying & np.isnan(terms) & ~table.given("premium_term"), "premium", cure)
    if "premium_term" in table:
        stated = read_years(table, "premium_term", paying)
        # A policy that has run out pays nothing, whatever its row says.
        terms = np.where(np.isnan(stated) | (terms == 0), terms, stated)
    often = table.numbers("premium_frequency", whole=(1, 366), rows=paying)
    paying &= terms > 0
    months = np.round(12 * np.minimum(terms[paying], HORIZON)).astype(np.int64)
    frequencies = np.nan_to_num(often[paying], nan=1).astype(np.int64)
    statuses = list(map(_payers, contracts.products, contracts.schedules))
    payers = np.unique(statuses, return_inverse=True)[1][contracts.schedule[paying]]
    which, first = grouped(months, frequencies, payers)
    schedules = [
        level_premiums(months[i] / 12, frequencies[i]).on(statuses[own])
        for i, own in zip(first, contracts.schedule[paying][first], strict=True)
    ]
    return Part(np.flatnonzero(paying), schedules, which, premiums[paying])


def _payers(product: Product | None, schedule: Schedule) -> Status:
    """Cover on two lives is paid for until its claim, and anything else by the first life."""
    cover = getattr(product, "timing", None) in _ON_DEATH
    return (
        span_of(legs_of(schedule)).status if cover and on_two_lives(legs_of(schedule)) else "first"
    )


def _usual_term(product: Product | None) -> float:
    """Until an annuity starts, or else until the cover ends. NaN for an annuity in payment."""
    term, deferral = getattr(product, "term", None), getattr(product, "deferral", None) or 0
    if term == 0:
        return 0
    cover = getattr(product, "timing", None) in _ON_DEATH
    if hasattr(product, "deferral") and not cover:
        return float(deferral or np.nan)
    return float(deferral + (term or HORIZON))
