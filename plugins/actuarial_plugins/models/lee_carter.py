from typing import Literal

import attrs

from actuarial import AgePeriodCohortModel, Predictor, checks
from actuarial_plugins._types import Floats

_METHODS: dict[str, Literal["likelihood", "least-squares", "weighted-least-squares"]] = {
    "poisson": "likelihood",
    "svd": "least-squares",
    "wls": "weighted-least-squares",
}


@attrs.frozen(kw_only=True)
class LeeCarter(AgePeriodCohortModel):
    """Lee and Carter (1992): log m = a(x) + b(x) k(t), with sum b = 1 and sum k = 0.

    Attributes:
        method: ``"poisson"`` maximises the likelihood of the deaths. ``"svd"`` is least squares
            on log m, with no second adjustment of k. ``"wls"`` weights each cell by its deaths.
        factors: The number of terms b(x) k(t). Their loadings are orthogonal, the largest first.
    """

    method: Literal["poisson", "svd", "wls"] = attrs.field(
        default="poisson", validator=checks.one_of(*_METHODS)
    )
    factors: int = attrs.field(default=1, validator=checks.whole(at_least=1, at_most=10))

    def predictor(self, ages: Floats) -> Predictor:
        period = ["free"] * self.factors
        return Predictor(link="log", age_effect=True, period=period, method=_METHODS[self.method])
