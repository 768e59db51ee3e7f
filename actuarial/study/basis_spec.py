"""What a study file says of given tables, adjustments and interest."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

import attrs

from actuarial import checks
from actuarial.data.extending import ExtendingLaw
from actuarial.economy.generator import InterestGenerator
from actuarial.economy.interest import Interest, curve_through
from actuarial.errors import InputError, PluginError
from actuarial.experience.credibility import RatingPrior
from actuarial.reading.curves import read_curve
from actuarial.reading.paths import read_paths
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.weights import tails
from actuarial.tidying.hints import Hints, Mark, Unit

Kind = Literal["rating", "adjustment"]
"""A change to the book's own lives alone, or to the whole population. They apply in this order,
so that neither a base table nor a factor from experience can undo a stress."""

_Spec = TypeVar("_Spec", bound=attrs.AttrsInstance)
_OF_A_FILE = ("country", "sheet", "heading", "columns", "unit", "decimal", "encoding")


@attrs.frozen(kw_only=True)
class JoinSpec(Hints):
    """The table for the older ages. Its source and sex are by default those of the younger."""

    source: str | None = None
    sex: str | None = None
    year: int | None = None
    age: int | None = None


@attrs.frozen(kw_only=True)
class ExtendSpec:
    law: ExtendingLaw | None = None
    ages: tuple[int, int] | None = None
    limiting_age: int | None = None


@attrs.frozen(kw_only=True)
class ExperienceSpec:
    """A book's own deaths: members' records if it has a period, or else deaths and exposure."""

    source: str
    start: datetime.date | None = None
    end: datetime.date | None = None
    ages: tuple[int, int] | None = None
    where: Mapping[str, str | tuple[str, ...]] | None = attrs.field(default=None, hash=False)
    amounts: bool = False
    by: tuple[str, ...] = ()
    level: float = 0.95
    credibility: bool | RatingPrior = False
    columns: Mapping[str, str] | None = attrs.field(default=None, hash=False)
    death_codes: tuple[str, ...] | None = None
    date_format: str | None = None
    born_from: int | None = None
    sheet: str | None = None
    decimal: Mark | None = None
    encoding: str | None = None

    def __attrs_post_init__(self) -> None:
        tails(self.level)
        of_records = (
            self.start or self.end or self.death_codes or self.date_format or self.born_from
        )
        if of_records and not (self.start and self.end):
            raise InputError("members' records need a period; give both start and end.")

    @staticmethod
    def of(written: "str | ExperienceSpec") -> "ExperienceSpec":
        return ExperienceSpec(source=written) if isinstance(written, str) else written


@attrs.frozen(kw_only=True)
class TableSpec(Hints):
    source: str | None = None
    sex: str | None = None
    year: int | None = None
    improvement: float | str | None = None
    base_year: int | None = None
    grid: bool | None = None
    hold_last_year: bool | None = None
    join: JoinSpec | None = None
    extend: ExtendingLaw | ExtendSpec | None = None
    experience: str | ExperienceSpec | None = None
    graduate: bool | None = None

    def check(self) -> None:
        """Once a population's keys have joined the shared ones."""
        if self.experience is not None:
            for key in given(self).keys() & {"source", "year", "grid", *attrs.fields_dict(Hints)}:
                raise InputError(f"a table made from experience takes no {key}; remove one.")
            if (own := ExperienceSpec.of(self.experience)).by or own.level != 0.95:
                raise InputError("by and level are for the experience of a rating; remove them.")
            if own.credibility:
                raise InputError("credibility is for the experience of a rating; remove it.")
        elif self.graduate:
            raise InputError("graduate goes with experience; add that, or remove it.")
        if (self.improvement is None) != (self.base_year is None):
            raise InputError("improvement and base_year go together; give both, or neither.")
        if self.grid and (self.year or self.base_year):
            raise InputError("a grid has rates for every year; remove year and improvement.")
        if self.grid and (self.join or self.extend):
            raise InputError("join and extend are for one table by age, not a grid; remove them.")
        if self.hold_last_year and not self.grid:
            raise InputError("hold_last_year goes with grid = true; add that, or remove it.")


@attrs.frozen(kw_only=True, repr=False)
class ScenariosSpec(TableSpec):
    """Stands in place of ``[table]`` for the mortality of a basis that was made in Python."""

    scenarios: Scenarios

    def __repr__(self) -> str:
        return repr(self.scenarios)


@attrs.frozen(kw_only=True)
class AdjustmentSpec:
    """``[adjustment]`` and ``[rating]``. A factor from ``experience`` is always the book's own."""

    factor: float | None = None
    age_shift: int | None = None
    experience: str | ExperienceSpec | None = None

    def __attrs_post_init__(self) -> None:
        if self.factor is not None and self.experience is not None:
            raise InputError("experience gives the factor; remove one of them.")

    @property
    def deaths(self) -> object:
        """Equal for two that draw on the same deaths."""
        own = ExperienceSpec.of(self.experience or "")
        return own.source, own.sheet, own.where


@attrs.frozen(kw_only=True)
class RatingSpec(AdjustmentSpec):
    """As `Scenarios.rated`. ``table`` is a source, or has the keys of ``[table]``."""

    table: str | TableSpec | None = None
    base_year: int | None = None
    population: str | None = None
    name: str | None = None


def ratings_in(given: RatingSpec | tuple[RatingSpec, ...] | None) -> tuple[RatingSpec, ...]:
    """``[rating]`` is one, and ``[[rating]]`` several."""
    return (given,) if isinstance(given, RatingSpec) else given or ()


@attrs.frozen(kw_only=True, repr=False)
class InterestSpec:
    rate: float | None = None
    force: float | None = None
    curve: Path | Mapping[float, float] | None = None
    country: str | None = None
    sheet: str | None = None
    heading: str | None = None
    columns: Mapping[str, str] | None = None
    unit: Unit | None = None
    decimal: Mark | None = None
    encoding: str | None = None
    compounding: Literal["annual", "continuous"] | None = None
    interpolation: Literal["flat-forward", "linear"] | None = None
    extrapolation: Literal["flat-forward", "flat-spot"] | None = None
    date: datetime.date | None = None
    ufr: float | None = None
    convergence_point: float | None = None
    alpha: float | None = None
    last_liquid_point: float | None = None
    interest: Interest = attrs.field(init=False)

    def __repr__(self) -> str:
        return repr(self.interest)

    def __attrs_post_init__(self) -> None:
        options = {k: x for k, x in given(self).items() if k in attrs.fields_dict(InterestSpec)}
        if len({"rate", "force", "curve"} & set(options)) != 1:
            raise InputError("give exactly one of rate, force and curve, such as rate = 0.03.")
        curve = options.pop("curve", None)
        if isinstance(curve, Interest):  # from Python
            interest = curve
        elif isinstance(curve, Path):
            interest = read_curve(curve, **options)
        elif (of_file := [x for x in _OF_A_FILE if x in options]) or (
            not curve and len(options) > 1
        ):
            stray = (of_file or [*options])[-1]
            raise InputError(f"{stray} is for a curve, or its file; remove it.")
        else:
            interest = Interest(**options) if curve is None else curve_through(curve, **options)
        object.__setattr__(self, "interest", interest)


@attrs.frozen(kw_only=True, repr=False)
class EconomySpec(InterestSpec):
    """A study's own ``[interest]``, which can also be a file of paths, or have a generator."""

    paths: Path | None = None
    generator: InterestGenerator | None = None
    simulate: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole(at_least=1))
    )

    def __attrs_post_init__(self) -> None:
        if self.simulate is not None and self.generator is None:
            raise InputError("simulate goes with a generator; add one, or remove it.")
        if self.paths is None:
            InterestSpec.__attrs_post_init__(self)
        elif stray := sorted(given(self).keys() - {"paths", "sheet"}):
            raise InputError(f"a file of paths is used as it is; remove {stray[0]}.")
        else:
            object.__setattr__(self, "interest", read_paths(self.paths, self.sheet))

    def for_scenarios(self, scenarios: int, seed: int) -> Interest:
        if self.generator is None:
            return self.interest
        if (n := self.simulate or scenarios) == 1:
            raise InputError("in interest: give the number of paths, as in simulate = 10_000.")
        if not isinstance(paths := self.generator.simulate(n, seed=seed), Interest):
            raise PluginError(f"{type(self.generator).__name__}.simulate() must return Interest.")
        return paths


def given(spec: attrs.AttrsInstance) -> dict[str, Any]:
    """The keys that the study sets."""
    values = {x.name: getattr(spec, x.name) for x in attrs.fields(type(spec)) if x.init}
    return {name: value for name, value in values.items() if value is not None}


def merged(shared: _Spec, own: attrs.AttrsInstance | None) -> _Spec:
    """The shared table, with a population's own keys in place of its."""
    names = attrs.fields_dict(type(shared))
    return type(shared)(
        **given(shared) | {k: x for k, x in given(own or shared).items() if k in names}
    )
