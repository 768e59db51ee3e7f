import attrs

from actuarial import Schedule
from actuarial_plugins.products._annuity import GuaranteedAnnuity


@attrs.frozen(kw_only=True)
class JointLifeAnnuity(GuaranteedAnnuity):
    """Regular payments while both lives are alive. The options are a life annuity's."""

    proportional = True

    def schedule(self, years: int) -> Schedule:
        return self._for_life(years).on("both")
