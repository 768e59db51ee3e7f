"""Every built-in keeps its contract, and plugins with the usual mistakes are caught."""

from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest

import actuarial as act
import actuarial_plugins as builtin
from actuarial import testing
from support import GUS, WORLD_BANK, Frozen, book, shared

REGISTRY = act.Registry()
REQUIRED = {"hedge": builtin.QForwardHedge(), "age": 50, "term": 20, "share": 0.1}
SAMPLES = {
    "eiopa": "data/eiopa/EIOPA_RFR_20221231_Term_Structures.xlsx",
    "hmd": "data/hmd/CZE/Mx_5x1.txt",
    "ons": "data/ons/nationallifetables3yearuk.xlsx",
    "soa": "data/soa/t1152.csv",
    "ssa": "data/ssa/PerLifeTables_F_Hist_TR2020.csv",
    "statistics-poland": GUS,
    "world-bank": WORLD_BANK,
}
pytestmark = pytest.mark.filterwarnings("ignore:.*projections are unreliable")


@pytest.mark.parametrize(
    "entry",
    [x for kind in ("model", "product", "hedge") for x in REGISTRY.entries(kind)],
    ids=lambda entry: f"{entry.kind}-{entry.name}",
)
def test_built_ins(entry):
    needed = {
        x.name: REQUIRED[x.name] for x in attrs.fields(entry.cls) if x.default is attrs.NOTHING
    }
    if entry.name == "catastrophe-bond":
        hedge = entry.cls(attachment=1, ages=(40, 60))
        testing.check_hedge(hedge, book(builtin.TermInsurance(term=5), 50, 1e6))
    else:
        getattr(testing, f"check_{entry.kind}")(entry.cls(**needed))


def test_built_in_portfolios_and_a_model_outside_the_family():
    rows = pd.DataFrame({"product": ["whole-life"], "age": 60, "amount": 5})
    testing.check_portfolio(builtin.PolicyPortfolio.from_frame(rows, valuation_date="2025-12-31"))
    testing.check_portfolio(book(builtin.LifeAnnuity()))
    rows = pd.DataFrame({"product": "whole-life", "age": 60, "amount": 5, "sex": ["M", "F"]})
    testing.check_portfolio(builtin.PolicyPortfolio.from_frame(rows))
    testing.check_model(Frozen())


@pytest.mark.parametrize("entry", REGISTRY.entries("reader"), ids=lambda entry: entry.name)
def test_built_in_readers(entry):
    testing.check_reader(entry.cls(), shared(SAMPLES[entry.name]))


@attrs.frozen(repr=False)
class Levels(act.Scenarios):
    """Flat rates, with a level a scenario."""

    levels: np.ndarray
    mistake: str
    limiting_age: int
    given: object = None
    first_year, first_age, select_period = 2020, 40, 0

    @property
    def weights(self):
        if self.given and self.mistake != "equal":
            return np.array(self.given)
        return np.full(len(self.levels), 1 / (len(self.levels) + (self.mistake == "weights")))

    def project(self, cohort, year, years, rows):
        rows = slice(rows.stop - rows.start) if self.mistake == "rows" else rows
        if self.mistake == "select" and cohort.duration == 0:
            return np.zeros((rows.stop - rows.start, years))
        return np.outer(self.levels[rows], np.full(years, 3 if self.mistake == "range" else 0.1))


@attrs.frozen
class Flawed(act.MortalityModel, act.FittedModel):
    mistake: str = ""
    extra: object = None

    def fit(self, data):
        if self.mistake == "writes":
            data.rates[0] = 0
        if self.mistake == "forces":
            data.deaths.flags.writeable = True
            data.deaths[0] += 1
        return Flawed(self.mistake, (lambda: 0) if self.mistake == "pickle" else None)

    def forecast(self, *, limiting_age=120):
        return self.quantile_scenarios([0.5], limiting_age=limiting_age)

    def simulate(self, n, *, seed, limiting_age=120):
        if self.mistake == "global":
            np.random.seed(seed)  # noqa: NPY002
        seed = {"fresh": None, "fixed": 0}.get(self.mistake, seed)
        limit = 120 if self.mistake == "limit" else limiting_age
        return Levels(np.random.default_rng(seed).random(n), self.mistake, limit)

    def quantile_scenarios(self, levels, weights=None, *, limiting_age=120):
        return Levels(np.array(levels), self.mistake, limiting_age, weights)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ("range", "probabilities outside 0 to 1"),
        ("fresh", "ignores its seed, as the same one"),
        ("fixed", "ignores its seed, as another"),
        ("global", "global random numbers"),
        ("writes", "copy an input before changing it"),
        ("forces", "changed the data"),
        ("pickle", "its fit cannot be pickled"),
        ("weights", "must sum to 1"),
        ("equal", "ignores its weights"),
        ("limit", "simulate.. ignores its limiting_age"),
        ("select", "but select_period is 0"),
        ("rows", "however the rows and years are split"),
    ],
)
def test_flawed_models(mistake, message):
    testing.check_model(Flawed())
    with pytest.raises(act.PluginError, match=f"Flawed: .*{message}"):
        testing.check_model(Flawed(mistake))


class Spread(act.Product):
    def schedule(self, years):
        return act.Schedule.on_survival(np.full(years, 1 / years))


@attrs.frozen
class Capped(act.Product):
    proportional = True
    amount: float = 1.0

    def schedule(self, years):
        return act.Schedule.on_death([min(self.amount, 100)])


@attrs.frozen
class Growing(act.Portfolio):
    _blocks: list = attrs.field(factory=list, repr=False)

    def holdings(self):
        self._blocks.append(act.Block(builtin.LifeAnnuity(), age=65, lives=1))
        return act.Holdings.from_blocks(self._blocks)


class Silent(act.HedgeStrategy):
    def apply(self, portfolio, basis):
        return portfolio


class Drops(act.HedgeStrategy):
    def apply(self, portfolio, basis):
        return act.HedgedPortfolio(book(builtin.WholeLifeInsurance()), basis, act.Trade("Cover."))


class Floating(act.Instrument):
    def payments(self, scenarios, year):
        return (q := scenarios.q(70, year)[:, None]) - q.mean()


class Buys(act.HedgeStrategy):
    def apply(self, portfolio, basis):
        return act.HedgedPortfolio(portfolio, basis, act.Trade("One."), instruments=[Floating()])


@pytest.mark.parametrize(
    ("check", "plugin", "message"),
    [
        (testing.check_product, Spread(), "must not depend on years"),
        (testing.check_product, Capped(), "declared proportional"),
        (testing.check_product, Capped, "give an instance"),
        (testing.check_portfolio, Growing(), "another book when it was asked again"),
        (testing.check_hedge, Silent(), "must tell what it bought"),
        (testing.check_hedge, Drops(), "dropped some of the book"),
        (testing.check_hedge, Buys(), "Floating: .*each scenario alone"),
    ],
)
def test_other_flawed_plugins(check, plugin, message):
    with pytest.raises(act.PluginError, match=message):
        check(plugin)


@attrs.frozen
class Careless(act.Reader):
    by_name: bool

    def accepts(self, source):
        if self.by_name:
            return source.endswith(".txt")
        return Path(source).exists() and act.read_text(source, first=9).startswith("mine")

    def read(self, source):
        _, age, q = act.read_text(source).split()
        return act.Reading(pd.DataFrame({"age": [age], "q": [q]}), "Mine", (source,))


@pytest.mark.parametrize(
    ("by_name", "message"),
    [(True, "decide by the content"), (False, "cut short raised ValueError")],
)
def test_flawed_readers(tmp_path, by_name, message):
    (tmp_path / "sample.txt").write_text("mine 60 0.1")
    with pytest.raises(act.PluginError, match=message):
        testing.check_reader(Careless(by_name), tmp_path / "sample.txt")
