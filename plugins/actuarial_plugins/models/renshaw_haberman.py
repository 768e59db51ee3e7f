from typing import Literal

import attrs

from actuarial import AgePeriodCohortModel, Predictor, checks
from actuarial_plugins._types import Floats


@attrs.frozen(kw_only=True)
class RenshawHaberman(AgePeriodCohortModel):
    """Renshaw and Haberman (2006): log m = a(x) + b(x) k(t) + b0(x) g(t - x), with Poisson deaths.

    Attributes:
        cohort_loading: b0 is 1 at every age, or is estimated and sums to 1.
        hunt_villegas: Hold the linear trend of g at zero (Hunt and Villegas, 2015). That costs
            one parameter, and is quicker and much steadier. Otherwise the trend is searched for.
    """

    cohort_loading: Literal["unit", "free"] = attrs.field(
        default="unit", validator=checks.one_of("unit", "free")
    )
    hunt_villegas: bool = attrs.field(default=False, validator=checks.flag())

    def predictor(self, ages: Floats) -> Predictor:
        return Predictor(
            link="log",
            age_effect=True,
            period=["free"],
            cohort=1 if self.cohort_loading == "unit" else "free",
            cohort_trend=not self.hunt_villegas,
        )
