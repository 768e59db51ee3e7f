import attrs

from actuarial import AgePeriodCohortModel, Predictor
from actuarial_plugins._types import Floats


@attrs.frozen(kw_only=True)
class M7(AgePeriodCohortModel):
    """Cairns and others (2009): M6 with a third index on the centred square of age."""

    def predictor(self, ages: Floats) -> Predictor:
        x = ages - ages.mean()
        return Predictor(link="logit", age_effect=False, period=[1, x, x**2 - x.var()], cohort=1)
