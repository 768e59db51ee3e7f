from collections.abc import Sequence

import attrs
import numpy as np

from actuarial import EnsembleModel, MortalityData, MortalityModel
from actuarial_plugins.models.apc import APC
from actuarial_plugins.models.cbd import CBD
from actuarial_plugins.models.lee_carter import LeeCarter
from actuarial_plugins.models.plat import Plat

_LINEAR_FROM_AGE = 50
# With fewer deaths a year, the young have too few to give a trend or a cohort effect of their own.
_SMALL = 5_000


@attrs.frozen(kw_only=True)
class Ensemble(EnsembleModel):
    """Three kinds of model, each on three lengths of history. It needs no options.

    Lee-Carter lets each age improve at its own pace, APC follows cohorts, and CBD lets the slope
    by age wander. With ages below 50, where logit q is not linear, Plat's period terms take CBD's
    place. If such data have under 5,000 deaths a year, APC and Plat's term for the young are left
    out.
    """

    def structures(self, data: MortalityData) -> Sequence[MortalityModel]:
        if data.ages[0] >= _LINEAR_FROM_AGE:
            return [LeeCarter(), APC(), CBD()]
        small = data.deaths is not None and bool(np.nansum(data.deaths) < _SMALL * len(data.years))
        sloped = Plat(reduced=small, cohort=False)
        return [LeeCarter(), sloped] if small else [LeeCarter(), APC(), sloped]
