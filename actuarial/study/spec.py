"""What a study file holds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import attrs

from actuarial import checks
from actuarial._ages import AGE, YEAR
from actuarial.errors import InputError, prefixed
from actuarial.hedging.extras import Extras
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.models.model import MortalityModel
from actuarial.portfolio.portfolio import Portfolio
from actuarial.scenarios.draws import Sampling
from actuarial.scenarios.weights import checked_weights, scenario_count
from actuarial.study.basis_spec import AdjustmentSpec, InterestSpec, Kind, TableSpec, merged
from actuarial.study.data_spec import DataSpec
from actuarial.study.hedging_spec import (
    BacktestSpec,
    ExpectancySwapSpec,
    FrontierSpec,
    JudgingSpec,
    SweepSpec,
)
from actuarial.study.results_spec import AdequacySpec, PremiumSpec, ResultsSpec

FORMAT = 1


@attrs.frozen(kw_only=True)
class PopulationSpec(DataSpec):
    """What differs from ``[data]``, ``[table]``, ``[adjustment]`` and ``[rating]``; or a fit."""

    fit: Path | None = None
    table: TableSpec | None = None
    adjustment: AdjustmentSpec | None = None
    rating: AdjustmentSpec | None = None

    def __attrs_post_init__(self) -> None:
        if self.fit is not None and any((self.source, self.sex, self.ages, self.years)):
            raise InputError("a saved fit brings its own data; give fit alone, or remove it.")


@attrs.frozen(kw_only=True)
class PartSpec:
    """One model of a mixture."""

    weight: float
    model: MortalityModel | None = None
    fit: Path | None = None


@attrs.frozen(kw_only=True)
class ScenarioSpec:
    simulate: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole(at_least=1))
    )
    levels: tuple[float, ...] | None = None
    weights: tuple[float, ...] | None = None
    sampling: Sampling = "random"
    limiting_age: int = attrs.field(default=120, validator=AGE)
    kannisto_slope: float | None = None
    allow_unconverged: bool = False
    bootstrap: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole(at_least=2, at_most=10**6))
    )
    bootstrap_method: Literal["semiparametric", "residual"] = "semiparametric"
    correlated: bool = True

    def __attrs_post_init__(self) -> None:
        if (self.simulate is None) == (self.levels is None):
            raise InputError("give either simulate = 10_000, or levels = [...], but not both.")
        scenario_count(self.simulate or len(self.levels or ()) or 1)
        if self.levels is not None:
            checked_weights(self.weights, len(self.levels), "level")
        elif self.weights is not None:
            raise InputError("weights go with levels, not with simulate; remove them.")
        if self.bootstrap is None and self.bootstrap_method != "semiparametric":
            raise InputError("bootstrap_method needs a number of refits; add bootstrap = 500.")
        if self.levels is not None and not (self.correlated and self.sampling == "random"):
            raise InputError("correlated and sampling go with simulate, not levels; remove them.")


@attrs.frozen(kw_only=True)
class Study:
    format: int = FORMAT
    seed: int = attrs.field(default=1, validator=checks.whole())
    year: int | None = attrs.field(default=None, validator=attrs.validators.optional(YEAR))
    fit: Path | None = None
    data: DataSpec | None = None
    populations: Mapping[str, PopulationSpec] = attrs.field(factory=dict)
    model: MortalityModel | None = None
    mixture: tuple[PartSpec, ...] = ()
    scenarios: ScenarioSpec | None = None
    table: TableSpec | None = None
    adjustment: AdjustmentSpec | None = None
    rating: AdjustmentSpec | None = None
    interest: InterestSpec
    portfolio: Portfolio
    hedges: tuple[HedgeStrategy, ...] = ()
    comparison: Extras = attrs.field(factory=Extras)
    judging: tuple[JudgingSpec, ...] = ()
    sweeps: tuple[SweepSpec, ...] = ()
    frontier: FrontierSpec | None = None
    backtests: tuple[BacktestSpec, ...] = ()
    life_expectancy_swap: ExpectancySwapSpec | None = None
    results: ResultsSpec = attrs.field(factory=ResultsSpec)
    net_premiums: tuple[PremiumSpec, ...] = ()
    adequacy: tuple[AdequacySpec, ...] = ()

    def __attrs_post_init__(self) -> None:
        if self.table_specs():
            self._check_tables()
        else:
            self._check_fits()
        for name in self.populations or [None]:
            rating = self.adjustment_spec(name, "rating")
            if self.adjustment_spec(name, "adjustment").experience and (
                rating.factor is not None or rating.experience
            ):
                raise InputError(
                    "the adjustment's experience and the rating both give the book's own level; "
                    "keep one of them, under [rating]."
                )

    def table_specs(self) -> dict[str | None, TableSpec]:
        """Each population's given mortality; empty if the study fits a model."""
        if self.table is None and not any(own.table for own in self.populations.values()):
            return {}
        shared = self.table or TableSpec()
        specs: dict[str | None, TableSpec] = {
            name: merged(merged(shared, own), own.table) for name, own in self.populations.items()
        }
        return specs or {None: shared}

    def adjustment_spec(self, population: str | None, kind: Kind) -> AdjustmentSpec:
        own = None if population is None else getattr(self.populations[population], kind)
        shared = getattr(self, kind) or AdjustmentSpec()
        if own is not None and (own.factor is not None or own.experience is not None):
            shared = AdjustmentSpec(age_shift=shared.age_shift)
        return merged(shared, own)

    def _check_tables(self) -> None:
        fitting = (self.fit, self.data, self.model, self.mixture, self.scenarios)
        if any(fitting) or any(x.fit or x.ages or x.years for x in self.populations.values()):
            raise InputError(
                "a table is used as it is; remove either the table, or all that is for fitting: "
                "fit, [data], [model], [[mixture]], [scenarios], and a population's ages and years."
            )
        for name, spec in self.table_specs().items():
            with prefixed("in table" if name is None else f"in populations.{name}.table"):
                spec.check()
                if spec.source is None and spec.experience is None:
                    raise InputError("'source' is missing; add it.")

    def _check_fits(self) -> None:
        if self.scenarios is None:
            raise InputError("'scenarios' is missing; add it, or value on a given [table].")
        if self.fit is not None and (self.data or self.populations or self.model or self.mixture):
            raise InputError(
                "a saved fit brings its own data and model; remove either fit or the "
                "[data], [populations], [model] and [[mixture]] tables."
            )
        if self.mixture:
            self._check_mixture()
        fitting = any(part.model for part in self.parts())
        if (specs := self.data_specs()) and not fitting:
            raise InputError("'model' is missing; add a [model] table, or start from a saved fit.")
        if not specs and (fitting or self.data):
            raise InputError(
                "every fit is a saved one, so [data] and [model] do nothing; remove them."
            )
        seen: dict[DataSpec, str | None] = {}
        for name, spec in specs.items():
            if spec.source is None:
                place = "[data]" if name is None else f"[data] or [populations.{name}]"
                raise InputError(f"the data's 'source' is missing; add it under {place}.")
            if (twin := seen.setdefault(spec, name)) != name:
                raise InputError(
                    f"the populations {twin} and {name} read the same data; "
                    "give each its own sex or source."
                )

    def parts(self) -> tuple[PartSpec, ...]:
        """The mixture, or the one model as a mixture of one."""
        return self.mixture or (PartSpec(weight=1, model=self.model, fit=self.fit),)

    def data_specs(self) -> dict[str | None, DataSpec]:
        """The data to read for each population that has no saved fit."""
        shared = self.data or DataSpec()
        if not self.populations:
            return {} if all(part.fit for part in self.parts()) else {None: shared}
        return {k: merged(shared, own) for k, own in self.populations.items() if own.fit is None}

    def _check_mixture(self) -> None:
        if self.model is not None:
            raise InputError("give either [model] or [[mixture]], but not both.")
        for number, part in enumerate(self.mixture, 1):
            if (part.model is None) == (part.fit is None):
                raise InputError(f"in mixture #{number}: give either model or fit, but not both.")
            if part.fit is not None and self.populations:
                raise InputError(
                    f"in mixture #{number}: a saved fit has one population; give a model."
                )
        with prefixed("in mixture"):
            checked_weights([part.weight for part in self.mixture], len(self.mixture), "model")
