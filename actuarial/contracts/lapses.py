"""Lapses, and what they leave of a contract's payments on average.

A lapse falls at the end of a month, after that month's deaths and its instalments in arrears, and
before the next one in advance. So every payment belongs to a month, and is made only if the policy
is in force during it.
"""

import functools
import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from actuarial import checks
from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats
from actuarial.contracts.legs import HORIZON, Leg, Legs, between, paying, summed
from actuarial.contracts.product import Status
from actuarial.errors import InputError

MOST_COMMISSION = 3
"""As a share of a premium. It can exceed the first year's, but more is a percentage by mistake."""


def by_year(name: str, given: Any, *, at_most: float | None = None) -> tuple[float, ...]:
    """`checks.yearly`, always as a tuple."""
    values = checks.yearly(at_most=at_most).clean(name, given)
    return values if isinstance(values, tuple) else (values,)


def _rates(given: float | Iterable[float]) -> tuple[float, ...]:
    return by_year("lapses", given, at_most=1)


@attrs.frozen(cache_hash=True)
class Lapses:
    """How a policy lapses. `Block` makes one for itself; `Holdings` takes them.

    Attributes:
        rates: The share of policies that would lapse in a year if nobody died: one rate, or one for
            each policy year from issue, with the last holding for ever.
        duration: The years from issue to time 0. It counts to the nearest month.
    """

    rates: tuple[float, ...] = attrs.field(converter=_rates)
    duration: float = attrs.field(
        default=0, kw_only=True, validator=checks.number(at_least=0, at_most=MAX_AGE)
    )


def to_come(lapses: Lapses | None, after: int = 0) -> Lapses | None:
    """The shortest form of what is left ``after`` some years, or None if no lapse can follow."""
    if lapses is None:
        return None
    years, months = divmod(round(12 * lapses.duration) + 12 * after, 12)
    rates = list(lapses.rates[years:] or lapses.rates[-1:])
    while len(rates) > 1 and rates[-1] == rates[-2]:
        rates.pop()
    return Lapses(rates, duration=months / 12 * (len(rates) > 1)) if any(rates) else None


def in_force(lapses: Lapses, years: int) -> Floats:
    """For months 0 to ``12 * years``, the chance of no lapse before the month starts."""
    year = (np.arange(12 * years) + round(12 * lapses.duration)) // 12
    monthly = (1 - np.array(lapses.rates)) ** (1 / 12)
    return np.append(1, monthly.take(year, mode="clip").cumprod())


def averaged(legs: Legs, lapses: Lapses | None) -> Legs:
    """The mean payments over the time of lapse, as a schedule that does not lapse."""
    if lapses is None:
        if any(leg.event == "lapse" for leg in legs):
            return {leg: amounts for leg, amounts in legs.items() if leg.event != "lapse"}
        return legs
    check_guarantees(legs, lapses)
    stays, parts = in_force(lapses, max(map(len, legs.values()), default=0)), list[Legs]()
    for leg, amounts in legs.items():
        if leg.event == "certain":
            parts.append({leg: amounts * stays[min(round(12 * leg.if_alive_at), len(stays) - 1)]})
            continue
        # A monthly instalment is a twelfth of its year's amount.
        chances = -12 * np.diff(stays) if leg.event == "lapse" else stays
        by_month = chances[: 12 * len(amounts)].reshape(-1, 12).T * amounts
        parts.append({part: by_month[part.months[0]] for part in _months_of(leg)})
    return summed(*parts)


@functools.lru_cache(maxsize=1024)
def _months_of(leg: Leg) -> list[Leg]:
    """A leg for each month in which it pays. A surrender value is paid on survival to its end."""
    if leg.event == "lapse":
        leg = attrs.evolve(leg, event="survival", timing="arrears", frequency=12)
    months = (attrs.evolve(leg, months=(month, month + 1)) for month in range(*leg.months))
    return list(paying(dict.fromkeys(months, np.ones(1))))


def check_guarantees(legs: Legs, lapses: Lapses) -> None:
    """Guaranteed payments go on after a death, when nobody is left to lapse."""
    for leg, amounts in legs.items():
        if leg.event == "certain":
            start, stop = round(12 * leg.if_alive_at), _end(leg, amounts)
            stays = in_force(lapses, len(amounts))
            if start < stop and stays[stop - 1] < stays[start]:
                raise InputError(
                    f"a policy cannot lapse while its payments are guaranteed, from {start / 12:g} "
                    f"to {stop / 12:g} years after time 0; give lapses by policy year, with a rate "
                    "of 0 for that time."
                )


@attrs.frozen
class Span:
    """How long a contract is in force if it does not lapse.

    Attributes:
        status: Who must be alive for anything more to be paid.
        months: The most months that it runs for.
    """

    status: Status
    months: int


def span_of(legs: Legs) -> Span:
    """That of the benefits, or if there are none, of whatever is paid."""
    benefits = {leg: x for leg, x in legs.items() if leg.purpose == "benefits"} or legs
    named = {leg.status for leg in benefits if leg.contingent}
    status: Status = "both" if named == {"both"} else "first"
    if "second" in named:
        status = "either" if "first" in named else "second"
    return Span(status, max((_end(leg, x) for leg, x in benefits.items()), default=0))


def _end(leg: Leg, amounts: Floats) -> int:
    """The end of the last month in which it pays."""
    month = leg.months[1]
    if leg.dates.size:
        last = round(12 * float(leg.dates[-1]), 9)
        month = math.floor(last) + 1 if leg.timing == "advance" else math.ceil(last)
    return 12 * int(amounts.nonzero()[0][-1]) + month


def from_issue(values: tuple[float, ...], duration: float, leg: Leg) -> Legs:
    """A leg whose amounts are by policy year from issue, with the last holding for ever."""
    years, months = divmod(round(12 * duration), 12)
    amounts = np.take(values, np.arange(HORIZON + 1) + years, mode="clip")
    if not months or (amounts == amounts[0]).all():
        return paying({leg: amounts[:-1]})
    before, after = (attrs.evolve(leg, months=x) for x in ((0, 12 - months), (12 - months, 12)))
    return paying({before: amounts[:-1], after: amounts[1:]})


def surrender_legs(values: tuple[float, ...], duration: float, span: Span) -> Legs:
    """Surrender values by policy year, on one life. A contract that has ended has none."""
    for_life = from_issue(values, duration, Leg("lapse", "month-end"))
    return between(for_life, 0, max(span.months - 1, 0))


def commission_legs(premiums: Legs, shares: tuple[float, ...], duration: float) -> Legs:
    """``shares`` of the premiums, by policy year."""
    parts = []
    for part, share in from_issue(shares, duration, Leg("lapse", "month-end")).items():
        for leg, amounts in premiums.items():
            start, stop = max(leg.months[0], part.months[0]), min(leg.months[1], part.months[1])
            if start < stop:
                paid = attrs.evolve(leg, months=(start, stop), purpose="commission")
                parts.append({paid: -amounts * share[: len(amounts)]})
    return summed(*parts)
