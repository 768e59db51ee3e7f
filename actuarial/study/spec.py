"""What a study file holds."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import attrs

from actuarial import checks
from actuarial._ages import AGE, YEAR
from actuarial._dates import time_zero
from actuarial._text import suggestion
from actuarial.errors import InputError, prefixed
from actuarial.hedging.extras import Extras
from actuarial.hedging.optimising.criteria import Utility
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.models.model import MortalityModel
from actuarial.portfolio.basis import common_date
from actuarial.portfolio.portfolio import Portfolio
from actuarial.scenarios.draws import Sampling
from actuarial.scenarios.weights import checked_weights, scenario_count
from actuarial.study.basis_spec import (
    AdjustmentSpec,
    EconomySpec,
    Kind,
    RatingSpec,
    TableSpec,
    merged,
    ratings_in,
)
from actuarial.study.data_spec import DataSpec
from actuarial.study.forecast_spec import CentreSpec, ParametersSpec
from actuarial.study.hedging_spec import (
    BacktestSpec,
    ExpectancySwapSpec,
    FrontierSpec,
    JudgingSpec,
    SweepSpec,
)
from actuarial.study.results_spec import AdequacySpec, GrossPremiumSpec, PremiumSpec, ResultsSpec

FORMAT = 1


@attrs.frozen(kw_only=True)
class PopulationSpec(DataSpec):
    """What differs from ``[data]``, ``[table]``, ``[adjustment]`` and ``[rating]``; or a fit."""

    fit: Path | None = None
    table: TableSpec | None = None
    adjustment: AdjustmentSpec | None = None
    rating: RatingSpec | tuple[RatingSpec, ...] | None = None
    centre: CentreSpec | None = None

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
    date: datetime.date | None = None
    fit: Path | None = None
    data: DataSpec | None = None
    populations: Mapping[str, PopulationSpec] = attrs.field(factory=dict)
    model: MortalityModel | None = None
    mixture: tuple[PartSpec, ...] = ()
    parameters: ParametersSpec | None = None
    scenarios: ScenarioSpec | None = None
    centre: CentreSpec | None = None
    table: TableSpec | None = None
    adjustment: AdjustmentSpec | None = None
    rating: RatingSpec | tuple[RatingSpec, ...] | None = None
    interest: EconomySpec
    portfolio: Portfolio
    hedges: tuple[HedgeStrategy, ...] = ()
    utility: Utility | None = None
    comparison: Extras = attrs.field(factory=Extras)
    judging: tuple[JudgingSpec, ...] = ()
    sweeps: tuple[SweepSpec, ...] = ()
    frontier: FrontierSpec | None = None
    backtests: tuple[BacktestSpec, ...] = ()
    life_expectancy_swap: ExpectancySwapSpec | None = None
    results: ResultsSpec = attrs.field(factory=ResultsSpec)
    net_premiums: tuple[PremiumSpec, ...] = ()
    gross_premiums: tuple[GrossPremiumSpec, ...] = ()
    adequacy: tuple[AdequacySpec, ...] = ()

    def __attrs_post_init__(self) -> None:
        if self.table_specs():
            self._check_tables()
        elif self.parameters is not None:
            self._check_parameters(self.parameters)
        else:
            self._check_fits()
        self._check_ratings()
        if self.date and self.year not in (None, time_zero(self.date).year):
            raise InputError(
                f"year is {self.year}, but date is {self.date}; give only one of them."
            )

    @property
    def start(self) -> tuple[int | None, datetime.date | None]:
        """The year of time 0, and any date: the study's own, or else the book's."""
        return common_date(book=self.portfolio, study=self)

    @property
    def extras(self) -> Extras:
        """What is asked of the hedges. The book's risk margin asks for theirs too."""
        regime = self.comparison.regime or (self.results.risk_margin if self.hedges else None)
        return attrs.evolve(self.comparison, regime=regime)

    def table_specs(self) -> dict[str | None, TableSpec]:
        """Each population's given mortality; empty if the study fits a model."""
        if self.table is None and not any(own.table for own in self.populations.values()):
            return {}
        shared = self.table or TableSpec()
        specs: dict[str | None, TableSpec] = {
            name: merged(merged(shared, own), own.table) for name, own in self.populations.items()
        }
        return specs or {None: shared}

    def adjustment_spec(self, population: str | None, kind: Kind) -> RatingSpec:
        """What applies to all of a population's lives: the shared keys, and its own over them."""
        found = RatingSpec()
        for each in (x for x in self._changes(population, kind) if x.name is None):
            if each.factor is not None or each.experience is not None:
                found = attrs.evolve(found, factor=None, experience=None)
            found = merged(found, each)
        return attrs.evolve(found, population=None)

    def group_specs(self, population: str | None) -> dict[str, RatingSpec]:
        """A population's rated groups, by the names that `Scenarios.rated` gives them."""
        groups = {}
        for each in (x for x in self._changes(population, "rating") if x.name is not None):
            shared = each.population is None and len(self.populations) > 1
            if (name := f"{each.name}/{population}" if shared else str(each.name)) in groups:
                raise InputError(f"two ratings have the name {each.name!r}; rename one.")
            groups[name] = each
        return groups

    def _changes(self, population: str | None, kind: Kind) -> list[RatingSpec]:
        """The shared ones first."""

        def listed(table: Study | PopulationSpec) -> tuple[RatingSpec, ...]:
            if kind == "rating":
                return ratings_in(table.rating)
            return (merged(RatingSpec(), table.adjustment),)

        shared = [x for x in listed(self) if x.population is None]
        if population is None:
            return shared
        own = [x for x in listed(self) if x.population == population]
        own += [
            attrs.evolve(x, population=population) for x in listed(self.populations[population])
        ]
        return shared + own

    def _check_ratings(self) -> None:
        for each in ratings_in(self.rating):
            if each.population is not None and each.population not in self.populations:
                cure = (
                    suggestion(each.population, self.populations)
                    if self.populations
                    else "remove it."
                )
                raise InputError(f"in rating: there is no population {each.population!r}; {cure}")
        for name in self.populations or [None]:
            whole = [x.population for x in self._changes(name, "rating") if x.name is None]
            if len(set(whole)) < len(whole):
                raise InputError("two ratings apply to the same lives; join them, or name a group.")
            rating = self.adjustment_spec(name, "rating")
            if (centre := self.centre_spec(name)) and centre.table:
                changes = [*self._changes(name, "adjustment"), *self._changes(name, "rating")]
                if any(each.experience for each in changes):
                    raise InputError(
                        "experience is set against the model's own level, which the centre's table "
                        "replaces; centre on an improvement, and give the table under [rating]."
                    )
            if self.adjustment_spec(name, "adjustment").experience and (
                rating.factor is not None
                or rating.experience
                or rating.table
                or self.group_specs(name)
            ):
                raise InputError(
                    "the adjustment's experience and the rating both give the book's own level; "
                    "keep one of them, under [rating]."
                )

    def centre_spec(self, population: str | None) -> CentreSpec | None:
        return (None if population is None else self.populations[population].centre) or self.centre

    def _check_parameters(self, spec: ParametersSpec) -> None:
        if self.scenarios is None:
            raise InputError("'scenarios' is missing; add it.")
        if any((self.fit, self.model, self.mixture, *(x.fit for x in self.populations.values()))):
            raise InputError("[parameters] takes the place of a model or a fit; remove one.")
        if self.data is not None:
            raise InputError("[parameters] needs no data; remove [data].")
        names = list(spec.age_terms) if isinstance(spec.age_terms, Mapping) else []
        for name in self.populations.keys() - names:
            raise InputError(
                f"in parameters: the population {name} has no age terms; give each its file, "
                f'as in age_terms = {{ {name} = "terms.csv" }}.'
            )
        everyone = {name: self.populations.get(name, PopulationSpec()) for name in names}
        object.__setattr__(self, "populations", everyone)

    def _check_tables(self) -> None:
        if self.parameters or any(map(self.centre_spec, [None, *self.populations])):
            raise InputError(
                "a table is used as it is, so remove [parameters] and [centre]. To put a model's "
                "risk around a table, give it as the table of [centre], beside [data] and [model]."
            )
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
        if self.parameters is not None:
            return {}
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
