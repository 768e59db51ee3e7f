import attrs

from actuarial import Schedule, checks
from actuarial_plugins.products._annuity import Annuity


@attrs.frozen(kw_only=True)
class AnnuityCertain(Annuity):
    """Regular payments for ``term`` years, whoever is alive. The options are a life annuity's."""

    proportional = True

    term: int = attrs.field(validator=checks.whole(at_least=1, at_most=200))

    def schedule(self, years: int) -> Schedule:
        return self._payments(0, self.term, 0)
