"""One more year of data, in many outcomes, and the central forecasts that each would lead to."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, Mask
from actuarial._tasks import Progress, in_order
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import ConvergenceError, InputError, noting
from actuarial.models.centring.fit import CentredFit
from actuarial.models.ensemble.blend import Blend
from actuarial.models.ensemble.fit import EnsembleFit, part_seed
from actuarial.models.grid import updating
from actuarial.models.grid.cells import single_ages
from actuarial.models.grid.fit import BootstrapFit, GridFit, Projecting, estimate_of
from actuarial.models.joint import simulate
from actuarial.models.model import (
    FittedModel,
    Recipe,
    fits_together,
    model_of,
    recipe_of,
    unchecked,
)
from actuarial.scenarios.asking import UNNAMED, covered_ages, rates
from actuarial.scenarios.base import Scenarios, public
from actuarial.scenarios.centred import Centred
from actuarial.scenarios.contract import Cohort, Futures, Rows, View, Wrapper, rows_of, unwrapped
from actuarial.scenarios.mixture import Mixture, mix
from actuarial.scenarios.own import Based, on_base_table
from actuarial.scenarios.parts import strata
from actuarial.scenarios.populations import Populations
from actuarial.scenarios.uncertain import Tilted
from actuarial.scenarios.weights import checked_weights

_BATCH = 50
_STREAM = 103  # apart from those of a simulation with the same seed
_UNKNOWN = (
    "these scenarios do not know a fit that made them, and so cannot be refitted; use a fit's "
    "forecast() or simulate(), with any ratings on top, or use solvency_capital."
)


@attrs.frozen(eq=False)
class Outlook:
    """One model of a mixture, with its ``share`` of the weight.

    ``today`` is its central forecast. ``later`` has a scenario for each outcome: that year's rates,
    and then the central forecast of the refit. Both have all the views of the original set.
    """

    share: float
    today: Futures
    later: Futures


def outlooks(
    scenarios: Scenarios, n: int, seed: int, progress: Progress | None
) -> tuple[list[Outlook], Mask]:
    """And for each outcome, whether all its refits converged. Every model sees the same data."""
    models: list[tuple[float, Futures]] = [(1.0, scenarios)]
    if recipe_of(scenarios) is None:
        models = [(float(scenarios.weights[rows].sum()), x) for rows, x in strata(scenarios)]
    # Whatever the fits have to say of their data and projections, they have said.
    with unchecked(), noting():
        models = _merged(models)
        year = _NextYear([(share, _sources(x)) for share, x in models], n, seed, progress)
        found = [
            Outlook(share, _rebuilt(model, _central), _rebuilt(model, year.refitted))
            for share, model in models
        ]
    return found, year.converged


@attrs.frozen(eq=False)
class _Source:
    """A simplest part of a set: how it was made, and its population."""

    recipe: Recipe
    population: str
    independent: bool

    @property
    def fit(self) -> FittedModel:
        return self.recipe.fit

    @property
    def options(self) -> dict[str, Any]:
        """Those of the recipe that a forecast takes."""
        taken = {"limiting_age", *inspect.signature(self.fit.forecast).parameters}
        return {k: x for k, x in self.recipe.arguments.items() if k in taken}


def _rebuilt(futures: Futures, make: Callable[[_Source], Futures], name: str = UNNAMED) -> Futures:
    """The same views and populations, on what ``make`` gives for each fit's set."""
    if isinstance(futures, Scenarios) and (recipe := recipe_of(futures)) is not None:
        alone = recipe.call == "simulate" and getattr(futures, "sharing", None) is None
        if isinstance(recipe.within, EnsembleFit):
            recipe = _of_whole(recipe, recipe.within)
        return make(_Source(recipe, name, alone))
    if isinstance(futures, Populations):
        groups = futures.groups
        parts = {k: _rebuilt(x, make, groups.get(k, k)) for k, x in futures.parts.items()}
        return Populations(parts, groups)
    if not isinstance(futures, View):
        raise InputError(_UNKNOWN)
    if isinstance(futures, Centred) and (source := _centring(futures, name)) is not None:
        return make(source)
    whole = _rebuilt(futures.whole, make, name)
    if isinstance(futures, Wrapper | Rows):
        return whole
    if isinstance(futures, Based):
        return on_base_table(whole, futures.table, futures.base_year, None)
    if isinstance(futures, Tilted):  # one more year of national data says nothing of a rating
        return attrs.evolve(futures, whole=whole, draws=None)
    return attrs.evolve(futures, whole=whole)


def _centring(futures: Centred, name: str) -> _Source | None:
    """A model that centres another's paths on its own projection is the one to refit."""
    target = unwrapped(futures.shift.target)
    recipe = recipe_of(target) if isinstance(target, Scenarios) else None
    if recipe is None or not isinstance(recipe.fit, CentredFit):
        return None
    (risk, *_) = _sources(futures.whole)
    return _Source(recipe, name, risk.independent) if risk.fit is recipe.fit.risk else None


def _of_whole(member: Recipe, ensemble: EnsembleFit) -> Recipe:
    """A member's recipe records its own slope for old ages, which is no option of the ensemble."""
    arguments = dict(member.arguments)
    slope = arguments.get("kannisto_slope")
    if (
        slope
        and isinstance(member.fit, Projecting)
        and slope == estimate_of(member.fit).kannisto_slope
    ):
        del arguments["kannisto_slope"]
    return attrs.evolve(member, fit=ensemble, arguments=arguments)


def _central(source: _Source) -> Futures:
    return source.fit.forecast(**source.options)


def _merged(models: list[tuple[float, Futures]]) -> list[tuple[float, Futures]]:
    """Those with the same fits and the same forecast, as an ensemble's members have, are one."""
    found: dict[object, tuple[float, Futures]] = {}
    for share, model in models:
        central = _rebuilt(model, _central)
        youngest = (
            Cohort(covered_ages(central, name)[0], population=name)
            for name in central.populations or (None,)
        )
        q = (rates(central, each, central.first_year or 0).tobytes() for each in youngest)
        key = (*(id(each.fit) for each in _sources(model)), *q) if len(models) > 1 else ()
        found[key] = share + found.get(key, (0.0,))[0], model
    return list(found.values())


def _sources(model: Futures) -> list[_Source]:
    found: dict[int, _Source] = {}

    def noted(source: _Source) -> Futures:
        found.setdefault(id(source.fit), source)
        return _central(source)

    _rebuilt(model, noted)
    return list(found.values())


class _NextYear:
    """The outcomes of the year after the data. The models take turns to say what its rates are."""

    def __init__(
        self,
        models: Sequence[tuple[float, list[_Source]]],
        n: int,
        seed: int,
        progress: Progress | None,
    ) -> None:
        self._n, self._seed, self._progress, self._done = n, seed, progress, 0
        self._sources = {id(x.fit): x for _, own in reversed(models) for x in own}
        self._total = n * sum(len(_members(x.fit)) for x in self._sources.values())
        self._names = sorted({x.population for x in self._sources.values()})
        self._q = {name: np.full((n, MAX_AGE + 1), np.nan) for name in self._names}
        self._observed: dict[tuple[str, int, float], Floats] = {}
        self._refitted: dict[tuple[int, str], Futures] = {}
        self.converged: Mask = np.ones(n, bool)
        stops = np.rint(np.cumsum([share for share, _ in models]) * n).astype(int)
        for i, ((_, own), stop) in enumerate(zip(models, stops.tolist(), strict=True)):
            if (start := int(stops[i - 1]) if i else 0) < stop:
                self._draw(own, slice(start, stop), part_seed(seed, i) if i else seed)
        # Where the model that had its turn does not cover an age, another fills in.
        for i, source in enumerate(self._sources.values(), len(models)):
            if np.isnan(self._q[source.population][:, _data(source.fit).ages]).any():
                self._draw([source], slice(0, n), part_seed(seed, i))

    def _draw(self, sources: list[_Source], rows: slice, seed: int) -> None:
        fits, size = {x.population: x.fit for x in sources}, rows.stop - rows.start
        oldest = max(int(_data(fit).ages[-1]) for fit in fits.values())
        limit = max(oldest + 1, *(x.options.get("limiting_age", 120) for x in sources))
        options = sources[0].options | {"limiting_age": min(limit, MAX_AGE)}
        if len({x.options.get("kannisto_slope") for x in sources}) > 1:
            options.pop("kannisto_slope", None)  # each population keeps the slope of its own fit
        together = not any(x.independent for x in sources)
        paths = simulate(fits, size, seed=seed, correlated=together, **options)
        whole = paths.subset(slice(0, size))
        for name, fit in fits.items():
            data, q = _data(fit), self._q[name][rows]
            for age in range(int(data.ages[0]), options["limiting_age"]):
                drawn = rates(whole, Cohort(age, population=name), int(data.years[-1]) + 1, 1)
                q[:, age] = np.where(np.isnan(q[:, age]), drawn[:, 0], q[:, age])

    def refitted(self, source: _Source) -> Futures:
        population = self._sources[id(source.fit)].population
        if (key := (id(source.fit), repr(source.options))) not in self._refitted:
            later = self._forecasts(source.fit, population, source.options)
            self._refitted[key] = _Spliced(later, self._q[population])
        return self._refitted[key]

    def _forecasts(self, fit: FittedModel, name: str, options: dict[str, Any]) -> Futures:
        weights = checked_weights(None, self._n, "refit")
        if isinstance(fit, EnsembleFit):
            parts = tuple(public(self._forecasts(x, name, options)) for x in fit.fits.values())
            shares = checked_weights(None, len(parts), "member")
            return _Blends(parts, shares, weights, int(fit.data.years[-1]) + 2)
        data = self._needed(fit := fit.fit if isinstance(fit, BootstrapFit) else fit, name)
        latest = {key: self._rates(key or name, own) for key, own in data.items()}
        if isinstance(fit, GridFit) and updating.in_batches(estimate_of(fit)):
            typical = _refit(fit, data, {key: x.mean(axis=0) for key, x in latest.items()})
            assert isinstance(typical, GridFit)
            estimate, projection = estimate_of(typical), typical.forecast(**options).projection
            replicates = self._each(partial(updating.refits, estimate), latest)
            return updating.forecasts(estimate, projection, replicates, latest[estimate.group_name])
        return mix(self._each(partial(_forecasts_in_turn, fit, data, options), latest), None)

    def _needed(self, fit: FittedModel, name: str) -> dict[str | None, MortalityData]:
        """The fit's own data, or by name those of all that it was fitted with."""
        group: Mapping[str, MortalityData] = {}
        if isinstance(fit, GridFit):
            group = getattr(estimate_of(fit), "group", {})
        elif (model := model_of(fit)) is not None and fits_together(model):
            alike = (x for x in self._sources.values() if model_of(x.fit) is model)
            group = {x.population: _data(x.fit) for x in alike}
        if len(group) < 2:
            return {None: _data(fit)}
        if absent := sorted(group.keys() - self._q.keys()):
            raise InputError(
                f"{name!r} was fitted together with {absent[0]!r}; simulate them together, under "
                "the names that they were fitted with."
            )
        return {key: single_ages(own) for key, own in group.items()}

    def _rates(self, name: str, data: MortalityData) -> Floats:
        """Those observed, by outcome and age, with deaths drawn on the latest exposures."""
        expected: Floats = -np.log1p(-np.minimum(self._q[name][:, data.ages], 1 - 1e-9))
        if data.exposures is None:
            return expected
        for i, (age, lives) in enumerate(zip(data.ages, data.exposures[:, -1], strict=True)):
            if not lives > 0:
                expected[:, i] = np.nan
                continue
            if (key := (name, age, lives)) not in self._observed:
                spawn = (_STREAM, self._names.index(name), int(age))
                random = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=spawn))
                self._observed[key] = random.poisson(lives * expected[:, i]) / lives
            expected[:, i] = self._observed[key]
        return expected

    def _each(self, work: Callable[[updating.Latest], list[Any]], latest: updating.Latest) -> Any:
        """A result for each outcome. One that did not converge is noted, and given another's."""

        def batches() -> Iterator[updating.Latest]:
            for start in range(0, self._n, _BATCH):
                yield {key: own[start : start + _BATCH] for key, own in latest.items()}

        found: list[Any] = []
        for results in in_order(work, batches(), None):
            found += results
            self._done += len(results)
            if self._progress is not None:
                self._progress(min(self._done, self._total), self._total)
        self.converged &= [each is not None for each in found]
        if (failed := np.count_nonzero(~self.converged)) > self._n / 100:
            raise ConvergenceError(
                f"{failed:,} of {self._n:,} refits did not converge, too many to leave out; "
                "drop ages with few deaths, or use a simpler model."
            )
        return [found[self.converged.argmax()] if each is None else each for each in found]


def _members(fit: FittedModel) -> list[FittedModel]:
    return list(fit.fits.values()) if isinstance(fit, EnsembleFit) else [fit]


def _data(fit: FittedModel) -> MortalityData:
    if (data := fit.fitted_to()) is None:
        raise InputError(
            f"{type(fit).__name__} does not know its data, and so cannot be refitted; "
            "fit a model to data, or use solvency_capital."
        )
    return single_ages(data)


def _refit(
    fit: FittedModel, data: Mapping[str | None, MortalityData], latest: updating.Latest
) -> FittedModel:
    longer: Any = {key: _with_year(own, latest[key]) for key, own in data.items()}
    return fit.refit(longer.get(None, longer))


def _with_year(data: MortalityData, latest: Floats) -> MortalityData:
    grids: dict[str, Any] = {"rates": np.column_stack([data.rates, latest])}
    if data.deaths is not None and data.exposures is not None:
        lives = data.exposures[:, -1]
        grids = {
            "deaths": np.column_stack([data.deaths, latest * lives]),
            "exposures": np.column_stack([data.exposures, lives]),
        }
    years = np.append(data.years, data.years[-1] + 1)
    return MortalityData(ages=data.ages, years=years, source=data.source, sex=data.sex, **grids)


def _forecasts_in_turn(
    fit: FittedModel,
    data: Mapping[str | None, MortalityData],
    options: dict[str, Any],
    latest: updating.Latest,
) -> list[Scenarios | None]:
    found: list[Scenarios | None] = []
    with unchecked(), noting():
        for outcome in zip(*latest.values(), strict=True):
            try:
                refit = _refit(fit, data, dict(zip(latest, outcome, strict=True)))
                found.append(refit.forecast(**options))
            except ConvergenceError:
                found.append(None)
    return found


@attrs.frozen(repr=False, eq=False)
class _Blends(Blend):
    """An ensemble's central path in each of many outcomes."""

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        return Blend.project(self, cohort, year, years, rows)[rows]

    def subset(self, rows: slice) -> Scenarios:
        parts = tuple(part.subset(rows) for part in self.parts)
        return attrs.evolve(self, parts=parts, weights=self.weights[rows])


@attrs.frozen(repr=False, eq=False)
class _Spliced(View):
    """The whole, after one earlier year whose ``q`` is given by scenario and age."""

    q: Floats

    @property
    def first_year(self) -> int:
        return (self.whole.first_year or 0) - 1

    @property
    def sampled(self) -> bool:
        return True

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        if year > self.first_year:
            return rates(rows_of(self.whole, rows), cohort, year, years)
        q = np.empty((years, rows.stop - rows.start))
        q[0] = self.q[rows, cohort.age]
        if years > 1:
            q[1:] = self.project(Cohort(cohort.age + 1), year + 1, years - 1, rows).T
        return q.T

    def reaching_back(self) -> Futures:
        past = self.whole.reaching_back()
        if isinstance(self.whole, Mixture):
            past = mix([part.reaching_back() for part in self.whole.parts], None)
        return past if (past.first_year or 0) <= self.first_year else self

    def over(self, part: Futures, rows: slice) -> Futures:
        return _Spliced(part, self.q[rows])
