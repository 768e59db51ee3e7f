import attrs
import numpy as np
from numpy.typing import NDArray

import actuarial as act


@attrs.frozen(kw_only=True)
class TwoSlopes(act.AgePeriodCohortModel):
    """log m = a(x) + k1(t) + max(x - pivot, 0) k2(t): the old improve at a pace of their own."""

    pivot: int = 80

    def predictor(self, ages: NDArray[np.float64]) -> act.Predictor:
        old = np.maximum(ages - self.pivot, 0)
        return act.Predictor(link="log", age_effect=True, period=[1, old])
