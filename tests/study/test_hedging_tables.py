"""Judging, back-tests, sweeps and frontiers from a study file, against the same calls in Python."""

import json
from pathlib import Path

import pandas as pd
import pytest

import actuarial as act
from actuarial_plugins import (
    CBD,
    IndemnitySwap,
    LeeCarter,
    LifeAnnuity,
    OptimalHedge,
    QForwardHedge,
    RefundHedge,
)
from support import GUS, WORLD_BANK, book, shared

BOOK, INTEREST = book(LifeAnnuity(), lives=10_000), act.Interest(rate=0.03)
COMMON = """
[interest]
rate = 0.03
[portfolio]
kind = "cohort"
blocks = [{ product = { kind = "life-annuity" }, age = 65, lives = 10_000 }]
"""
STUDY = f"""
[data]
source = "data.csv"
years = [1980, 2009]
[model]
kind = "lee-carter"
[scenarios]
simulate = 300
{COMMON}
[[hedges]]
kind = "q-forward"
"""


@pytest.fixture
def run(cli, data):
    data.to_frame().to_csv("data.csv", index=False)

    def run(study, table=None):
        Path("study.toml").write_text(study)
        shown = cli("run", "study.toml", "--out", "out")
        if table is None:
            return shown
        assert (shown.code, "nan" in shown.out.split()) == (0, False), shown.err
        document = json.loads(Path("out/results.json").read_text())
        rows = pd.DataFrame((document | document["results"])[table])
        assert len(pd.read_csv(f"out/{table}.csv")) == len(rows)
        return rows

    return run


@pytest.fixture(scope="module")
def early(data):
    return data.select(years=(1980, 2009))


@pytest.fixture(scope="module")
def bases(early):
    return [act.Basis(LeeCarter().fit(early).simulate(300, seed=x), INTEREST) for x in (1, 2)]


def same(found, expected, *columns):
    assert found[list(columns)].to_numpy() == pytest.approx(expected[list(columns)].to_numpy())


def test_further_columns(run, bases):
    found = run(
        STUDY + "[comparison]\ntail = 0.9\ncapital = true\ncounterparty = true", "comparison"
    )
    expected = act.compare(
        BOOK,
        [QForwardHedge()],
        bases[0],
        judged_on=bases[1],
        tail=0.9,
        capital=True,
        counterparty=True,
    )
    same(found, expected, "expected_shortfall", "capital_relief", "counterparty_std")


@pytest.mark.parametrize(
    ("keys", "name", "world"),
    [
        (
            'model = { kind = "cbd" }\ndata = { ages = [60, 95] }',
            "cbd, other data",
            lambda data: CBD().fit(data.select(ages=(60, 95))).simulate(300, seed=2),
        ),
        (
            "bootstrap = 10\nsimulate = 200",
            "bootstrap",
            lambda data: LeeCarter().fit(data).bootstrap(10, seed=1).simulate(200, seed=2),
        ),
        (
            'name = "[bold]light"\nadjustment = { factor = 0.8 }',
            "[bold]light",
            lambda data: LeeCarter().fit(data).simulate(300, seed=2).adjusted(factor=0.8),
        ),
        (
            'table = { source = "soa:2585" }',
            "other table",
            lambda _: act.read_life_table("soa:2585"),
        ),
    ],
)
def test_judging(run, bases, early, keys, name, world):
    found = run(f"{STUDY}[[judging]]\n{keys}", "judging")
    judge = act.Basis(world(early), INTEREST)
    same(found, act.compare(BOOK, [QForwardHedge()], bases[0], judged_on=judge), "mean", "std")
    assert set(found["judged_on"]) == {name}


def test_a_back_test_reads_the_later_years_and_is_adjusted_too(run, bases, data):
    found = run(STUDY + "[[backtests]]", "backtests")
    same(found, act.backtest_hedges(BOOK, [QForwardHedge()], bases[0], data), "price", "paid")
    assert set(found["observed"]) == {"2010-2019"}

    short = STUDY.replace('"life-annuity"', '"life-annuity", term = 1')
    light = run(short + "[adjustment]\nfactor = 0.5\n[[backtests]]", "backtests")
    q = act.Scenarios.from_grid(data).q(65, 2010).item()
    assert light["paid"][0] == pytest.approx(10_000 * (1 - q / 2) / 1.03)


def test_filips_annuities_on_a_later_table(run):
    table = f"[table]\nsource = '{shared(GUS)}'\nsex = 'female'\nyear = 1990\n"
    common = COMMON.replace("rate = 0.03", "force = 0.05").replace("65", "60")
    common = common.replace('"life-annuity"', '"life-annuity", timing = "advance", term = 41')
    found = run(table + common + "[[backtests]]\ntable_year = 2016", "backtests")
    assert round(100 * found["deviation"].item(), 3) == 11.912


def test_sweeps(run, bases):
    asked = '[[sweeps]]\nhedge = { kind = "refund" }\nover = { loading = [0, 0.2] }\n'
    asked += '[[sweeps]]\nhedge = { kind = "classic" }\nover = { age = [20, 50] }'
    found = run(STUDY + asked, "sweeps")
    expected = act.sweep(BOOK, RefundHedge, bases[0], {"loading": [0, 0.2]}, judged_on=bases[1])
    same(found[:2], expected, "cost", "cv")
    assert list(found["option_age"][2:]) == [20, 50]
    assert "below the youngest age" in found["note"][2]


def test_the_frontier(run, bases):
    hedge = '{ kind = "optimal", hedges = [{ kind = "indemnity-swap", loading = 0.04 }] }'
    found = run(f"{STUDY}[frontier]\nbudgets = [0, 1000]\nhedge = {hedge}", "frontier")
    optimal = OptimalHedge(hedges=[IndemnitySwap(loading=0.04)])
    same(
        found, optimal.frontier(BOOK, bases[0], [0, 1000], judged_on=bases[1]), "added_cost", "std"
    )


def test_mortality_sensitivity(run, bases):
    found = run(STUDY + "[results]\nmortality_sensitivity = true", "mortality_sensitivity")
    expected = [BOOK.value(bases[1]).mortality_sensitivity(x).duration for x in found["shift"]]
    assert list(found["duration"]) == pytest.approx(expected)


def test_the_swap_on_life_expectancy(run):
    keys = f"source = '{shared(WORLD_BANK)}'\ncountry = 'World'\nlaws = ['normal', 'cauchy']"
    asked = f"[life_expectancy_swap]\n{keys}\ninterest = {{ rate = 0.02775 }}"
    found = run(STUDY + asked, "life_expectancy_swap")
    assert list(found["fixed_leg"]) == pytest.approx([1.8022, 1.4989], rel=0.005)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            '[[sweeps]]\nhedge = { kind = "refund" }\nover = { loadin = [0] }',
            "sweeps #1: unknown key 'loadin'",
        ),
        ('[[sweeps]]\nhedge = { kind = "refund" }\nover = { loading = 0 }', "must be a list"),
        ('[frontier]\nhedge = { kind = "refund" }', "has no frontier"),
        ("[[judging]]\ndata = { years = [1980, 2019] }", "judging #1: year 2010 is before"),
        ("[[backtests]]\nyears = [2015, 2019]", "backtests #1: the observed years are 2015-2019"),
        ("[[backtests]]\npopulations.men = {}", "no population 'men'"),
        ("[comparison]\ntail = 99", "in comparison: tail must be at most"),
    ],
)
def test_bad_tables(run, keys, message):
    result = run(STUDY + keys)
    assert (result.code, result.out, Path("out").exists()) == (1, "", False)
    assert message in result.err
