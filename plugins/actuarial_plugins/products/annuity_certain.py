import attrs

from actuarial import Schedule, checks
from actuarial_plugins.products._annuity import Annuity


@attrs.frozen(kw_only=True)
class AnnuityCertain(Annuity):
    """Regular payments for ``term`` years, whoever is alive. The options are a life annuity's."""

    proportional = True

    term: float = attrs.field(validator=checks.months(at_most=200))

    def schedule(self, years: int) -> Schedule:
        return self._payments(0, self.term, vesting=False)
