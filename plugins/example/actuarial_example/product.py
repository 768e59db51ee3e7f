import attrs
import numpy as np

import actuarial as act
from actuarial import checks


@attrs.frozen(kw_only=True)
class SteppedAnnuity(act.Product):
    """Pays ``amount`` at each year's end alive, and ``later`` times that after ``step`` years."""

    amount: float = attrs.field(default=1.0, validator=checks.number(at_least=0))
    step: int = attrs.field(default=10, validator=checks.whole(at_least=1))
    later: float = attrs.field(default=0.8, validator=checks.number(at_least=0))

    def schedule(self, years: int) -> act.Schedule:
        shares = np.where(np.arange(years) < self.step, 1, self.later)
        return act.Schedule.on_survival(self.amount * shares)
