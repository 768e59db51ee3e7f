"""A study's fits and their scenarios."""

import inspect
from collections.abc import Callable, Collection, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, get_args

import attrs

from actuarial._sexes import named_sex
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import DataWarning, InputError, prefixed, warn
from actuarial.models.centring.shifts import shift_to, shifted
from actuarial.models.grid.fit import BootstrapFit
from actuarial.models.joint import simulate
from actuarial.models.model import FittedModel, MortalityModel
from actuarial.registry.options import Options
from actuarial.scenarios.base import Scenarios
from actuarial.storage import files
from actuarial.study import tables
from actuarial.study.adjustments import Adjustment, adjustment
from actuarial.study.basis_spec import Kind, RatingSpec
from actuarial.study.centring import BestEstimate, best_estimate
from actuarial.study.data_spec import DataSpec
from actuarial.study.experience import Whose
from actuarial.study.parameters import given_fits
from actuarial.study.spec import ScenarioSpec, Study
from actuarial.study.tables import Given
from actuarial.study.work import Work


@attrs.frozen
class Fitted:
    """One model's fit to one population. A third party's saved fit may not tell its data."""

    population: str | None
    model: str
    fit: FittedModel
    data: MortalityData | None

    @property
    def sex(self) -> str | None:
        return None if self.data is None else self.data.sex


@attrs.frozen
class Mortality:
    """Each model's weight and its fit to each population, or else each population's table.

    ``adjustments`` are by their kind, the model's position (0 for a table) and the population
    or rated group.
    """

    weights: tuple[float, ...]
    fits: tuple[tuple[Fitted, ...], ...]
    tables: Mapping[str | None, Given]
    adjustments: Mapping[tuple[Kind, int, str | None], Adjustment]
    centres: Mapping[str | None, BestEstimate] = attrs.field(factory=dict)

    def scenarios(
        self,
        spec: ScenarioSpec | None,
        seed: int,
        change: Callable[[Scenarios], Scenarios] = lambda part: part,
        kinds: Collection[Kind] = get_args(Kind),
    ) -> Scenarios:
        """``change`` comes before the adjustments, which so apply to whatever it puts in."""
        if spec is not None:
            # In steps of two, which leaves the odd ones for judging.
            parts = [_scenarios(fits, spec, seed + 2 * i) for i, fits in enumerate(self.fits)]
        elif None in self.tables:
            parts = [self.tables[None].scenarios]
        else:
            parts = [Scenarios.by_population({str(k): x.scenarios for k, x in self.tables.items()})]
        if self.centres:
            # As a whole, so that the models still differ.
            whole = Scenarios.mixture(parts, self.weights)
            with prefixed("in centre"):
                shifts = {k: shift_to(x.target, whole, k) for k, x in self.centres.items()}
            parts = [shifted(part, shifts) for part in parts]
        parts = [change(part) for part in parts]
        for (kind, i, population), each in self.adjustments.items():
            if kind in kinds:
                parts[i] = each.apply(parts[i], population, kind, seed + 2 * i)
        return parts[0] if len(parts) == 1 else Scenarios.mixture(parts, self.weights)


def fit_study(study: Study, options: Options, work: Work) -> Mortality:
    """``options`` is told of the files and plugins that are used."""
    given = {name: tables.given_table(x, name, options) for name, x in study.table_specs().items()}
    fits = () if given else _fits(study, options, work)
    adjustments: dict[tuple[Kind, int, str | None], Adjustment] = {}
    sources: list[tuple[int, str | None, str | None, Scenarios | FittedModel]]
    sources = [(0, k, x.sex, x.scenarios) for k, x in given.items()]
    sources += [(i, x.population, x.sex, x.fit) for i, own in enumerate(fits) for x in own]
    for i, name, sex, source in sources:
        beneath: list[tuple[Kind, Adjustment]] = []
        for kind in get_args(Kind):
            if (spec := study.adjustment_spec(name, kind)) != RatingSpec():
                seen = {x: study.adjustment_spec(x, kind).deaths for x in study.populations}
                whose = Whose(name, sex, tuple(k for k, x in seen.items() if x == spec.deaths))
                adjustments[kind, i, name] = adjustment(spec, source, whose, options, beneath)
                beneath.append((kind, adjustments[kind, i, name]))
            for group, spec in study.group_specs(name).items() if kind == "rating" else ():
                whose = Whose(name, sex, () if spec.population else tuple(study.populations))
                own = adjustment(spec, source, whose, options, beneath)
                adjustments[kind, i, group] = attrs.evolve(own, group=group, within=name)
    weights = () if given else tuple(part.weight for part in study.parts())
    centres = {
        each.population: best_estimate(centre, each.population, each.data, options)
        for each in (fits[0] if fits else ())
        if (centre := study.centre_spec(each.population)) is not None
    }
    return Mortality(weights, fits, given, adjustments, centres)


def _fits(study: Study, options: Options, work: Work) -> tuple[tuple[Fitted, ...], ...]:
    if study.parameters is not None:
        made = given_fits(study.parameters).items()
        own = (Fitted(name, "published parameters", fit, None) for name, fit in made)
        return (tuple(_bootstrapped(each, study, work) for each in own),)
    specs = study.data_specs()
    data = {name: read_data(spec, options) for name, spec in specs.items()}
    saved: dict[str | None, Fitted] = {
        name: loaded(name, own.fit, options) for name, own in study.populations.items() if own.fit
    }
    fits = []
    for part in study.parts():
        found = dict(saved)
        if part.fit is not None:
            found[None] = loaded(None, part.fit, options)
        elif part.model is not None:
            for name, fit in _fit(part.model, data).items():
                found[name] = Fitted(name, options.label(part.model), fit, data[name])
        names: list[str | None] = [*study.populations] or [None]
        fits.append(tuple(_bootstrapped(found[name], study, work) for name in names))
    return tuple(fits)


def read_data(spec: DataSpec, options: Options) -> MortalityData:
    reading = tables.read(str(spec.source), options, spec)
    with prefixed(tables.located(str(spec.source), options)):
        return MortalityData.from_frame(
            reading.frame,
            sex=spec.sex,
            ages=spec.ages,
            years=spec.years,
            source=reading.description,
        )


def loaded(population: str | None, path: Path | FittedModel, options: Options) -> Fitted:
    """A study in Python can give the fit itself."""
    if isinstance(path, FittedModel):
        return Fitted(population, "a fit given in Python", path, _data_of(path))
    fit, plugins = files.read(path, options.registry)
    if not isinstance(fit, FittedModel):
        raise InputError(f"{path} does not hold a fit; save one with 'actuarial fit --save'.")
    options.plugins |= {entry.cls: entry for entry in plugins}
    data = _data_of(fit)
    if data and len({named_sex(data.sex), named_sex(population)} - {None}) > 1:
        warn(
            f"The population {population} uses {path.name}, a fit to {data.sex} data.", DataWarning
        )
    label = f"{plugins[0].name if plugins else 'published parameters'}, saved in {path.name}"
    return Fitted(population, label, fit, data)


def _data_of(fit: FittedModel) -> MortalityData | None:
    return own if isinstance(own := getattr(fit, "data", None), MortalityData) else None


def _fit(model: MortalityModel, data: Mapping[Any, MortalityData]) -> Mapping[Any, FittedModel]:
    return {None: model.fit(data[None])} if None in data else model.fit_populations(data)


def _bootstrapped(fitted: Fitted, study: Study, work: Work) -> Fitted:
    if study.scenarios is None or (n := study.scenarios.bootstrap) is None:
        return fitted
    if (bootstrap := getattr(fitted.fit, "bootstrap", None)) is None:
        done = isinstance(fitted.fit, BootstrapFit)
        why = "is a bootstrap already" if done else "offers no bootstrap"
        raise InputError(f"in scenarios: {fitted.model} {why}; remove bootstrap.")
    with prefixed(f"population {fitted.population}") if fitted.population else nullcontext():
        fit = bootstrap(
            n,
            seed=study.seed,
            method=study.scenarios.bootstrap_method,
            progress=work.step("Bootstrap"),
            executor=work.executor,
        )
    return attrs.evolve(fitted, fit=fit)


def _scenarios(fits: tuple[Fitted, ...], spec: ScenarioSpec, seed: int) -> Scenarios:
    arguments: dict[str, Any] = {"limiting_age": spec.limiting_age}
    if spec.kannisto_slope is not None:
        arguments["kannisto_slope"] = spec.kannisto_slope
    if spec.sampling != "random":
        arguments["sampling"] = spec.sampling
    if spec.allow_unconverged:
        arguments["allow_unconverged"] = True
    if spec.levels is None:
        arguments["seed"] = seed
    first: list[Any] = [spec.simulate] if spec.levels is None else [spec.levels, spec.weights]

    def projector(fitted: Fitted) -> Callable[..., Scenarios]:
        project = fitted.fit.simulate if spec.levels is None else fitted.fit.quantile_scenarios
        for key in arguments:
            try:
                inspect.signature(project).bind_partial(**{key: None})
            except TypeError:
                raise InputError(
                    f"in scenarios: {fitted.model} does not take {key}; remove it, or use a model "
                    "that does."
                ) from None
        return project

    projectors = {str(each.population): projector(each) for each in fits}
    if fits[0].population is None:
        return projector(fits[0])(*first, **arguments)
    if spec.levels is None:
        named = {str(each.population): each.fit for each in fits}
        return simulate(named, *first, correlated=spec.correlated, **arguments)
    return Scenarios.by_population({k: f(*first, **arguments) for k, f in projectors.items()})
