import attrs
import numpy as np

from actuarial import AgePeriodCohortModel, Predictor, checks
from actuarial_plugins._types import Floats


@attrs.frozen(kw_only=True)
class Plat(AgePeriodCohortModel):
    """Plat (2009): log m = a(x) + k1 + (mean x - x) k2 + max(mean x - x, 0) k3 + g(t - x).

    Attributes:
        reduced: Leave out k3, as Plat advises for older ages alone.
        cohort: Whether there is a cohort effect g, which a small population cannot show.
    """

    reduced: bool = attrs.field(default=False, validator=checks.flag())
    cohort: bool = attrs.field(default=True, validator=checks.flag())

    def predictor(self, ages: Floats) -> Predictor:
        younger = ages.mean() - ages
        period = [np.ones_like(ages), younger, np.maximum(younger, 0)][: 2 if self.reduced else 3]
        cohort = 1 if self.cohort else None
        return Predictor(link="log", age_effect=True, period=period, cohort=cohort)
