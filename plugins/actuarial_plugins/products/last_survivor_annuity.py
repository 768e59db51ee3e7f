import attrs

from actuarial import Schedule, checks
from actuarial_plugins.products._annuity import GuaranteedAnnuity


@attrs.frozen(kw_only=True)
class LastSurvivorAnnuity(GuaranteedAnnuity):
    """Regular payments while either life is alive. The other options are a life annuity's.

    Attributes:
        reversion: The share that the second life gets once the first has died and any guarantee
            has run out; a spouse's half pension is 0.5.
    """

    proportional = True

    reversion: float = attrs.field(default=1.0, validator=checks.number(at_least=0, at_most=1))

    def schedule(self, years: int) -> Schedule:
        own = self._for_life(years)
        return own + self.reversion * (own.on("second") - own.on("both"))
