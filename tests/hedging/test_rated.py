"""A book's own mortality moves its lives, and never the index."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import actuarial as act
from actuarial_plugins import (
    LeeCarter,
    LifeAnnuity,
    LongevityBondHedge,
    LongevitySwapHedge,
    OptimalHedge,
    QForward,
    QForwardHedge,
    SForward,
    SForwardHedge,
)
from support import SULT, book, country

INTEREST = act.Interest(rate=0.03)
BOOK = book(LifeAnnuity(), lives=10_000)
RATINGS = [{"factor": 0.8}, {"age_shift": -3}, {"factor": 1.2, "age_shift": 2}]
HEDGES = [
    QForwardHedge(maturities=[10, 20], age=65),
    QForwardHedge(maturities=[10], age=65, pricing="sharpe", sharpe=0.25),
    QForwardHedge(maturities=[10], age=65, sizing="key-q-duration"),
    QForwardHedge(buckets=[(70, 79)]),
    SForwardHedge(age=65),
    LongevitySwapHedge(age=65),
    LongevityBondHedge(age=65),
]


def annuity(q):
    return np.cumprod(1 - np.asarray(q)) @ 1.03 ** -np.arange(1.0, len(q) + 1)


def unit_values(hedged, basis):
    return basis.present_values(hedged.instruments) / [x.notional for x in hedged.instruments]


def test_polish_men_are_quoted_the_national_rate():
    data = country("POL", "male").select(ages=(55, 95), years=(1990, 2019))
    paths = LeeCarter().fit(data).simulate(2_000, seed=1)
    hedge = QForwardHedge(maturities=[10], age=65)
    (contract,) = hedge.apply(BOOK, act.Basis(paths.rated(factor=0.8), INTEREST)).instruments
    assert contract.fixed_rate == pytest.approx(0.0367, abs=1e-4)


@pytest.mark.parametrize("rating", RATINGS, ids=str)
@pytest.mark.parametrize("hedge", HEDGES, ids=str)
def test_a_rating_changes_only_how_much_is_bought(basis, hedge, rating):
    rated = act.Basis(basis.mortality.rated(**rating), INTEREST)
    np.testing.assert_allclose(
        unit_values(hedge.apply(BOOK, rated), rated),
        unit_values(hedge.apply(BOOK, basis), basis),
        atol=1e-13,
    )


def test_the_optimiser_buys_at_published_rates(basis):
    rated = act.Basis(basis.mortality.rated(factor=0.7, age_shift=-2), INTEREST)
    for each in OptimalHedge().apply(BOOK, rated).instruments:
        national = basis.mortality.q(each.age, basis.year + each.maturity - 1)
        assert each.fixed_rate == pytest.approx(national.mean(), rel=1e-12)


def test_views_stack_in_any_order(fit):
    paths = act.simulate({"men": fit, "women": fit}, 20, seed=1, correlated=False)
    mixed = act.Scenarios.mixture([paths, paths.adjusted(factor=1.1)])
    stacked = mixed.rated(factor=0.8, population="men").adjusted(factor=0.9).rated(age_shift=2)
    for name, factor in (("men", 0.8), ("women", 1)):
        older, same = (mixed.q(x, 2030, population=name) for x in (72, 70))
        np.testing.assert_allclose(stacked.q(70, 2030, population=name), factor * 0.9 * older)
        np.testing.assert_allclose(stacked.published().q(70, 2030, population=name), 0.9 * same)
    assert paths.published() is paths


def test_a_rated_table_keeps_its_published_rates_wherever_it_goes():
    own = SULT.table().rated(factor=0.8)
    dated = act.Scenarios.generational(own, 0.01, base_year=2020)
    contract = QForward(age=70, maturity=2, fixed_rate=0)
    for mortality, improved in ((own, 1), (dated, 0.99), (dated.period_table(2021), 0.99)):
        paid = act.Basis(mortality, INTEREST).present_values([contract])
        assert paid[0, 0] == pytest.approx(SULT.table().q(70) * improved / 1.03**2)


def test_a_rating_is_saved(basis, tmp_path):
    act.save(basis.mortality.rated(factor=0.8, age_shift=1), tmp_path / "rated.json")
    loaded = act.load(tmp_path / "rated.json")
    np.testing.assert_allclose(loaded.q(70), 0.8 * basis.mortality.q(71))
    np.testing.assert_allclose(loaded.published().q(70), basis.mortality.q(70))


def test_solvency_shocks_move_the_index_too(basis):
    rated = act.Basis(basis.mortality.rated(factor=0.8), INTEREST)
    hedged = QForwardHedge().apply(BOOK, rated)
    shocked = act.Basis(rated.mortality.adjusted(factor=0.8), INTEREST)
    loss = hedged.value(shocked).mean - hedged.value(rated).mean
    assert act.solvency_capital(hedged, rated).longevity == pytest.approx(max(loss, 0), abs=1e-6)


@pytest.mark.parametrize("rating", RATINGS, ids=str)
def test_a_back_test_pays_lives_at_their_rates_and_instruments_at_the_published(data, rating):
    early = LeeCarter().fit(data.select(years=(1980, 2009)))
    basis = act.Basis(early.simulate(200, seed=1).rated(**rating), INTEREST)
    short, hedge = book(LifeAnnuity(term=10)), QForwardHedge(maturities=[5], age=65)
    paid = act.backtest_hedges(short, [hedge], basis, data)["paid"]

    def observed(age):
        return -np.expm1(-data.rates[age - 40 + np.arange(10), 30 + np.arange(10)])

    own = rating.get("factor", 1) * observed(65 + rating.get("age_shift", 0))
    (contract,) = hedge.apply(short, basis).instruments
    settled = contract.notional * (observed(65)[4] - contract.fixed_rate) / 1.03**5
    np.testing.assert_allclose(paid, [annuity(own), annuity(own) + settled], rtol=1e-12)


def test_a_back_test_rates_a_later_table_once():
    later = SULT.table().adjusted(factor=0.9)
    basis = act.Basis(SULT.table().rated(factor=0.8), INTEREST)
    expected = annuity([0.8 * later.q(x) for x in range(65, 75)])
    for table in (later, later.rated(factor=0.8)):
        paid = act.backtest_hedges(book(LifeAnnuity(term=10)), [], basis, table)["paid"]
        assert paid.iloc[0] == pytest.approx(expected, rel=1e-12)


def test_a_contract_on_a_named_population_settles():
    men, women = (country("POL", sex).select(ages=(55, 95)) for sex in ("male", "female"))
    contract = SForward(age=65, maturity=3, fixed_rate=0.9, population="women")
    alive = np.exp(-sum(women.rates[10 + t, 2010 + t - women.years[0]] for t in range(3)))
    for observed in (women, {"men": men, "women": women}):
        assert contract.settle(observed, 2010)[3] == pytest.approx(0.9 - alive)
    with pytest.raises(act.InputError, match="on 'women', but the data are male"):
        contract.settle(men, 2010)


STUDY = """
[data]
source = "data.csv"
[model]
kind = "lee-carter"
[scenarios]
simulate = 200
[interest]
rate = 0.03
[portfolio]
kind = "cohort"
blocks = [{ product = { kind = "life-annuity" }, age = 65, lives = 10_000 }]
"""
INDEX = '[[hedges]]\nkind = "q-forward"\nmaturities = [10]\nage = 65\n'


@pytest.fixture
def run(cli, data):
    data.to_frame().to_csv("data.csv", index=False)
    seen = data.to_frame().query("year == 2019 and age >= 60")
    seen.assign(deaths=(0.8 * seen["deaths"]).round()).to_csv("seen.csv", index=False)

    def run(more):
        Path("study.toml").write_text(STUDY + more)
        shown = cli("run", "study.toml", "--json")
        assert shown.code == 0, shown.err
        return json.loads(shown.out)

    return run


@pytest.mark.parametrize(
    "level",
    [
        "[rating]\nfactor = 0.8",
        '[rating]\nexperience = "seen.csv"',
        '[adjustment]\nexperience = "seen.csv"',
    ],
)
def test_a_study_quotes_the_published_rate(run, fit, level):
    found = run(f"{INDEX}{level}")
    paths = fit.simulate(200, seed=1)
    terms = pd.DataFrame(found["trades"]).set_index("term")["value"]
    assert terms["fixed_rate_1"] == pytest.approx(paths.q(74, 2029).mean())
    (level,) = found["ratings"] + found["adjustments"]
    assert level["factor"] == pytest.approx(0.8, abs=0.02)  # the deaths are 80% in m, not in q
    lighter = act.Basis(fit.simulate(200, seed=2).adjusted(factor=level["factor"]), INTEREST)
    assert found["valuation"]["mean"] == pytest.approx(BOOK.value(lighter).mean, rel=1e-10)
    assert found["warnings"] == []


def test_a_misjudged_level_is_not_hedged(run):
    found = run(f"{INDEX}[rating]\nfactor = 0.9\n[[judging]]\nrating = {{ factor = 0.7 }}")
    own, misjudged = (pd.DataFrame(x) for x in (found["comparison"], found["results"]["judging"]))
    losses = misjudged["mean"] - own["mean"]
    assert losses[0] > 0.04 * own["mean"][0]
    assert losses[1] == pytest.approx(losses[0], rel=1e-9)


@pytest.mark.parametrize(
    ("hedge", "warned"),
    [
        (INDEX, True),
        ('[[sweeps]]\nhedge = { kind = "s-forward" }\nover = { age = [65] }\n', True),
        ('[[hedges]]\nkind = "indemnity-swap"\n', False),
    ],
)
def test_an_adjustment_warns_only_beside_an_index(run, hedge, warned):
    warnings = run(f"{hedge}[adjustment]\nfactor = 0.8")["warnings"]
    assert ["[rating]" in each for each in warnings] == [True] * warned


class Views(act.Scenarios):
    first_year, first_age, limiting_age = None, 60, 110
    weights = property(lambda self: self.shares)

    def __init__(self, shares, **said):
        self.shares = np.array(shares)
        for name, value in said.items():
            setattr(self, name, value)

    def project(self, cohort, year, years, rows):
        q = 0.005 * 1.1 ** (cohort.age - 60 + np.arange(years))
        return np.outer(np.linspace(0.8, 1.2, len(self)), q)[rows]


@pytest.mark.parametrize(
    ("scenarios", "has_error"),
    [
        (Views([0.2] * 5, sampled=False), False),
        (Views([0.1, 0.2, 0.3, 0.4], sampled=True), True),
        (Views([0.2] * 5), True),
        (Views([0.1, 0.2, 0.3, 0.4]), False),
    ],
)
def test_a_set_says_whether_it_has_a_monte_carlo_error(scenarios, has_error):
    for each in (scenarios, scenarios.rated(factor=0.9), act.Scenarios.mixture([scenarios])):
        assert each.sampled == has_error
        tail = BOOK.value(act.Basis(each, INTEREST)).tail(0.6, method="normal")
        assert (tail["quantile_error"].iloc[0] > 0) == has_error
