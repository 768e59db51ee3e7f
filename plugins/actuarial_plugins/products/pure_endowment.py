import attrs

from actuarial import Product, Schedule, checks
from actuarial_plugins.products._cover import TERM, at_maturity


@attrs.frozen(kw_only=True)
class PureEndowment(Product):
    """Pays ``amount`` on survival for ``term`` years."""

    proportional = True

    amount: float = attrs.field(default=1.0, validator=checks.number())
    term: float = attrs.field(validator=TERM)

    def schedule(self, years: int) -> Schedule:
        return at_maturity(self.amount, self.term, years)
