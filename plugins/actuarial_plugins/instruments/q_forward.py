import attrs
import numpy as np

from actuarial import Instrument, Scenarios, checks
from actuarial_plugins._types import Floats


@attrs.frozen(kw_only=True)
class QForward(Instrument):
    """At time ``maturity`` the book pays notional * (q - fixed_rate).

    q is the death probability at ``age`` in the year that ends then. So with a positive notional
    the book gains when people live longer than expected.
    """

    age: int = attrs.field(validator=checks.whole())
    maturity: int = attrs.field(validator=checks.whole(at_least=1, at_most=200))
    fixed_rate: float = attrs.field(validator=checks.number(at_least=0, at_most=1))
    notional: float = attrs.field(default=1.0, validator=checks.number())
    population: str | None = None

    def payments(self, scenarios: Scenarios, year: int) -> Floats:
        q = scenarios.q(self.age, year + self.maturity - 1, population=self.population)
        payments = np.zeros((len(q), self.maturity + 1))
        payments[:, -1] = self.notional * (q - self.fixed_rate)
        return payments
