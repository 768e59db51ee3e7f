"""What a study file can ask for besides the comparison of hedges."""

from typing import Literal

import attrs

from actuarial import checks
from actuarial.capital.margin import Regime, RegimeName
from actuarial.capital.one_year import REFITS
from actuarial.errors import InputError
from actuarial.portfolio.block import Block
from actuarial.study.basis_spec import AdjustmentSpec, InterestSpec, TableSpec


@attrs.frozen(kw_only=True)
class ResultsSpec:
    by: tuple[str, ...] = ()
    data_checks: bool = False
    policies: bool = False
    cash_flows: bool = False
    components: bool = False
    band: float = attrs.field(default=0.95, validator=checks.number(above=0, at_most=0.9999))
    duration: bool = False
    mortality_sensitivity: bool = False
    sizes: tuple[float, ...] = ()
    after: tuple[int, ...] = ()
    tail: tuple[float, ...] = ()
    tail_method: Literal["auto", "normal", "sample"] = "auto"
    draws: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole(at_least=100, at_most=10**8))
    )
    capital: bool = False
    capital_per: Literal["life", "policy"] = "life"
    risk_margin: RegimeName | Regime | None = None
    future_values: bool = False
    one_year_capital: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(REFITS)
    )
    evidence: bool | None = None

    def __attrs_post_init__(self) -> None:
        if not all(0 < level < 1 for level in self.tail):
            raise InputError("tail must hold levels between 0 and 1, such as [0.995].")


@attrs.frozen(kw_only=True)
class PremiumSpec:
    block: Block
    term: float | None = None
    frequency: int = 1
    while_alive: Literal["first", "second", "both", "either"] = "first"


@attrs.frozen(kw_only=True)
class GrossPremiumSpec(PremiumSpec):
    commission: float | tuple[float, ...] = 0.0


@attrs.frozen(kw_only=True)
class PricingSpec:
    """A table with no source is that of a year of the study's own fit."""

    table: TableSpec
    adjustment: AdjustmentSpec | None = None
    interest: InterestSpec | None = None
    year: int | None = None


@attrs.frozen(kw_only=True)
class AdequacySpec:
    block: Block
    pricing: PricingSpec
    vesting: int
    elapsed: int | None = None
    premium_term: int | None = None
    take_up: tuple[float, ...] = (0.05, 0.5, 1.0)
