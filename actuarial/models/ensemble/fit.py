"""A fitted ensemble: its members, and the futures that they give together."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from statistics import NormalDist
from types import MappingProxyType
from typing import Any, Literal, TypeVar

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats, floats, read_only
from actuarial._tasks import Progress
from actuarial._text import count, listing, spans
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, prefixed
from actuarial.models.ensemble.blend import Blend, Continued, MixedQuantiles
from actuarial.models.grid.cells import single_ages
from actuarial.models.grid.fit import BootstrapFit
from actuarial.models.grid.futures import Projected
from actuarial.models.model import FittedModel, MortalityModel, Recipe, unchecked
from actuarial.models.paths.futures import Paths
from actuarial.models.plausibility import implausibilities
from actuarial.models.trends import RECENT_YEARS
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.contract import Futures
from actuarial.scenarios.draws import Sampling
from actuarial.scenarios.weights import checked_levels, checked_weights, scenario_count

_Set = TypeVar("_Set", bound=Futures)

_STREAM = 102  # apart from those of a simulation with the same seed
_DEFAULTS = {"sampling": "random", "kannisto_slope": None, "allow_unconverged": False}


@attrs.frozen(eq=False)
class Member:
    """One model on the years from ``first_year``. With no ``fit``, ``note`` says why."""

    model: str
    window: int
    first_year: int
    fit: FittedModel | None
    note: str = ""

    @property
    def name(self) -> str:
        return f"{self.model}, {self.window} years"


@attrs.frozen(repr=False, eq=False)
class EnsembleFit(FittedModel):
    """What `EnsembleModel.fit` returns. Its constructor is not public.

    Each projection also takes ``kannisto_slope`` and ``allow_unconverged``, for the members.

    Attributes:
        model: The model that was fitted.
        data: The data that it was given.
        shock_years: The years that it found to be shocks, and gave no weight.
    """

    model: MortalityModel
    data: MortalityData
    shock_years: tuple[int, ...]
    _members: tuple[Member, ...]
    _histories: dict[str, Continued] = attrs.field(factory=dict, init=False)

    @property
    def fits(self) -> Mapping[str, FittedModel]:
        """The fit of each member that has weight, by its name in `members`."""
        return MappingProxyType({x.name: x.fit for x in self._members if x.fit is not None})

    @property
    def members(self) -> pd.DataFrame:
        """A row a member: its ``model``, ``first_year``, ``last_year``, ``weight`` and ``note``.

        One that was left out has a weight of 0, and the note says why.
        """
        rows = [
            (x.model, x.first_year, self._year - 1, (x.fit is not None) / len(self.fits), x.note)
            for x in self._members
        ]
        names = pd.Index([x.name for x in self._members], name="member")
        return pd.DataFrame(rows, names, ["model", "first_year", "last_year", "weight", "note"])

    def forecast(
        self,
        *,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
    ) -> Blend:
        """The central path: the geometric mean of the members' central rates."""
        options = _options(limiting_age, kannisto_slope, allow_unconverged)
        parts = tuple(self._project(name, "forecast", **options) for name in self.fits)
        recipe = Recipe(self, "forecast", options)
        return Blend(parts, _equal(len(parts)), _equal(1), self._year, recipe=recipe)

    def simulate(
        self,
        n: int,
        *,
        seed: int,
        sampling: Sampling = "random",
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
    ) -> Scenarios:
        """``n`` equally likely futures, dealt evenly to the members and kept in their order."""
        options = _options(limiting_age, kannisto_slope, allow_unconverged, sampling)
        sizes = dealt(self, n)
        parts = [
            self._project(name, "simulate", size, seed=part_seed(seed, i), **options)
            for i, (name, size) in enumerate(sizes.items())
        ]
        return Scenarios.mixture(parts, [size / n for size in sizes.values()])

    def quantile_scenarios(
        self,
        levels: Sequence[float],
        weights: Sequence[float] | None = None,
        *,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
    ) -> MixedQuantiles:
        """Every future rate at its quantile in the mixture of the members, for each level."""
        options = _options(limiting_age, kannisto_slope, allow_unconverged)
        array = checked_levels(levels)
        shares = checked_weights(weights, len(array), "level")
        knots = np.union1d(array, [0.002, 0.02, 0.15, 0.5, 0.85, 0.98, 0.998])
        parts = tuple(
            self._project(name, "quantile_scenarios", knots.tolist(), **options)
            for name in self.fits
        )
        z = np.array([NormalDist().inv_cdf(level) for level in knots])
        given = None if weights is None else floats(weights, "weights")
        recipe = Recipe(self, "quantile_scenarios", options | {"levels": array, "weights": given})
        return MixedQuantiles(
            parts, _equal(len(parts)), shares, self._year, z, array, recipe=recipe
        )

    def fitted_and_forecast(self, *, limiting_age: int = 120, **options: Any) -> Scenarios:
        """The past rates are those of the members that reach furthest back.

        A year with no weight has the rates of the last year that had some, at its observed level.
        """
        if (key := repr(given := _options(limiting_age, **options))) not in self._histories:
            self._histories[key] = self._history(limiting_age, given)
        return self._histories[key]

    def _history(self, limiting_age: int, given: Mapping[str, Any]) -> Continued:
        future = self.forecast(**given)
        pasts = [self._project(name, "fitted_and_forecast", **given) for name in self.fits]
        first = min(each.first_year or self._year for each in pasts)
        parts = tuple(each for each in pasts if (each.first_year or self._year) == first)
        idle = frozenset(year for year in self._idle if year > first)
        data = single_ages(self.data)
        data = data.select(
            ages=(data.ages[0], max(min(data.ages[-1], limiting_age - 1), data.ages[0]))
        )
        return Continued(parts, _equal(len(parts)), _equal(1), first, future, data, idle)

    def check_projection(self, **options: Any) -> list[str]:
        first = min(x.first_year for x in self._members if x.fit is not None)
        data = self.data.select(years=(first, self._year - 1))
        with unchecked():
            central = self.forecast(**options)
        extension = options.get("kannisto_slope") is None
        used = np.broadcast_to(~np.isin(data.years, self._idle), data.rates.shape)
        findings = list(implausibilities(data, central, used=used, extension=extension))
        if (years := int(used[0].sum())) < RECENT_YEARS:
            findings.append(
                f"Its members rest on only {years} years, which say little of the trend and may "
                f"hide a shock. Long projections are unreliable; fit more years."
            )
        return findings

    def refit(self, data: MortalityData | Mapping[str, MortalityData]) -> "EnsembleFit":
        """Refit each member from its own first year. The members, weights and shock years stay.

        For an ensemble fitted by ``fit_populations``, give the new data of all, by name.
        """
        members, own = [], data
        for member in self._members:
            if (fit := member.fit) is not None:
                with prefixed(f"member {member.name}"):
                    fit = fit.refit(_since(data, member.first_year))
                    own = own if isinstance(own, MortalityData) else _whose(fit, own)
            members.append(attrs.evolve(member, fit=fit))
        assert isinstance(own, MortalityData)
        return attrs.evolve(self, data=own, members=tuple(members))

    def bootstrap(
        self,
        n: int,
        *,
        seed: int,
        method: Literal["semiparametric", "residual"] = "semiparametric",
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> "EnsembleFit":
        """The same ensemble, with about ``n`` refits to resampled deaths dealt to its members.

        That adds the error in their age terms, which matters in a small population. The arguments
        are those of `AgePeriodCohortFit.bootstrap`.
        """
        each = max(-(-checks.whole(at_least=2).clean("n", n) // len(self.fits)), 2)
        members = list(self._members)
        for done, (i, member) in enumerate(((i, x) for i, x in enumerate(members) if x.fit), 1):
            with prefixed(f"member {member.name}"):
                if (resample := getattr(member.fit, "bootstrap", None)) is None:
                    raise InputError("it offers no bootstrap, or is one already.")
                fit = resample(each, seed=part_seed(seed, i), method=method, executor=executor)
            members[i] = attrs.evolve(member, fit=fit)
            if progress is not None:
                progress(done * each, len(self.fits) * each)
        return attrs.evolve(self, members=tuple(members))

    def summary(self) -> dict[str, str | float | bool]:
        facts: dict[str, str | float | bool] = {"members": len(self.fits)}
        if refits := sum(len(x) for x in self.fits.values() if isinstance(x, BootstrapFit)):
            facts["refits"] = refits
        if self.shock_years:
            facts["shock_years"] = spans(self.shock_years)
        if lost := [f"{x.model} on {x.window} years" for x in self._members if x.fit is None]:
            facts["left_out"] = listing(lost)
        return facts

    def saved_state(self) -> tuple[MortalityModel, Mapping[str, Any]]:
        members = [attrs.asdict(each, recurse=False) for each in self._members]
        return self.model, {"data": self.data, "shock_years": self.shock_years, "members": members}

    def __repr__(self) -> str:
        lost = len(self._members) - len(self.fits)
        return (
            f"<{type(self.model).__name__} fit: {count(len(self.fits), 'member')}"
            f"{f' and {lost} left out' * bool(lost)}, ages {spans(self.data.ages)}, years to "
            f"{self._year - 1}{f' without {spans(self.shock_years)}' * bool(self.shock_years)}>"
        )

    def _repr_html_(self) -> str:
        return self.members.to_html()

    @property
    def _year(self) -> int:
        return int(self.data.years[-1]) + 1

    @property
    def _idle(self) -> list[int]:
        """The years of the data that have no weight."""
        given = getattr(self.model, "year_weights", None) or {}
        years = [*self.shock_years, *(year for year, weight in given.items() if not weight)]
        return [year for year in years if year < self._year]

    def _project(self, name: str, call: str, *arguments: Any, **options: Any) -> Scenarios:
        """The members were checked when they were chosen, and the whole is checked instead."""
        with prefixed(f"member {name}"), unchecked():
            project = getattr(self.fits[name], call)
            for key in _refused(project, options):
                raise InputError(f"it does not take {key}; remove that.")
            scenarios: Scenarios = project(*arguments, **options)
        return as_member(scenarios, self)


def as_member(part: _Set, ensemble: FittedModel) -> _Set:
    """A member's scenarios, which so know the ensemble that they belong to."""
    if isinstance(part, Projected | Paths) and part.recipe is not None:
        return attrs.evolve(part, recipe=attrs.evolve(part.recipe, within=ensemble))
    return part


def dealt(fit: EnsembleFit, n: int) -> dict[str, int]:
    """How many of ``n`` futures each member gives, without those that give none."""
    each, rest = divmod(scenario_count(n), len(names := list(fit.fits)))
    # The rest are spread along the list, so that no one model gets them all.
    extra = set((np.arange(rest) * len(names) // max(rest, 1)).tolist())
    return {name: size for i, name in enumerate(names) if (size := each + (i in extra))}


def part_seed(seed: int, position: int) -> int:
    """The parts of a mixture must be independent samples."""
    seed = checks.whole().clean("seed", seed)
    return int(np.random.SeedSequence(seed, spawn_key=(_STREAM, position)).generate_state(1)[0])


def _options(
    limiting_age: int,
    kannisto_slope: float | None = None,
    allow_unconverged: bool = False,
    sampling: Sampling = "random",
) -> dict[str, Any]:
    """Those that were set, as a plugin member need not know the others."""
    given = dict(zip(_DEFAULTS, (sampling, kannisto_slope, allow_unconverged), strict=True))
    return {"limiting_age": limiting_age} | {k: x for k, x in given.items() if x != _DEFAULTS[k]}


def _refused(project: Any, options: Mapping[str, Any]) -> Iterator[str]:
    for key in options.keys() & _DEFAULTS.keys():
        try:
            inspect.signature(project).bind_partial(**{key: None})
        except TypeError:
            yield key


def _equal(size: int) -> Floats:
    return read_only(np.full(size, 1 / size))


def _since(data: Any, year: int) -> Any:
    if isinstance(data, Mapping):
        return {name: _since(own, year) for name, own in data.items()}
    single_ages(data)
    return data.select(years=(max(year, data.years[0]), data.years[-1]))


def _whose(fit: FittedModel, data: Mapping[str, MortalityData]) -> MortalityData:
    """The whole of the data, among those of several populations, to which a member was fitted."""
    if (own := fit.fitted_to()) is not None:
        for each in data.values():
            if np.array_equal(_since(each, own.years[0]).rates, own.rates, equal_nan=True):
                return each
    raise InputError("it does not know its population; give the data of that one alone.")
