import attrs
import numpy as np

from actuarial import Schedule
from actuarial_plugins.products._cover import TERM, Cover


@attrs.frozen(kw_only=True)
class IncreasingInsurance(Cover):
    """Pays ``amount`` on a death in the first year, twice that in the second, and so on.

    Attributes:
        term: The years of cover; by default for life.
    """

    proportional = True

    term: float | None = attrs.field(default=None, validator=attrs.validators.optional(TERM))

    def schedule(self, years: int) -> Schedule:
        return self._cover(np.ones(years).cumsum(), self.term)
