import math

import attrs
import numpy as np

from actuarial import Schedule, checks
from actuarial_plugins.products._cover import Cover


@attrs.frozen(kw_only=True)
class DecreasingInsurance(Cover):
    """Pays ``amount`` on a death in the first year, and less each year until ``term`` ends.

    Attributes:
        loan_rate: The cover is the balance, at the start of the year, of a loan repaid by level
            yearly payments at this rate. At 0 it falls by amount / term a year.
    """

    proportional = True

    term: float = attrs.field(validator=checks.months(at_most=200))
    loan_rate: float = attrs.field(default=0.0, validator=checks.fraction())

    def schedule(self, years: int) -> Schedule:
        left, force = self.term - np.arange(math.ceil(self.term)), math.log1p(self.loan_rate)
        balance = np.expm1(-force * left) if force else left
        return self._cover(balance / balance[:1], self.term)
