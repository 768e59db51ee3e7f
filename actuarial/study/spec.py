"""What a study file holds."""

import attrs

from actuarial import checks
from actuarial.contracts.interest import Interest
from actuarial.data.ages import AGE
from actuarial.errors import InputError
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.mortality.model import MortalityModel
from actuarial.mortality.weights import checked_weights
from actuarial.portfolio.portfolio import Portfolio

FORMAT = 1


@attrs.frozen(kw_only=True)
class DataSpec:
    source: str
    sex: str | None = None
    ages: tuple[int, ...] | None = None
    years: tuple[int, ...] | None = None


@attrs.frozen(kw_only=True)
class ScenarioSpec:
    simulate: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole(at_least=1))
    )
    levels: tuple[float, ...] | None = None
    weights: tuple[float, ...] | None = None
    limiting_age: int = attrs.field(default=120, validator=AGE)
    kannisto_slope: float | None = None
    allow_unconverged: bool = False

    def __attrs_post_init__(self) -> None:
        if (self.simulate is None) == (self.levels is None):
            raise InputError("give either simulate = 10_000, or levels = [...], but not both.")
        if self.levels is not None:
            checked_weights(self.weights, len(self.levels), "level")
        elif self.weights is not None:
            raise InputError("weights go with levels, not with simulate; remove them.")


@attrs.frozen(kw_only=True)
class Study:
    format: int = FORMAT
    seed: int = attrs.field(default=1, validator=checks.whole())
    data: DataSpec
    model: MortalityModel
    scenarios: ScenarioSpec
    interest: Interest
    portfolio: Portfolio
    hedges: tuple[HedgeStrategy, ...] = ()
