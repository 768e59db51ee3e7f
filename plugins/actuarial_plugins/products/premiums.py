from typing import Literal

import attrs
import numpy as np

from actuarial import Product, Schedule, checks
from actuarial_plugins.products._annuity import FREQUENCY, OPTIONAL_TERM


@attrs.frozen(kw_only=True)
class Premiums(Product):
    """Level premiums, received in advance. They count as negative payments.

    Attributes:
        amount: A year's total, as a positive number. `actuarial.net_premium` solves for it.
        term: The most years they are paid for; by default for life.
        frequency: Instalments a year.
        while_alive: Who must be alive: the first life, the second, both or either.
        commission: The share of each premium that is paid away: one, or one for each year from
            time 0, with the last holding for ever. ``[1, 0]`` is all the first year's premiums.
    """

    proportional = True

    amount: float = attrs.field(default=1.0, validator=checks.number(at_least=0))
    term: float | None = attrs.field(default=None, validator=OPTIONAL_TERM)
    frequency: int = attrs.field(default=1, validator=FREQUENCY)
    while_alive: Literal["first", "second", "both", "either"] = attrs.field(
        default="first", validator=checks.one_of("first", "second", "both", "either")
    )
    commission: float | tuple[float, ...] = attrs.field(
        default=0.0, validator=checks.yearly(at_most=3)
    )

    def schedule(self, years: int) -> Schedule:
        shares = np.take(self.commission, np.arange(years), mode="clip")
        premiums, commission = (
            Schedule.on_survival(self.amount * x, timing="advance", frequency=self.frequency)
            for x in (-np.ones(years), shares)
        )
        paid = premiums.counted_as("premiums") + commission.counted_as("commission")
        return paid.between(stop=self.term).on(self.while_alive)
