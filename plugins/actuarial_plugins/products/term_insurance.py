import attrs
import numpy as np

from actuarial import Product, Schedule, checks


@attrs.frozen(kw_only=True)
class TermInsurance(Product):
    """Pays ``amount`` at the end of the year of death, if that is within ``term`` years."""

    amount: float = attrs.field(default=1.0, validator=checks.number())
    term: int = attrs.field(validator=checks.whole(at_least=1))

    def schedule(self, years: int) -> Schedule:
        return Schedule.on_death(np.full(min(self.term, years), self.amount))
