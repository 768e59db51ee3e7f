"""What a study file can ask about its hedges, besides their comparison."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import attrs

from actuarial import checks
from actuarial.errors import InputError
from actuarial.hedging.change_laws import Law
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.models.model import MortalityModel
from actuarial.study.basis_spec import (
    AdjustmentSpec,
    InterestSpec,
    RatingSpec,
    TableSpec,
)
from actuarial.study.data_spec import DataSpec


@attrs.frozen(kw_only=True)
class JudgingSpec:
    """Another world, as what differs from the study's own."""

    name: str | None = None
    model: MortalityModel | None = None
    fit: Path | None = None
    data: DataSpec | None = None
    table: TableSpec | None = None
    adjustment: AdjustmentSpec | None = None
    rating: RatingSpec | tuple[RatingSpec, ...] | None = None
    simulate: int | None = None
    bootstrap: int | None = None
    bootstrap_method: Literal["semiparametric", "residual"] | None = None


@attrs.frozen(kw_only=True)
class SweepSpec:
    """The hedge stays a table, as it may lack an option that ``over`` gives."""

    hedge: Mapping[str, Any]
    over: Mapping[str, tuple[Any, ...]]

    def __attrs_post_init__(self) -> None:
        if both := [name for name in self.over if name in self.hedge]:
            raise InputError(f"{both[0]} is set in both hedge and over; remove one.")


@attrs.frozen(kw_only=True)
class FrontierSpec:
    hedge: HedgeStrategy
    budgets: int | tuple[float, ...] = 9

    def __attrs_post_init__(self) -> None:
        if not hasattr(self.hedge, "frontier"):
            raise InputError('this hedge has no frontier; use one like kind = "optimal".')
        if isinstance(self.budgets, int):
            checks.whole(at_least=2, at_most=1000).clean("budgets", self.budgets)


@attrs.frozen(kw_only=True)
class BacktestSpec(DataSpec):
    """What differs from the study's own source. ``table_year`` is one later table for all years."""

    table_year: int | None = None
    populations: Mapping[str, DataSpec] = attrs.field(factory=dict)

    def __attrs_post_init__(self) -> None:
        if self.table_year is not None and self.years is not None:
            raise InputError("give either years or table_year, but not both.")


@attrs.frozen(kw_only=True)
class ExpectancySwapSpec:
    source: str
    country: str
    years: tuple[int, int] | None = None
    laws: tuple[Law, ...] = ("normal", "gamma", "cauchy", "stable")
    term: int = attrs.field(default=10, validator=checks.whole(at_least=1, at_most=100))
    interest: InterestSpec | None = None
