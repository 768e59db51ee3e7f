import attrs

from actuarial import CommonFactorModel, Predictor
from actuarial_plugins._types import Floats


@attrs.frozen(kw_only=True)
class LiLee(CommonFactorModel):
    """Li and Lee (2005): log m = a(x) + B(x) K(t) + b(x) k(t), where all populations share B K.

    Each population's own k reverts to its mean, so the ratios of their rates settle.
    """

    def predictor(self, ages: Floats) -> Predictor:
        return Predictor(link="log", age_effect=True, period=["free"])
