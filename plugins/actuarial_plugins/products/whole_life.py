import attrs
import numpy as np

from actuarial import Product, Schedule, checks


@attrs.frozen(kw_only=True)
class WholeLifeInsurance(Product):
    """Pays ``amount`` at the end of the year of death."""

    amount: float = attrs.field(default=1.0, validator=checks.number())

    def schedule(self, years: int) -> Schedule:
        return Schedule.on_death(np.full(years, self.amount))
