"""The kinds of payment, and their present values within a policy year.

Deaths are uniform within a year and the force of interest is constant over it. So, given the year
of death, no moment depends on the mortality scenario, and the engine can stay annual.
"""

import functools
import math
from collections.abc import Mapping
from typing import Literal

import attrs
import numpy as np

from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, added

HORIZON = MAX_AGE + 1
"""Policy years that outlast any life."""

STATUSES = ("first", "second", "both")
"""What a leg can depend on: either life of a couple, or both being alive."""

PURPOSES = ("benefits", "premiums", "expenses", "commission")
"""What results count a payment as."""

WHOLE_YEAR = (0, 12)


@attrs.frozen(order=True, cache_hash=True)
class Leg:
    """The terms that a run of yearly amounts share.

    Attributes:
        event: What the payments depend on. Those on a lapse are nothing unless a policy can lapse.
        timing: When they are made within their period, or after the death.
        frequency: Instalments a year.
        if_alive_at: The time that the status must reach for certain payments to be made.
        status: Whose life or death counts.
        months: The part of each year in which the leg is in force, in months from its start. The
            amounts are still those of a whole year.
        phase: How late the instalments fall, in twelfths of the time between two.
        purpose: One of the `PURPOSES`.
        inflation: For expenses, the yearly growth that the amounts already include.
    """

    event: Literal["survival", "death", "certain", "lapse"]
    timing: str
    frequency: int = 1
    if_alive_at: float = 0
    status: str = "first"
    months: tuple[int, int] = WHOLE_YEAR
    phase: int = 0
    purpose: str = "benefits"
    inflation: float = 0

    @property
    def contingent(self) -> bool:
        """Whether it depends on any life."""
        return self.event != "certain" or self.if_alive_at > 0

    @functools.cached_property
    def pattern(self) -> "Leg":
        """The leg without the terms that leave its timing within a year unchanged."""
        return Leg(self.event, self.timing, self.frequency, months=self.months, phase=self.phase)

    @property
    def is_cost(self) -> bool:
        """Whether it is paid to others than the policyholder."""
        return self.purpose in ("expenses", "commission")

    @property
    def smooth(self) -> bool:
        return self.timing in ("continuous", "immediate")

    @property
    def on_exit(self) -> bool:
        """Whether it is a lump sum on a death or a lapse."""
        return self.event in ("death", "lapse")

    @property
    def varies(self) -> bool:
        """Whether the value depends on when in its year the death falls."""
        return self.event in ("survival", "death") and (self.smooth or self.cells > 1)

    @property
    def cells(self) -> int:
        """A number of equal parts of the year, within which its value never jumps."""
        if self.phase:
            return 12 * self.frequency
        by_month = self.months != WHOLE_YEAR or self.timing == "month-end"
        return math.lcm(self.frequency, 12 if by_month else 1)

    @functools.cached_property
    def dates(self) -> Floats:
        """Those of its instalments, if it has any, as fractions of the year."""
        if self.smooth or self.on_exit:
            return np.zeros(0)
        due = 12 * np.arange(self.frequency + 1) + self.phase
        start, stop = (month * self.frequency for month in self.months)
        if self.timing == "advance":
            return due[(start <= due) & (due < stop)] / (12 * self.frequency)
        return due[(start < due) & (due <= stop)] / (12 * self.frequency)

    @property
    def jumps(self) -> Floats:
        """The moments of death, as fractions of the year, at which its value jumps or bends."""
        months = range(13) if self.timing == "month-end" else self.months
        return np.append(self.dates, np.divide(months, 12))

    def lived(self, force: Floats) -> Floats:
        """The value at the start of each year of an amount of 1, if the year is survived."""
        if self.on_exit:
            return np.zeros_like(force)
        return self.died(force, np.full(1, np.inf))[:, 0]

    def died(self, force: Floats, moments: Floats) -> Floats:
        """The same if the life dies at each of ``moments``, by year and moment."""
        force, (start, stop) = force[:, None], np.divide(self.months, 12)
        if self.event == "death":
            paid = {"immediate": moments, "month-end": np.ceil(12 * moments) / 12}.get(
                self.timing, 1
            )
            return np.asarray(np.exp(-force * paid) * ((start <= moments) & (moments < stop)))
        if self.event == "lapse":
            return np.zeros((len(force), len(moments)))
        if self.smooth:
            return np.asarray(
                np.exp(-force * start) * _flow(force, moments.clip(start, stop) - start)
            )
        instalments = np.exp(-force * self.dates) / self.frequency
        so_far = np.hstack([np.zeros_like(force), instalments.cumsum(axis=1)])
        return so_far[:, np.searchsorted(self.dates, moments)]

    def __str__(self) -> str:
        often = f", {self.frequency} a year" if self.frequency > 1 else ""
        late = f", {self.phase}/12 of a period late" if self.phase else ""
        part = "" if self.months == WHOLE_YEAR else ", months {} to {}".format(*self.months)
        given = f", if alive at {self.if_alive_at:g}" if self.if_alive_at else ""
        whose = {"first": "", "second": ", second life", "both": ", both lives"}[self.status]
        cost = f", {self.purpose}" if self.is_cost else ""
        return f"{self.event} ({self.timing}{often}{late}{part}{given}{whose}{cost})"


Legs = Mapping[Leg, Floats]
"""What a schedule pays: for each leg, the amounts by policy year."""


def on_two_lives(legs: Legs) -> bool:
    return any(leg.status != "first" for leg in legs)


def horizon(legs: Legs) -> int:
    """The time from which it no longer matters who is alive."""
    ends = (
        math.ceil(leg.if_alive_at) if leg.event == "certain" else int(amounts.nonzero()[0][-1]) + 1
        for leg, amounts in legs.items()
    )
    return max(ends, default=0)


def paying(legs: Legs) -> Legs:
    """Without the legs that pay nothing."""
    return {
        leg: amounts
        for leg, amounts in legs.items()
        if amounts.any() and (leg.dates.size or leg.smooth or leg.on_exit)
    }


def summed(*parts: Legs) -> Legs:
    total: dict[Leg, Floats] = {}
    for legs in parts:
        for leg, amounts in legs.items():
            total[leg] = added(total[leg], amounts) if leg in total else amounts
    return paying(total)


def netted(legs: Legs) -> Legs:
    """With premiums set against the benefits that are paid on the same terms."""
    if all(leg.purpose != "premiums" for leg in legs):
        return legs
    return summed(
        *({k if k.is_cost else attrs.evolve(k, purpose="benefits"): x} for k, x in legs.items())
    )


def between(legs: Legs, start: int, stop: int | None) -> Legs:
    """The part from one month to another, counted from time 0."""
    parts = []
    for leg, amounts in legs.items():
        months = 12 * np.arange(len(amounts))
        first = np.maximum(start - months, leg.months[0])
        last = np.minimum((12 * len(amounts) if stop is None else stop) - months, leg.months[1])
        kept = np.flatnonzero(first < last)
        # Only the first and the last years can be cut.
        for year in kept[[0, len(kept) // 2, -1]] if kept.size else ():
            span = int(first[year]), int(last[year])
            alike = ((first == span[0]) & (last == span[1]))[: kept[-1] + 1]
            parts.append((leg, attrs.evolve(leg, months=span), amounts[: len(alike)] * alike))
    return summed(*({cut: amounts} for (_, cut), amounts in {x[:2]: x[2] for x in parts}.items()))


def delayed(legs: Legs, months: int, *, vesting: bool) -> Legs:
    """With ``vesting``, certain payments then need the life to reach the new start."""
    (years, shift), parts = divmod(months, 12), []
    for leg, amounts in legs.items():
        vests = leg.event == "certain" and (vesting or leg.contingent)
        time = round(12 * leg.if_alive_at + months) / 12 if vests else 0
        phase = (leg.phase + shift * leg.frequency) % 12 if leg.dates.size else 0
        start, stop = (month + shift for month in leg.months)
        # What passes the end of its year falls in the next.
        for more, span in enumerate([(start, min(stop, 12)), (max(start - 12, 0), stop - 12)]):
            if span[0] < span[1]:
                moved = attrs.evolve(leg, if_alive_at=time, months=span, phase=phase)
                parts.append({moved: np.append(np.zeros(years + more), amounts)})
    return summed(*parts)


def after(legs: Legs, time: int) -> Legs:
    """The policy years from that time on, if every life is then alive."""
    later = []
    for leg, amounts in legs.items():
        moved = attrs.evolve(leg, if_alive_at=max(leg.if_alive_at - time, 0))
        moved = moved if moved.contingent else attrs.evolve(moved, status="first")
        later.append({moved: amounts[time:]})
    return summed(*later)


def _flow(force: Floats, span: Floats) -> Floats:
    """The value of 1 a year paid continuously for ``span`` years."""
    undiscounted = np.ones_like(force) * span
    return np.divide(-np.expm1(-force * span), force, out=undiscounted, where=force != 0)
