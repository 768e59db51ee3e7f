"""The kinds of payment, and their present values within a policy year.

Deaths are uniform within a year and the force of interest is constant over it. So, given the year
of death, no moment depends on the mortality scenario, and the engine can stay annual.
"""

from collections.abc import Mapping, Sequence
from typing import Literal

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.contracts.interest import Interest
from actuarial.data.ages import MAX_AGE

HORIZON = MAX_AGE + 1
"""Policy years that outlast any life."""

# Gauss-Legendre with 8 nodes integrates exp(-2 force u) over a year to rounding.
_NODES = 8


@attrs.frozen
class Leg:
    """The terms that a run of yearly amounts share."""

    event: Literal["survival", "death", "certain"]
    timing: str
    frequency: int = 1
    if_alive_at: int = 0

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
        return f"{self.event} ({self.timing}{often}{given})"


@attrs.frozen
class YearValues:
    """Present values at time 0 of each policy year's payments: a row a schedule, a column a year.

    Attributes:
        lived: If the life survives the year.
        died: Their mean if it dies in the year.
        entered: The part it is sure of on starting the year alive.
        spread: Along a third axis, how ``died`` varies with the moment of death, in uncorrelated
            components of unit variance. They add across the schedules on one life.
    """

    lived: Floats
    died: Floats
    entered: Floats
    spread: Floats

    @property
    def earlier(self) -> Floats:
        """The value of all the years survived before each."""
        return np.pad(np.cumsum(self.lived[:, :-1], axis=1), ((0, 0), (1, 0)))


def year_values(schedules: Sequence[Mapping[Leg, Floats]], interest: Interest) -> YearValues:
    legs = list(dict.fromkeys(leg for schedule in schedules for leg in schedule))
    # Certain payments can run on after every life has ended.
    length = max([HORIZON, *(len(amounts) for each in schedules for amounts in each.values())])
    discount = interest.discount(np.arange(length + 1))
    force = np.log(discount[:-1] / discount[1:])
    varying = [leg for leg in legs if leg.varies]
    moments, weights = _quadrature(varying)
    paths = {leg: leg.died(force[:HORIZON, None], moments) for leg in legs}
    means = {leg: path @ weights if leg.varies else path[:, 0] for leg, path in paths.items()}
    components = {}
    if varying:
        centred = [(paths[leg] - means[leg][:, None]) * np.sqrt(weights) for leg in varying]
        triangle = np.asarray(np.linalg.qr(np.stack(centred, axis=-1), mode="r"))
        components = dict(zip(varying, np.moveaxis(triangle, -1, 0), strict=True))

    shape = (len(schedules), HORIZON)
    lived, died, entered = np.zeros((3, *shape))
    spread = np.zeros((*shape, min(len(varying), len(moments))))
    whole_year = {leg: leg.lived(force) for leg in legs}
    for row, schedule in enumerate(schedules):
        for leg, amounts in schedule.items():
            worth = amounts * discount[: len(amounts)]
            if leg.event == "certain":
                total = worth @ whole_year[leg][: len(worth)]
                for table in (lived, died, entered):
                    table[row, leg.if_alive_at : leg.if_alive_at + 1] += total
                continue
            years = slice(min(len(worth), HORIZON))
            worth = worth[years]
            lived[row, years] += worth * whole_year[leg][years]
            died[row, years] += worth * means[leg][years]
            if leg.timing == "advance":
                entered[row, years] += worth / leg.frequency
            if leg.varies:
                spread[row, years] += worth[:, None] * components[leg][years]
    return YearValues(lived, died, entered, spread)


def values_to_come(leg: Leg, amounts: Floats, interest: Interest) -> Floats:
    """The value at the start of each policy year of it and all later ones, if all are paid."""
    discount = interest.discount(np.arange(len(amounts) + 1))
    worth = amounts * discount[:-1] * leg.lived(np.log(discount[:-1] / discount[1:]))
    return np.asarray(np.cumsum(worth[::-1])[::-1] / discount[:-1])


def _flow(force: Floats, span: Floats) -> Floats:
    """The value of 1 a year paid continuously for ``span`` years."""
    undiscounted = np.ones_like(force) * span
    return np.divide(-np.expm1(-force * span), force, out=undiscounted, where=force != 0)


def _quadrature(legs: Sequence[Leg]) -> tuple[Floats, Floats]:
    """Moments of death and their weights, exact for these legs: split at every instalment."""
    dates = [np.arange(leg.frequency + 1) / leg.frequency for leg in legs]
    edges = np.unique(np.concatenate([[0.0, 1.0], *dates]))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES if any(x.smooth for x in legs) else 1)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * (nodes + 1) / 2).ravel(), (widths * weights / 2).ravel()
