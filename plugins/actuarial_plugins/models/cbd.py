import attrs

from actuarial import AgePeriodCohortModel, Predictor
from actuarial_plugins._types import Floats


@attrs.frozen(kw_only=True)
class CBD(AgePeriodCohortModel):
    """Cairns, Blake and Dowd (2006): logit q = k1(t) + (x - mean x) k2(t), for older ages."""

    def predictor(self, ages: Floats) -> Predictor:
        return Predictor(link="logit", age_effect=False, period=[1, ages - ages.mean()])
