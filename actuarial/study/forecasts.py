"""What a study tells of its forecast: an ensemble's members, and the model's own record."""

from collections.abc import Sequence
from typing import NoReturn

import attrs
import pandas as pd

from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, noting
from actuarial.models.choosing.backtest import backtest
from actuarial.models.choosing.scores import annuity_age
from actuarial.models.ensemble.fit import EnsembleFit, part_seed
from actuarial.models.model import FittedModel, MortalityModel, model_of, unchecked
from actuarial.scenarios.base import Scenarios
from actuarial.study.mortality import Fitted, Mortality

_PATHS, _HORIZON, _STEP, _FEWEST_YEARS = 500, 20, 5, 10
_AGES = 25  # above 89, chance and errors in the data outweigh the trend


def of_members(mortality: Mortality) -> dict[str, pd.DataFrame]:
    """The table ``members``, if the study has an ensemble."""
    tables = {
        (each.model, each.population or ""): each.fit.members
        for fits in mortality.fits
        for each in fits
        if isinstance(each.fit, EnsembleFit)
    }
    if not tables:
        return {}
    return {"members": pd.concat(tables, names=["ensemble", "population"]).reset_index()}


def of_ratings(mortality: Mortality) -> dict[str, pd.DataFrame]:
    """The table ``credibility``, if a rating was estimated with it."""
    tables = {
        (model, name or ""): rating.intervals(each.experience.level).assign(
            level=each.experience.level, age=rating.age, credibility=rating.credibility
        )
        for (_, model, name), each in mortality.adjustments.items()
        if (rating := each.credible) is not None and each.experience is not None
    }
    if not tables:
        return {}
    return {"credibility": pd.concat(tables, names=["model", "population"]).reset_index()}


@attrs.frozen(eq=False)
class Evidence:
    """One population's `Backtest.annuities` at ``ages``, or a ``note`` on why it has none."""

    population: str | None
    outcomes: pd.DataFrame | None = None
    ages: tuple[int, int] = (0, 0)
    note: str = ""


def evidence(mortality: Mortality, seed: int) -> list[Evidence]:
    """How the study's model would have done on the study's data, from every fifth year."""
    by_population = zip(*mortality.fits, strict=True)
    return [_tested(fits, mortality.weights, seed) for fits in by_population if fits[0].data]


def as_table(found: Sequence[Evidence]) -> dict[str, pd.DataFrame]:
    tables = {x.population or "": x.outcomes for x in found if x.outcomes is not None}
    if not tables:
        return {}
    table = pd.concat(tables, names=["population"]).reset_index("population")
    return {"evidence": table.drop(columns="model").reset_index(drop=True)}


def _tested(fits: Sequence[Fitted], weights: Sequence[float], seed: int) -> Evidence:
    name, data = fits[0].population, fits[0].data
    models = tuple(model for each in fits if (model := model_of(each.fit)) is not None)
    if data is None or len(models) < len(fits):
        return Evidence(name, note="its fit does not know the model that made it.")
    first, last = data.years[[0, -1]].tolist()
    origins = [x for x in range(last - _HORIZON, last, _STEP) if x - first + 1 >= _FEWEST_YEARS]
    if not origins:
        return Evidence(name, note=f"that needs {_FEWEST_YEARS + _STEP} years of data.")
    youngest = annuity_age(data.ages)
    ages = youngest, min(youngest + _AGES - 1, int(data.ages[-1]) - data.open_ended)
    model = models[0] if len(models) == 1 else _Mixed(models, weights)
    try:
        with noting(), unchecked():
            tested = backtest(
                model, data, horizon=_HORIZON, origins=origins, ages=ages, n=_PATHS, seed=seed
            )
    except Exception as error:  # a plugin's own, which must not cost the user the report
        return Evidence(name, note=str(error))
    if (outcomes := tested.annuities)["shock"].all():
        return Evidence(name, note="every year that could be tested is a shock.")
    return Evidence(name, outcomes, ages)


@attrs.frozen
class _Mixed(MortalityModel):
    """A study's ``[[mixture]]``, as far as a back-test needs it."""

    models: Sequence[MortalityModel]
    weights: Sequence[float]

    def fit(self, data: MortalityData) -> FittedModel:
        return _MixedFit([model.fit(data) for model in self.models], self.weights)


@attrs.frozen(eq=False)
class _MixedFit(FittedModel):
    fits: Sequence[FittedModel]
    weights: Sequence[float]

    def forecast(self, *, limiting_age: int = 120) -> Scenarios:
        parts = [fit.forecast(limiting_age=limiting_age) for fit in self.fits]
        return Scenarios.mixture(parts, self.weights)

    def simulate(self, n: int, *, seed: int, limiting_age: int = 120) -> Scenarios:
        sizes = [round(n * weight) for weight in self.weights]
        parts = [
            fit.simulate(size, seed=part_seed(seed, i), limiting_age=limiting_age)
            for i, (fit, size) in enumerate(zip(self.fits, sizes, strict=True))
            if size
        ]
        return Scenarios.mixture(parts, [size / sum(sizes) for size in sizes if size])

    def quantile_scenarios(self, *_: object, **__: object) -> NoReturn:
        raise InputError("a mixture under test has no quantile scenarios; simulate it.")
