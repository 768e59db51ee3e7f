from typing import Any

import attrs

from actuarial import Basis
from actuarial_plugins._types import Floats
from actuarial_plugins.hedges._survivor import OneMaturity
from actuarial_plugins.instruments.longevity_swap import LongevitySwap


@attrs.frozen(kw_only=True)
class LongevitySwapHedge(OneMaturity):
    """Pay fixed amounts and receive an index cohort's survivors, each year to ``maturity``."""

    _NAME = "An index longevity swap"

    def _unit(self, survivors: Floats, basis: Basis, **cohort: Any) -> LongevitySwap:
        return LongevitySwap(fixed_rates=survivors.tolist(), **cohort)
