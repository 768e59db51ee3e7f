"""The present values of schedules, year by year."""

from collections.abc import Sequence

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.contracts.legs import HORIZON, Leg, Legs
from actuarial.contracts.within_year import WithinYear, within_year
from actuarial.economy.interest import Interest


@attrs.frozen
class YearValues:
    """Present values at time 0 of each policy year's payments: a row a schedule, a column a year.

    Attributes:
        lived: If the life survives the year.
        died: Their mean if it dies in the year.
        entered: The part it is sure of on starting the year alive.
        spread: Along a third axis, how ``died`` varies with the moment of death, in uncorrelated
            components of unit variance. They add across the schedules on one life.
        within: What those components are.
    """

    lived: Floats
    died: Floats
    entered: Floats
    spread: Floats
    within: WithinYear

    @property
    def earlier(self) -> Floats:
        """The value of all the years survived before each."""
        earlier = np.zeros_like(self.lived)
        np.cumsum(self.lived[:, :-1], axis=1, out=earlier[:, 1:])
        return earlier


def yearly(interest: Interest, years: int) -> tuple[Floats, Floats]:
    """The discount factor at the start of each year, and the force of interest in it."""
    discount = interest.discount(np.arange(years + 1))
    return discount[:-1], np.log(discount[:-1] / discount[1:])


def year_values(
    schedules: Sequence[Legs],
    interest: Interest,
    years: int = HORIZON,
    *,
    even: bool = False,
) -> YearValues:
    """Each leg is taken to be on the one life, whatever its status. See `within_year` for even."""
    # Certain payments can run on after every life has ended.
    length = max([HORIZON, *(len(amounts) for each in schedules for amounts in each.values())])
    discount, force = yearly(interest, length)
    legs = [leg for schedule in schedules for leg in schedule]
    lumps = [_lump(leg) for leg in legs if leg.if_alive_at % 1]
    within = within_year(legs + lumps, force, even=even)
    lived, died, entered = (np.zeros((len(schedules), years)) for _ in range(3))
    spread = np.zeros((*lived.shape, within.shapes.shape[2]))
    for row, schedule in enumerate(schedules):
        for leg, amounts in schedule.items():
            worth, pattern = amounts * discount[: len(amounts)], leg.pattern
            if leg.event == "certain":
                total = worth @ within.lived[pattern][: len(worth)]
                year = int(leg.if_alive_at)
                if year == leg.if_alive_at:
                    for table in (lived, died, entered):
                        table[row, year : year + 1] += total
                    continue
                # Payments that become certain within a year are worth a lump sum paid then.
                leg = pattern = _lump(leg)
                worth = np.append(np.zeros(year), total / within.lived[pattern][year])
            paid = slice(min(len(worth), years))
            worth = worth[paid]
            lived[row, paid] += worth * within.lived[pattern][paid]
            died[row, paid] += worth * within.died[pattern][paid]
            if leg.dates.size and not leg.dates[0]:
                entered[row, paid] += worth / leg.frequency
            if leg.varies:
                spread[row, paid] += worth[:, None] * within.components[pattern][paid]
    return YearValues(lived, died, entered, spread, within)


def _lump(certain: Leg) -> Leg:
    return Leg("survival", "advance", phase=round(12 * certain.if_alive_at) % 12)


def values_to_come(leg: Leg, amounts: Floats, interest: Interest) -> Floats:
    """The value at the start of each policy year of it and all later ones, if all are paid."""
    discount, force = yearly(interest, len(amounts))
    return np.asarray(np.cumsum((amounts * discount * leg.lived(force))[::-1])[::-1] / discount)
