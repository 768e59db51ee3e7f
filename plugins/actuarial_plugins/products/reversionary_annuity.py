import attrs

from actuarial import Schedule
from actuarial_plugins.products._annuity import Annuity


@attrs.frozen(kw_only=True)
class ReversionaryAnnuity(Annuity):
    """A spouse's annuity: regular payments while the second life is alive and the first is not.

    The payment dates, deferral, term and escalation are those of a life annuity that starts at
    time 0. They do not start afresh at the first life's death.
    """

    proportional = True

    def schedule(self, years: int) -> Schedule:
        own = self._payments(years, 0, vesting=False)
        return own.on("second") - own.on("both")
