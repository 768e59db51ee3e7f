"""What the insurances share."""

from typing import Literal

import attrs
import numpy as np

from actuarial import Product, Schedule, checks
from actuarial_plugins._types import Floats

TERM = checks.months()


@attrs.frozen(kw_only=True)
class Cover(Product):
    """A benefit on death. Times are in years, and may be any whole number of months.

    Attributes:
        amount: The benefit.
        timing: It is paid at the end of the year of death counted from time 0, at the end of the
            month of death, or immediately.
        deferral: The time before the cover and its term start. A death in it gets nothing.
    """

    amount: float = attrs.field(default=1.0, validator=checks.number())
    timing: Literal["year-end", "month-end", "immediate"] = attrs.field(
        default="year-end", validator=checks.one_of("year-end", "month-end", "immediate")
    )
    deferral: float = attrs.field(default=0, validator=checks.months(at_most=200))

    def _cover(self, multiples: Floats, term: float | None) -> Schedule:
        """``multiples`` of the amount are for each year from the start of the cover."""
        cover = Schedule.on_death(self.amount * multiples, timing=self.timing)
        cover = cover if term is None else cover.between(stop=term)
        return cover.delayed(self.deferral) if self.deferral else cover


@attrs.frozen(kw_only=True)
class EscalatingCover(Cover):
    """Cover that can grow, or shrink, at a compound rate from the second year."""

    escalation: float = attrs.field(default=0.0, validator=checks.fraction())

    def _cover_for(self, years: int, term: float | None) -> Schedule:
        return self._cover((1 + self.escalation) ** np.arange(years, dtype=np.float64), term)


def at_maturity(amount: float, term: float, years: int) -> Schedule:
    """``amount`` on survival to ``term``. A contract whose term has run out has been paid."""
    if not 0 < term <= years:
        return Schedule()
    if term % 1:
        # In arrears, so that it comes before any lapse at the end of the last month.
        return (
            Schedule.on_survival([12 * amount], frequency=12)
            .between(stop=1 / 12)
            .delayed(term - 1 / 12)
        )
    return Schedule.on_survival([amount]).delayed(term - 1)
