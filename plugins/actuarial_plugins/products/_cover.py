"""What the insurances share."""

from typing import Literal

import attrs
import numpy as np

from actuarial import Product, Schedule, checks
from actuarial_plugins._types import Floats

TERM = checks.whole(at_least=1)


@attrs.frozen(kw_only=True)
class Cover(Product):
    """A benefit on death, paid at the end of that year or immediately."""

    amount: float = attrs.field(default=1.0, validator=checks.number())
    timing: Literal["year-end", "immediate"] = attrs.field(
        default="year-end", validator=checks.one_of("year-end", "immediate")
    )

    def _cover(self, multiples: Floats) -> Schedule:
        return Schedule.on_death(self.amount * multiples, timing=self.timing)


@attrs.frozen(kw_only=True)
class EscalatingCover(Cover):
    """Cover that can grow, or shrink, at a compound rate from the second year."""

    escalation: float = attrs.field(default=0.0, validator=checks.fraction())

    def _cover_for(self, years: int) -> Schedule:
        return self._cover((1 + self.escalation) ** np.arange(years, dtype=np.float64))


def at_maturity(amount: float, term: int, years: int) -> Schedule:
    """``amount`` on survival to ``term``."""
    return Schedule.on_survival(np.where(np.arange(1, min(term, years) + 1) == term, amount, 0))
