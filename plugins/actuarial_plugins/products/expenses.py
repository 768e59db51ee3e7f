from typing import Literal

import attrs
import numpy as np

from actuarial import Product, Schedule, checks
from actuarial_plugins.products._annuity import FREQUENCY, OPTIONAL_TERM


@attrs.frozen(kw_only=True)
class Expenses(Product):
    """The cost of running a policy, paid in advance while it is in force.

    Attributes:
        amount: The total for the first year.
        escalation: Their inflation, at each anniversary of time 0; 2% is 0.02.
        term: The most years they are paid for; by default for life. Give the policy's own.
        frequency: Instalments a year.
        initial_expense: A further cost at time 0.
        while_alive: Who must be alive: the first life, the second, both or either.
    """

    amount: float = attrs.field(default=1.0, validator=checks.number(at_least=0))
    escalation: float = attrs.field(default=0.0, validator=checks.fraction())
    term: float | None = attrs.field(default=None, validator=OPTIONAL_TERM)
    frequency: int = attrs.field(default=1, validator=FREQUENCY)
    initial_expense: float = attrs.field(default=0.0, validator=checks.number(at_least=0))
    while_alive: Literal["first", "second", "both", "either"] = attrs.field(
        default="first", validator=checks.one_of("first", "second", "both", "either")
    )

    def schedule(self, years: int) -> Schedule:
        amounts = self.amount * (1 + self.escalation) ** np.arange(years)
        paid = Schedule.on_survival(amounts, timing="advance", frequency=self.frequency)
        paid = paid.between(stop=self.term)
        paid += Schedule.on_survival([self.initial_expense], timing="advance")
        return paid.counted_as("expenses", inflation=self.escalation).on(self.while_alive)
