"""What a contract that can lapse is worth, for every moment of death and every month of lapse."""

from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.contracts.lapses import Lapses, in_force
from actuarial.contracts.legs import STATUSES, Leg, Legs
from actuarial.contracts.within_year import moments_of_death
from actuarial.contracts.year_values import yearly
from actuarial.economy.interest import Interest

# Years. It puts a moment just before or after the instalment at a month's end.
_INSTANT = 1e-9


@attrs.frozen(eq=False)
class Contract:
    """Payments, surrender values among them, and the lapses that can end them."""

    legs: Legs
    lapses: Lapses


@attrs.frozen(eq=False)
class Outcomes:
    """Present values at time 0. The first two axes are the status and the contract.

    Attributes:
        died: By year and moment, the value if the status ends then, with the policy in force.
        lapsed: By month, the value if the policy lapses at its end, with the status alive.
        in_force: With no axis of status. By contract and month, the chance of no lapse before the
            month starts. It has one more month than ``lapsed``.
    """

    died: Floats
    lapsed: Floats
    in_force: Floats


class Calendar:
    """The months of the first ``years``, and moments of death that suit some contracts.

    Attributes:
        years: As given.
        moments: By cell of the year and node, as in `WithinYear`. No cell spans two months.
        weights: Their probabilities.
        month: By year and moment, the month that it falls in, counted from time 0.
    """

    def __init__(
        self, contracts: Iterable[Contract], interest: Interest, years: int, *, even: bool = False
    ) -> None:
        legs = [(leg, len(x)) for each in contracts for leg, x in each.legs.items()]
        patterns = {Leg("death", "month-end"), *(leg.pattern for leg, _ in legs)}
        self.years = years
        self.moments, self.weights = moments_of_death(patterns, even=even)
        within = (12 * self.moments.ravel()).astype(np.int64)
        self.month: Ints = 12 * np.arange(years)[:, None] + within
        self._discount, self._force = yearly(interest, max([years, *(n for _, n in legs)]))
        self._units = {leg: self._unit(leg) for leg in patterns}

    def outcomes(self, contracts: Sequence[Contract], statuses: int = len(STATUSES)) -> Outcomes:
        """For the first few `STATUSES`."""
        died = np.zeros((statuses, len(contracts), *self.month.shape))
        lapsed = np.zeros((statuses, len(contracts), self.years, 12))
        for row, contract in enumerate(contracts):
            for leg, amounts in contract.legs.items():
                own = STATUSES.index(leg.status), row
                self._add(leg, amounts * self._discount[: len(amounts)], died[own], lapsed[own])
        laws = {law: in_force(law, self.years) for law in {each.lapses for each in contracts}}
        stays = np.array([laws[each.lapses] for each in contracts])
        return Outcomes(died, lapsed.reshape(statuses, len(contracts), -1), stays)

    def _add(self, leg: Leg, worth: Floats, died: Floats, lapsed: Floats) -> None:
        """``worth`` is each year's amount, discounted from the year's start."""
        unit = self._units[leg.pattern]
        whole_years = worth * unit.lived[: len(worth)]
        if leg.event == "certain":
            # No lapse falls among these payments, so they are a lump sum when they vest.
            vests = round(12 * leg.if_alive_at)
            died.reshape(-1)[self.month.ravel() >= vests] += whole_years.sum()
            lapsed.reshape(-1)[vests:] += whole_years.sum()
            return
        paid = min(len(worth), self.years)
        for table, within in ((died, unit.died), (lapsed, unit.lapsed)):
            table[:paid] += worth[:paid, None] * within[:paid]
        if leg.event == "survival":
            so_far = whole_years.cumsum().take(np.arange(self.years - 1), mode="clip")[:, None]
            died[1:] += so_far
            lapsed[1:] += so_far

    def _unit(self, leg: Leg) -> "_Unit":
        force, ends = self._force[: self.years], np.arange(1, 13) / 12
        lapsed = np.zeros((self.years, 12))
        if leg.event == "lapse":
            lapsed[:, slice(*leg.months)] = np.exp(-force[:, None] * ends[slice(*leg.months)])
        elif leg.event == "survival":
            side = {"arrears": _INSTANT, "advance": -_INSTANT}.get(leg.timing, 0)
            lapsed = leg.died(force, ends + side)
        return _Unit(leg.lived(self._force), leg.died(force, self.moments.ravel()), lapsed)


@attrs.frozen(eq=False)
class _Unit:
    """By year, the value at its start of an amount of 1: in full, by death, and by lapse."""

    lived: Floats
    died: Floats
    lapsed: Floats
