import attrs
import numpy as np

from actuarial import Schedule
from actuarial_plugins.products._cover import TERM, Cover, at_maturity


@attrs.frozen(kw_only=True)
class Endowment(Cover):
    """Pays ``amount`` on a death within ``term`` years, or else on survival to the term."""

    proportional = True

    term: float = attrs.field(validator=TERM)

    def schedule(self, years: int) -> Schedule:
        cover = self._cover(np.ones(years), self.term)
        return cover + at_maturity(self.amount, self.deferral + self.term, years)
