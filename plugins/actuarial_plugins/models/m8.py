import attrs

from actuarial import AgePeriodCohortModel, Predictor, checks
from actuarial_plugins._types import Floats


@attrs.frozen(kw_only=True)
class M8(AgePeriodCohortModel):
    """Cairns and others (2009): logit q = k1(t) + (x - mean x) k2(t) + (xc - x) g(t - x).

    Attributes:
        xc: The age at which the cohort effect has faded to nothing. It is given, not estimated.
    """

    xc: float = attrs.field(default=110.0, validator=checks.number())

    def predictor(self, ages: Floats) -> Predictor:
        x = ages - ages.mean()
        return Predictor(link="logit", age_effect=False, period=[1, x], cohort=self.xc - ages)
