"""Helpers that several test modules share."""

import functools
import json
import os
import runpy
import sys
import warnings
from pathlib import Path
from unittest import mock

import attrs
import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import CohortPortfolio, Makeham

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("ACTUARIAL_SHARED", ROOT.parent / "shared"))
GUS = "data/gus/tablice_trwania_zycia_1990-2019.xls"
WORLD_BANK = "data/worldbank/API_SP.DYN.LE00.IN_DS2_en_csv_v2_2445326.csv"
COUNTRIES = ["BEL", "CZE", "GBR_NP", "ISL", "POL", "USA"]
# Those with estimates of their own.
MODELS = [
    entry.name
    for entry in act.Registry().entries("model")
    if issubclass(entry.cls, act.AgePeriodCohortModel | act.SmoothModel)
]
SULT = Makeham(a=0.00022, b=2.7e-6, c=1.124)


def shared(relative):
    """A path under the shared folder; without it the test skips, or in CI fails."""
    path = SHARED / relative
    if not path.exists():
        absent(f"{path} is absent; set ACTUARIAL_SHARED to the folder of shared data")
    return path


def absent(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def reference_rows(name, select=lambda document: document):
    """Rows to parametrize by. With no file there is one, so that the test can say why it skips."""
    path = SHARED / "reference" / name
    return select(json.loads(path.read_text())) if path.exists() else [None]


def book(product, age=65, lives=1, **options):
    return CohortPortfolio([act.Block(product, age=age, lives=lives, **options)])


def invented_data(seed=0, ages=(40, 95), years=(1980, 2019), exposure=50_000.0):
    """Poisson deaths about a Gompertz surface that improves along a random walk."""
    rng = np.random.default_rng(seed)
    x, t = np.arange(ages[0], ages[1] + 1), np.arange(years[0], years[1] + 1)
    index = np.cumsum(rng.normal(-0.015, 0.02, len(t)))
    rates = np.exp(-10 + 0.095 * x[:, None] + (1.8 - x[:, None] / 80) * index)
    exposures = np.full(rates.shape, exposure)
    deaths = rng.poisson(rates * exposures)
    return act.MortalityData(ages=x, years=t, deaths=deaths, exposures=exposures)


@functools.cache
def fitted(name):
    """The registered model of this name, fitted to the default invented data."""
    return act.Registry().get("model", name)().fit(invented_data())


def changed(data, **cells):
    """The data with (index, value) written into the named grids."""
    grids = {"deaths": data.deaths.copy(), "exposures": data.exposures.copy()}
    for name, (index, value) in cells.items():
        grids[name][index] = value
    return act.MortalityData(ages=data.ages, years=data.years, **grids)


@functools.cache
def country(code, sex):
    return act.read_mortality(shared(f"data/hmd/{code}"), sex=sex)


def rate(q):
    return -np.log1p(-q)


@attrs.frozen(kw_only=True)
class Frozen(act.MortalityModel):
    """A model outside the built-in families: the last year's rates, for ever."""

    scale: float = 1.0

    def fit(self, data):
        return self.restore({"rates": data.rates[:, -1], "age": data.ages[0]})

    def restore(self, state):
        return FrozenFit(self, state)


@attrs.frozen
class FrozenFit(act.FittedModel):
    model: Frozen
    state: dict

    def forecast(self, *, limiting_age=120):
        q = -np.expm1(-self.model.scale * self.state["rates"])[: limiting_age - self.state["age"]]
        return act.Scenarios.mixture([act.LifeTable(q, first_age=self.state["age"])])

    def simulate(self, n, *, seed, limiting_age=120):
        return act.Scenarios.mixture([self.forecast(limiting_age=limiting_age)] * n)

    def quantile_scenarios(self, levels, weights=None, *, limiting_age=120):
        one = self.forecast(limiting_age=limiting_age)
        return act.Scenarios.mixture([one] * len(levels), weights)

    def saved_state(self):
        return self.model, self.state


@attrs.frozen(repr=False)
class Populations(act.Scenarios):
    """Named scenario sets side by side, written as a plugin author would."""

    sets: dict

    weights = property(lambda self: self._any.weights)
    first_year = property(lambda self: self._any.first_year)
    first_age = property(lambda self: self._any.first_age)
    limiting_age = property(lambda self: self._any.limiting_age)
    populations = property(lambda self: tuple(self.sets))
    _any = property(lambda self: next(iter(self.sets.values())))

    def project(self, cohort, year, years, rows):
        return self.sets[cohort.population].project(act.Cohort(cohort.age), year, years, rows)


def install(folder, package, source):
    """Lay out a one-module distribution with an ``actuarial`` entry point, as pip would."""
    module = package.replace("-", "_")
    (folder / f"{module}.py").write_text(source)
    info = folder / f"{module}-1.2.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.2\n")
    (info / "entry_points.txt").write_text(f"[actuarial]\n{module} = {module}\n")


def product_plugin(name):
    """The source of a plugin that registers a pure endowment under ``name``."""
    return f"""
import attrs, actuarial as act

@attrs.frozen(kw_only=True)
class Gift(act.Product):
    "Pays 1 on survival to the term."
    term: int = attrs.field(validator=attrs.validators.gt(0))

    def schedule(self, years):
        return act.Schedule.on_survival([0] * (self.term - 1) + [1])

@act.hookimpl
def register_products(register):
    register({name!r}, Gift)
"""


def example(name, *arguments):
    """Run one of the manual's scripts, and give its variables."""
    with mock.patch.object(sys, "argv", [name, *map(str, arguments)]), warnings.catch_warnings():
        return runpy.run_path(str(ROOT / "docs" / "examples" / name), run_name="__main__")


def in_the_manual(*cells):
    return " | ".join(cells) in (ROOT / "docs" / "papers.md").read_text("utf-8")
