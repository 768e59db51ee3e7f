import attrs

from actuarial import Scenarios, checks
from actuarial_plugins._types import Floats
from actuarial_plugins.instruments._index import MATURITY, IndexInstrument, at_maturity


@attrs.frozen(kw_only=True)
class QForward(IndexInstrument):
    """At time ``maturity`` the book pays notional * (q - fixed_rate).

    q is the death probability at ``age`` in the year that ends then, or its mean over the ages up
    to ``last_age``. So with a positive notional the book gains when people live longer.
    """

    maturity: int = attrs.field(validator=MATURITY)
    fixed_rate: float = attrs.field(validator=checks.number(at_least=0, at_most=1))
    last_age: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole())
    )

    def payments(self, scenarios: Scenarios, year: int) -> Floats:
        q = self._q(scenarios, year + self.maturity - 1, self.last_age)
        return at_maturity(self.notional * (q - self.fixed_rate), self.maturity)
