from typing import Any

import attrs

from actuarial import Basis
from actuarial_plugins._types import Floats
from actuarial_plugins.hedges._index import whole_years
from actuarial_plugins.hedges._survivor import SurvivorHedge
from actuarial_plugins.instruments.s_forward import SForward


@attrs.frozen(kw_only=True)
class SForwardHedge(SurvivorHedge):
    """Buy S-forwards. By default there are up to three ``maturities``, evenly over fitted ages."""

    _NAME = "S-forwards"

    maturities: tuple[int, ...] | None = attrs.field(default=None, converter=whole_years)

    def _maturities(self, fitted_years: int) -> tuple[int, ...]:
        return self.maturities or tuple(sorted({max(fitted_years * i // 4, 1) for i in (1, 2, 3)}))

    @property
    def _as_given(self) -> bool:
        return self.maturities is not None

    def _unit(self, survivors: Floats, basis: Basis, **cohort: Any) -> SForward:
        return SForward(maturity=len(survivors), fixed_rate=survivors[-1], **cohort)
