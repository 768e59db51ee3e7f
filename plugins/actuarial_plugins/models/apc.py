import attrs

from actuarial import AgePeriodCohortModel, Predictor
from actuarial_plugins._types import Floats


@attrs.frozen(kw_only=True)
class APC(AgePeriodCohortModel):
    """Currie (2006): log m = a(x) + k(t) + g(t - x), with Poisson deaths."""

    def predictor(self, ages: Floats) -> Predictor:
        return Predictor(link="log", age_effect=True, period=[1], cohort=1)
