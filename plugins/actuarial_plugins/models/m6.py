import attrs

from actuarial import AgePeriodCohortModel, Predictor
from actuarial_plugins._types import Floats


@attrs.frozen(kw_only=True)
class M6(AgePeriodCohortModel):
    """Cairns and others (2009): logit q = k1(t) + (x - mean x) k2(t) + g(t - x)."""

    def predictor(self, ages: Floats) -> Predictor:
        return Predictor(link="logit", age_effect=False, period=[1, ages - ages.mean()], cohort=1)
