"""A study's fits and their scenarios."""

import inspect
import re
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import attrs

from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, prefixed
from actuarial.mortality.grid.joint import simulate
from actuarial.mortality.model import FittedModel, MortalityModel
from actuarial.mortality.scenarios import Scenarios
from actuarial.reading.sources import read_data
from actuarial.registry.options import Options
from actuarial.storage import files
from actuarial.study.spec import DataSpec, ScenarioSpec, Study


@attrs.frozen
class Fitted:
    """One model's fit to one population. A third party's saved fit may not tell its data."""

    population: str | None
    model: str
    fit: FittedModel
    data: MortalityData | None
    sex: str | None = None


@attrs.frozen
class Mortality:
    """Each model's weight, and its fit to each population."""

    weights: tuple[float, ...]
    fits: tuple[tuple[Fitted, ...], ...]

    def scenarios(self, spec: ScenarioSpec, seed: int) -> Scenarios:
        # In steps of two, which leaves the odd ones for judging.
        parts = [_scenarios(fits, spec, seed + 2 * i) for i, fits in enumerate(self.fits)]
        return parts[0] if len(parts) == 1 else Scenarios.mixture(parts, self.weights)


def fit_study(study: Study, options: Options) -> Mortality:
    """``options`` is told of the files and plugins that are used."""
    specs = study.data_specs()
    data = {name: _read(spec, options) for name, spec in specs.items()}
    saved: dict[str | None, Fitted] = {
        name: _loaded(name, own.fit, options) for name, own in study.populations.items() if own.fit
    }
    fits = []
    for part in study.parts():
        found = dict(saved)
        if part.fit is not None:
            found[None] = _loaded(None, part.fit, options)
        elif part.model is not None:
            for name, fit in _fit(part.model, data).items():
                found[name] = Fitted(
                    name, options.label(part.model), fit, data[name], specs[name].sex
                )
        names: list[str | None] = [*study.populations] or [None]
        fits.append(tuple(_bootstrapped(found[name], study) for name in names))
    return Mortality(tuple(part.weight for part in study.parts()), tuple(fits))


def _read(spec: DataSpec, options: Options) -> MortalityData:
    source = str(spec.source)
    # A scheme such as soa: names no file; one letter is a Windows drive.
    if not re.match(r"[A-Za-z][\w+-]+:|~/", source):
        source = str(options.folder / source)
    data, reading, reader = read_data(source, spec.sex, spec.ages, spec.years, options.registry)
    options.files += reading.files
    if reader is not None:
        options.plugins[reader.cls] = reader
    return data


def _loaded(population: str | None, path: Path, options: Options) -> Fitted:
    fit, plugins = files.read(path, options.registry)
    if not isinstance(fit, FittedModel):
        raise InputError(f"{path} does not hold a fit; save one with 'actuarial fit --save'.")
    options.plugins |= {entry.cls: entry for entry in plugins}
    data = getattr(fit, "data", None)
    label = f"{plugins[0].name}, saved in {path.name}"
    return Fitted(population, label, fit, data if isinstance(data, MortalityData) else None)


def _fit(model: MortalityModel, data: Mapping[Any, MortalityData]) -> Mapping[Any, FittedModel]:
    return {None: model.fit(data[None])} if None in data else model.fit_populations(data)


def _bootstrapped(fitted: Fitted, study: Study) -> Fitted:
    if (n := study.scenarios.bootstrap) is None:
        return fitted
    if (bootstrap := getattr(fitted.fit, "bootstrap", None)) is None:
        raise InputError(
            f"in scenarios: {fitted.model} is a bootstrap already, or has none; remove bootstrap."
        )
    with prefixed(f"population {fitted.population}") if fitted.population else nullcontext():
        fit = bootstrap(n, seed=study.seed, method=study.scenarios.bootstrap_method)
    return attrs.evolve(fitted, fit=fit)


def _scenarios(fits: tuple[Fitted, ...], spec: ScenarioSpec, seed: int) -> Scenarios:
    arguments: dict[str, Any] = {"limiting_age": spec.limiting_age}
    if spec.kannisto_slope is not None:
        arguments["kannisto_slope"] = spec.kannisto_slope
    if spec.allow_unconverged:
        arguments["allow_unconverged"] = True
    if spec.levels is None:
        arguments["seed"] = seed
    first: list[Any] = [spec.simulate] if spec.levels is None else [spec.levels, spec.weights]

    def projector(fit: FittedModel) -> Callable[..., Scenarios]:
        project = fit.simulate if spec.levels is None else fit.quantile_scenarios
        try:
            inspect.signature(project).bind(*first, **arguments)
        except TypeError as error:
            raise InputError(f"in scenarios: this model {error}; remove that key.") from None
        return project

    projectors = {str(each.population): projector(each.fit) for each in fits}
    if fits[0].population is None:
        return projector(fits[0].fit)(*first, **arguments)
    if spec.levels is None:
        named = {str(each.population): each.fit for each in fits}
        return simulate(named, *first, correlated=spec.correlated, **arguments)
    return Scenarios.by_population({k: f(*first, **arguments) for k, f in projectors.items()})
