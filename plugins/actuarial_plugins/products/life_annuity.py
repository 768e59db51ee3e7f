import attrs

from actuarial import Schedule
from actuarial_plugins.products._annuity import GuaranteedAnnuity


@attrs.frozen(kw_only=True)
class LifeAnnuity(GuaranteedAnnuity):
    """Regular payments while the life is alive.

    Times are in years, and may be any whole number of months, such as 3.25.

    Attributes:
        amount: The total for the first year of payment.
        timing: At the end of each period, at its start, or continuously.
        frequency: Instalments a year.
        term: The most years it pays for, from the end of ``deferral``; by default for life.
        deferral: Years before the first year of payment. A death in them gets nothing.
        guarantee: The first this many years of payment are made even after a death, provided
            that the life survived the deferral.
        escalation: Compound growth on each anniversary of the first year of payment; 3% is 0.03.
    """

    proportional = True

    def schedule(self, years: int) -> Schedule:
        return self._for_life(years)
