"""The kinds of payment, and their present values within a policy year.

Deaths are uniform within a year and the force of interest is constant over it. So, given the year
of death, no moment depends on the mortality scenario, and the engine can stay annual.
"""

import functools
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


@attrs.frozen(order=True, cache_hash=True)
class Leg:
    """The terms that a run of yearly amounts share."""

    event: Literal["survival", "death", "certain"]
    timing: str
    frequency: int = 1
    if_alive_at: int = 0
    status: str = "first"

    @property
    def contingent(self) -> bool:
        """Whether it depends on any life."""
        return self.event != "certain" or self.if_alive_at > 0

    @functools.cached_property
    def pattern(self) -> "Leg":
        """The leg without the terms that leave its timing within a year unchanged."""
        return Leg(self.event, self.timing, self.frequency)

    @property
    def smooth(self) -> bool:
        return self.timing in ("continuous", "immediate")

    @property
    def varies(self) -> bool:
        """Whether the value depends on when in its year the death falls."""
        return self.event != "certain" and (self.smooth or self.frequency > 1)

    def lived(self, force: Floats) -> Floats:
        """The value at the start of a year of an amount of 1, if the year is survived."""
        if self.event == "death":
            return np.zeros_like(force)
        return self._instalments(force, np.ones(1), np.full(1, self.frequency))

    def died(self, force: Floats, moment: Floats) -> Floats:
        """The same if the life dies at ``moment``, a fraction of the year."""
        if self.event == "death":
            return np.exp(-force * (moment if self.smooth else np.ones_like(moment)))
        due = np.floor(moment * self.frequency) + (self.timing == "advance")
        return self._instalments(force, moment, due)

    def _instalments(self, force: Floats, span: Floats, due: Floats) -> Floats:
        if self.smooth:
            return _flow(force, span)
        gap = np.full(1, 1 / self.frequency)
        in_advance: Floats = gap * _flow(force, due * gap) / _flow(force, gap)
        return in_advance if self.timing == "advance" else in_advance * np.exp(-force * gap)

    def __str__(self) -> str:
        often = f", {self.frequency} a year" if self.frequency > 1 else ""
        given = f", if alive at {self.if_alive_at}" if self.if_alive_at else ""
        whose = {"first": "", "second": ", second life", "both": ", both lives"}[self.status]
        return f"{self.event} ({self.timing}{often}{given}{whose})"


Legs = Mapping[Leg, Floats]
"""What a schedule pays: for each leg, the amounts by policy year."""


def on_two_lives(legs: Legs) -> bool:
    return any(leg.status != "first" for leg in legs)


def horizon(legs: Legs) -> int:
    """The time from which it no longer matters who is alive."""
    ends = (
        leg.if_alive_at if leg.event == "certain" else int(amounts.nonzero()[0][-1]) + 1
        for leg, amounts in legs.items()
    )
    return max(ends, default=0)


def paying(legs: Legs) -> Legs:
    """Without the legs that pay nothing."""
    return {leg: amounts for leg, amounts in legs.items() if amounts.any()}


def summed(*parts: Legs) -> Legs:
    total: dict[Leg, Floats] = {}
    for legs in parts:
        for leg, amounts in legs.items():
            total[leg] = added(total[leg], amounts) if leg in total else amounts
    return paying(total)


def before(legs: Legs, time: int) -> Legs:
    """The policy years up to that time."""
    return paying({leg: amounts[:time] for leg, amounts in legs.items()})


def after(legs: Legs, time: int) -> Legs:
    """The policy years from that time on, if every life is then alive."""
    later = []
    for leg, amounts in legs.items():
        moved = attrs.evolve(leg, if_alive_at=max(leg.if_alive_at - time, 0))
        later.append({moved if moved.contingent else moved.pattern: amounts[time:]})
    return summed(*later)


def _flow(force: Floats, span: Floats) -> Floats:
    """The value of 1 a year paid continuously for ``span`` years."""
    undiscounted = np.ones_like(force) * span
    return np.divide(-np.expm1(-force * span), force, out=undiscounted, where=force != 0)
