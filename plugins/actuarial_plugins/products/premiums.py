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
    """

    proportional = True

    amount: float = attrs.field(default=1.0, validator=checks.number(at_least=0))
    term: float | None = attrs.field(default=None, validator=OPTIONAL_TERM)
    frequency: int = attrs.field(default=1, validator=FREQUENCY)
    while_alive: Literal["first", "second", "both", "either"] = attrs.field(
        default="first", validator=checks.one_of("first", "second", "both", "either")
    )

    def schedule(self, years: int) -> Schedule:
        amounts = np.full(years, -self.amount)
        paid = Schedule.on_survival(amounts, timing="advance", frequency=self.frequency)
        return paid.between(stop=self.term).on(self.while_alive)
