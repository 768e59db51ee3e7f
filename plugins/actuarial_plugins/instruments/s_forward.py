import attrs

from actuarial import Scenarios, checks
from actuarial_plugins._types import Floats
from actuarial_plugins.instruments._index import MATURITY, IndexInstrument, at_maturity


@attrs.frozen(kw_only=True)
class SForward(IndexInstrument):
    """At time ``maturity`` the book pays notional * (fixed_rate - S).

    S is the share then alive of the cohort aged ``age`` at time 0.
    """

    maturity: int = attrs.field(validator=MATURITY)
    fixed_rate: float = attrs.field(validator=checks.number(at_least=0, at_most=1))

    def payments(self, scenarios: Scenarios, year: int) -> Floats:
        alive = self._survivors(scenarios, year, self.maturity)[:, -1]
        return at_maturity(self.notional * (self.fixed_rate - alive), self.maturity)
