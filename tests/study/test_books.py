"""Policy files, given tables and further results, from a study file."""

import json
from pathlib import Path

import attrs
import pandas as pd
import pytest

import actuarial as act
import plain
from actuarial_plugins import LeeCarter, LifeAnnuity, PolicyPortfolio
from support import invented_data

BOOK = """
[interest]
curve = "curve.csv"
interpolation = "linear"

[portfolio]
kind = "policies"
source = "book.csv"
"""
TABLES = """
year = 2026
[table]
improvement = 0.01
base_year = 2012
[populations.men]
table = { source = "soa:2585" }
adjustment = { experience = "deaths.csv", age_shift = 1 }
[populations.women]
table = { source = "soa:2586", improvement = "soa:3609" }
[adjustment]
factor = 0.9
"""
RESULTS = """
[results]
by = ["product", "age_band"]
policies = true
cash_flows = true
duration = true
sizes = [10]
after = [5]
tail = [0.99]
draws = 2000
capital = true

[[net_premiums]]
block = { age = 56, lives = 1, population = "men", product = [
  { kind = "life-annuity", deferral = 9 },
] }
term = 9
"""
DEATHS = pd.DataFrame(
    {"year": 2019, "age": 80, "sex": ["M", "F"], "deaths": [30, 9], "exposure": 900}
)


@pytest.fixture
def run(cli):
    plain.frame(plain.MIXED).assign(**{"=note": "=1+1"}).to_csv("book.csv", index=False)
    DEATHS.to_csv("deaths.csv", index=False)
    Path("curve.csv").write_text("maturity,rate\n1,0.02\n10,0.03\n")

    def run(study, *flags):
        Path("study.toml").write_text(study)
        return cli("run", "study.toml", *flags)

    return run


def test_every_result_is_the_librarys(run):
    result = run(TABLES + BOOK + RESULTS, "--json", "--out", "out")
    document = json.loads(result.out)
    men, women = (
        act.Scenarios.generational(act.read_life_table(table), scale, base_year=2012)
        for table, scale in (("soa:2585", 0.01), ("soa:2586", act.read_improvement("soa:3609")))
    )
    seen = act.actual_to_expected(DEATHS.iloc[:1].drop(columns="sex"), men.adjusted(age_shift=1))
    parts = {
        "men": men.adjusted(factor=seen.factor, age_shift=1),
        "women": women.adjusted(factor=0.9),
    }
    curve = act.Interest.from_curve({1: 0.02, 10: 0.03}, interpolation="linear")
    basis, book = (
        act.Basis(act.Scenarios.by_population(parts), curve, year=2026),
        PolicyPortfolio.read("book.csv"),
    )
    value, found = book.value(basis), document["results"]
    deferred = act.Block(LifeAnnuity(deferral=9), age=56, lives=1, population="men")
    for ours, theirs in [
        (document["valuation"]["std"], value.std),
        (document["adjustments"][0]["experience"], attrs.asdict(seen)),
        (sum(row["value"] for row in found["breakdown"]), 2 * value.mean),
        (found["cash_flows"][3]["mean"], value.cash_flows()["mean"][2029]),
        (found["duration"][0]["convexity"], value.convexity),
        (found["sizes"][0]["cv"], value.by_size(10)["cv"].item()),
        (found["later"][0]["mean"], book.value(basis, after=5).mean),
        (found["tail"][0]["quantile"], value.quantile(0.99, seed=1, draws=2000)),
        (
            found["capital"][0]["aggregate"],
            act.solvency_capital(book, basis, method="normal").aggregate,
        ),
        (found["net_premiums"][0]["premium"], act.net_premium(deferred, basis, term=9)),
        (pd.read_csv("out/policies.csv")["value"].sum(), value.mean),
    ]:
        assert ours == pytest.approx(theirs, rel=1e-10)
    assert set(pd.read_csv("out/policies.csv")["'=note"]) == {"'=1+1"}
    assert {"book.csv", "curve.csv", "deaths.csv", "t3609.xml"} <= {
        Path(x["path"]).name for x in document["inputs"]
    }
    assert "reversionary-annuity" in {each["name"] for each in document["plugins"]}


@pytest.mark.parametrize("column", ["sex", "population", "other"])
def test_a_shared_experience_is_split_among_the_populations(run, column):
    deaths = DEATHS.assign(sex=["north", "south"]) if column == "other" else DEATHS
    deaths.rename(columns={"sex": column}).to_csv("deaths.csv", index=False)
    result = run(TABLES.replace("factor = 0.9", 'experience = "deaths.csv"') + BOOK, "--json")
    if column == "other":
        assert "would count the same deaths for men, women" in result.err
    else:
        assert [x["experience"]["actual"] for x in json.loads(result.out)["adjustments"]] == [30, 9]


def test_a_saved_fit_remembers_its_sex(run):
    data = act.MortalityData.from_frame(invented_data().to_frame().assign(sex="M"))
    act.save(LeeCarter().fit(data), "fit.json")
    study = "scenarios = { levels = [0.5] }\n[adjustment]\nexperience = 'deaths.csv'\n"
    study += "[populations]\nmen.fit = 'fit.json'\nwomen.fit = 'fit.json'\n"
    result = run(study + BOOK)
    assert result.err == "warning: The population women uses fit.json, a fit to male data.\n"
    assert "male, ages 40-95" in result.out


def test_the_terminal_shows_them_within_its_width(run):
    shown = run(TABLES + BOOK + RESULTS).out
    assert max(map(len, shown.splitlines())) <= 80
    for words in (
        "30 deaths against",
        "By age_band",
        "Duration",
        "Method: deaths sampled",
        "Longevity: q down",
    ):
        assert words in shown


def test_a_fitted_model_takes_an_adjustment_and_a_later_year(run):
    invented_data().to_frame().to_csv("data.csv", index=False)
    head = """
    year = 2024
    data = { source = "data.csv" }
    model = { kind = "lee-carter" }
    scenarios = { levels = [0.5] }
    adjustment = { experience = "men.csv" }
    """
    DEATHS.iloc[:1].to_csv("men.csv", index=False)
    value = json.loads(
        run(head + BOOK + 'labels = ["population", "second_population"]', "--json").out
    )["valuation"]
    fit = LeeCarter().fit(invented_data())
    lighter = fit.forecast().adjusted(factor=30 / (915 * fit.period_table(2019).q(80)))
    basis = act.Basis(lighter, act.read_curve("curve.csv", interpolation="linear"), year=2024)
    book = PolicyPortfolio.read("book.csv", labels=["population", "second_population"])
    assert value["mean"] == pytest.approx(book.value(basis).mean, rel=1e-10)


def test_a_policy_files_faults_are_listed_and_nothing_is_written(run):
    Path("book.csv").write_text(
        "product,age,amount,population\n\x1b[2J,60,1,men\nwhole-life,60,1,mn\n"
    )
    result = run(TABLES + BOOK, "--out", "out")
    assert (result.code, result.out, Path("out").exists()) == (1, "", False)
    assert result.err.splitlines()[0].endswith("book.csv: 2 problems:")
    assert "- line 2, column 'product' is '\\x1b[2J'" in result.err
    assert "- line 3, column 'population' is 'mn'" in result.err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("year = 2026", "", "set year"),
        ("base_year = 2012", "", "improvement and base_year go together"),
        ("year = 2026", "scenarios = { simulate = 9 }", "a table is used as it is"),
        ('source = "soa:2585"', "", "in populations.men.table: 'source' is missing"),
        ("soa:2586", "soa:2585", "rates are male, but the population is women"),
        ("soa:3609", "soa:3610", "no sex 'female'"),
        ("base_year = 2012", "base_year = 2012\nyear = 2026", "goes at the top of the study"),
        ("factor = 0.9", "factor = 90", "for 90%, write 0.9"),
        ("age_shift = 1", "factor = 1", "experience gives the factor"),
        ('curve = "curve.csv"', "rate = 0.03", "interpolation is for a curve"),
        ('"age_band"', '"ageband"', "did you mean 'age_band'"),
        ("tail = [0.99]", "tail = [99]", "between 0 and 1"),
        ("book.csv", "absent.csv", "absent.csv: there is no such file"),
    ],
)
def test_bad_studies(run, old, new, message):
    result = run((TABLES + BOOK + RESULTS).replace(old, new))
    assert (result.code, len(result.err.splitlines())) == (1, 1)
    assert message in result.err
