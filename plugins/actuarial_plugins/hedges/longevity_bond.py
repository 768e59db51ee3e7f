from typing import Any

import attrs
import numpy as np

from actuarial import Basis
from actuarial_plugins._types import Floats
from actuarial_plugins.hedges._survivor import OneMaturity
from actuarial_plugins.instruments.longevity_bond import LongevityBond


@attrs.frozen(kw_only=True)
class LongevityBondHedge(OneMaturity):
    """Buy a bond whose coupons are an index cohort's survivors, each year to ``maturity``."""

    _NAME = "A longevity bond"

    def _unit(self, survivors: Floats, basis: Basis, **cohort: Any) -> LongevityBond:
        price = survivors @ basis.settlement_discount(np.arange(len(survivors)) + 1)
        return LongevityBond(maturity=len(survivors), price=float(price), **cohort)
