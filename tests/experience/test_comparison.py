"""Actual against expected deaths, and a book's own table, in Python and in a study."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actuarial as act
from actuarial_plugins import Gompertz, LifeAnnuity
from support import book

B, C = 2e-5, 1.1
TABLE = Gompertz(b=B, c=C).table()
PERIOD = {"start": "2015-01-01", "end": "2025-01-01"}
HEAVINESS = {"staff": 0.7, "works": 1.2}
STUDY = """
interest.rate = 0.03
portfolio.kind = "cohort"
portfolio.blocks = [{ age = 70, lives = 1, population = "men", product.kind = "life-annuity" }]
"""
TABLES = """
populations.men.table.source = "soa:3534"
populations.women.table.source = "soa:3533"
[rating.experience]
"""
RECORDS = 'source = "records.csv"\nstart = 2015-01-01\nend = 2024-12-31\nages = [60, 95]\n'


@pytest.fixture(scope="module")
def records():
    """Lives that enter late, at any age, and may leave. Staff have larger pensions."""
    rng, n = np.random.default_rng(1), 20_000
    status, age = rng.choice(list(HEAVINESS), n), rng.uniform(60, 85, n)
    level = B * pd.Series(status).map(HEAVINESS).to_numpy() * C**age / np.log(C)
    death, leaving = np.log1p(rng.exponential(1, n) / level) / np.log(C), rng.exponential(30, n)
    entry = np.datetime64("2010-01-01") + rng.integers(0, 5000, n)
    return pd.DataFrame(
        {
            "birth_date": entry - (age * 365.25).astype(int),
            "entry_date": entry,
            "exit_date": entry + (np.minimum(death, leaving) * 365.25).astype(int),
            "died": death < leaving,
            "amount": rng.lognormal(np.where(status == "staff", 10, 8), 0.8).round(),
            "sex": rng.choice(["M", "F"], n),
            "status": status,
        }
    )


@pytest.fixture(scope="module")
def cells(records):
    return act.exposures(records, **PERIOD, ages=(60, 95))


@pytest.mark.parametrize("amounts", [False, True])
def test_each_groups_factor_is_recovered(cells, amounts):
    found = act.actual_to_expected(cells, TABLE, by="Status", amounts=amounts, level=0.99)
    for status, factor in HEAVINESS.items():
        assert factor * 0.8 < found.at[status, "lower"] < factor < found.at[status, "upper"]
    alone = act.actual_to_expected(
        cells.query("status == 'works'"), TABLE, amounts=amounts, level=0.99
    )
    assert found.loc["works"].to_dict() == pytest.approx({x: getattr(alone, x) for x in found})
    bands = act.actual_to_expected(cells, TABLE, by=["age_band", "sex"], amounts=amounts)
    assert bands.index[:2].tolist() == [("60-69", "F"), ("60-69", "M")]
    assert bands["expected"].sum() == pytest.approx(found["expected"].sum())


def test_equal_amounts_give_the_figures_by_lives(records):
    cells = act.exposures(records[:500].assign(amount=250), **PERIOD)
    lives, amounts = (
        act.actual_to_expected(cells, TABLE, by="year", amounts=x) for x in (False, True)
    )
    np.testing.assert_allclose(amounts, lives * [250, 250, 1, 1, 1])


@pytest.mark.parametrize(("lives", "spread"), [(500, 1.2), (5_000, 0.9)])
def test_the_interval_by_amounts_covers_the_true_factor(lives, spread):
    rng, trials = np.random.default_rng(1), 1_000
    amount = rng.lognormal(0, spread, lives)
    dead = rng.random((trials, lives)) < 0.8 * TABLE.q(75)
    columns = {"age": 75, "trial": np.arange(trials)}
    for power, suffix in enumerate(["", "_amount", "_amount_squared"]):
        columns[f"deaths{suffix}"] = dead @ amount**power
        columns[f"exposure{suffix}"] = (1 - dead / 2) @ amount**power
    found = act.actual_to_expected(
        pd.DataFrame(columns), TABLE, by="trial", amounts=True, level=0.9
    )
    misses = (found["lower"] > 0.8).sum(), (found["upper"] < 0.8).sum()
    assert max(misses) <= stats.binom.ppf(0.995, trials, 0.05)
    assert sum(misses) > 0.03 * trials  # nor is it needlessly wide


def test_sex_chooses_among_populations_and_blank_labels_count(cells):
    both = act.Scenarios.by_population({"men": TABLE, "women": TABLE.adjusted(factor=0.5)})
    own, plain = (act.actual_to_expected(cells, x, by="sex")["factor"] for x in (both, TABLE))
    assert (own / plain).to_dict() == pytest.approx({"F": 2, "M": 1})
    patchy = cells.assign(
        status=cells["status"].where(cells["age"] > 70), cohort="x", country=cells["sex"]
    )
    found = act.actual_to_expected(patchy, TABLE, by="status")
    assert (len(found), found["actual"].sum()) == (3, cells["deaths"].sum())


def test_cells_summed_by_pandas_and_spellings_of_a_sex(cells):
    expected = act.actual_to_expected(cells, TABLE, by="sex", amounts=True)
    summed = cells.drop(columns=["status", "year"]).groupby(["sex", "age"]).sum()
    spelt = cells.assign(sex=cells["sex"].mask((cells["age"] > 80) & (cells["sex"] == "M"), "male"))
    for other in (summed, spelt):
        found = act.actual_to_expected(other, TABLE, by="sex", amounts=True)
        pd.testing.assert_frame_equal(found, expected)


def test_refusals(cells):
    with pytest.raises(act.InputError, match="did you mean 'status'"):
        act.actual_to_expected(cells, TABLE, by="statuss")
    with pytest.raises(act.InputError, match="has no amounts"):
        act.actual_to_expected(cells.drop(columns="exposure_amount_squared"), TABLE, amounts=True)
    with pytest.raises(act.InputError, match="several sexes"):
        act.experience_table(cells)
    with pytest.raises(act.InputError, match="nobody was exposed at age 70"):
        act.experience_table(cells.query("age != 70"), sex="total")
    with pytest.warns(act.DataWarning, match="Nobody died at age 61"):
        act.experience_table(pd.DataFrame({"age": [60, 61], "deaths": [1, 0], "exposure": 50}))


@pytest.mark.parametrize("amounts", [False, True])
def test_graduation_recovers_the_law(cells, amounts):
    works, ages = cells.query("status == 'works' and age != 70"), range(65, 91)
    table = act.experience_table(works, sex="total", amounts=amounts, graduate=True)
    truth = Gompertz(b=B * HEAVINESS["works"], c=C).table()
    assert [table.q(x) for x in ages] == pytest.approx([truth.q(x) for x in ages], rel=0.1)
    assert table.invented_from == 96


def test_a_table_from_a_populations_data(data):
    table = act.experience_table(data, ages=(50, 90))
    row = list(data.ages).index(70)
    assert table.q(70) == pytest.approx(
        1 - np.exp(-data.deaths[row].sum() / data.exposures[row].sum())
    )


def test_the_plot_shows_each_group(cells):
    found = act.actual_to_expected(cells, TABLE, by=["year", "status"])
    ax = act.plots.experience(found)
    assert ax.lines[1].get_ydata().tolist() == found["factor"].xs("works", level=1).tolist()
    assert [x.get_text().strip() for x in ax.get_legend().get_texts()] == list(HEAVINESS)
    with pytest.raises(act.InputError, match="with by"):
        act.plots.experience(act.actual_to_expected(cells, TABLE))


@pytest.fixture
def run(cli, records, cells):
    records.to_csv("records.csv", index=False)
    cells.to_csv("cells.csv", index=False, sep=";", decimal=",")

    def run(text, *flags):
        Path("study.toml").write_text(STUDY + text)
        return cli("run", "study.toml", *flags)

    return run


def annuity(table):
    return book(LifeAnnuity(), 70).value(act.Basis(table, act.Interest(rate=0.03))).mean


@pytest.mark.parametrize("source", [RECORDS, 'source = "cells.csv"\n'])
def test_a_studys_rating(run, cells, source):
    result = run(
        TABLES + source + 'amounts = true\nwhere.status = "Staff"\nby = ["status"]', "--json"
    )
    document, table = json.loads(result.out), act.read_life_table("soa:3534")
    men = cells.query("sex == 'M' and status == 'staff'")
    factor = act.actual_to_expected(men, table, amounts=True).factor
    assert document["valuation"]["mean"] == pytest.approx(annuity(table.rated(factor=factor)))
    shown = pd.DataFrame(document["results"]["experience"]).query("population == 'men'")
    shown = shown.set_index(["weight", "by", "group"])
    assert shown.at[("amounts", "status", "staff"), "factor"] == pytest.approx(factor)
    assert shown.at[("lives", "all", "all"), "actual"] == men["deaths"].sum()
    assert (document["warnings"], len(document["inputs"])) == ([], 4)


def test_the_report_shows_the_experience(run):
    result = run(TABLES + RECORDS + 'by = ["status"]', "--out", "out")
    assert "Actual against expected deaths (women)" in result.out
    assert "Actual against expected deaths by status (men)." in Path("out/report.html").read_text(
        "utf-8"
    )
    assert set(pd.read_csv("out/experience.csv")["by"]) == {"all", "age_band", "year", "status"}


def test_a_studys_own_table(run, cells):
    text = '[populations.men]\n[table]\ngraduate = true\nextend = "kannisto"\n[table.experience]\n'
    table = act.experience_table(cells, sex="male", graduate=True).extended()
    document = json.loads(run(text + RECORDS, "--json").out)
    assert document["valuation"]["mean"] == pytest.approx(annuity(table))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('source = "records.csv"', "holds members' records, which need a period"),
        ('source = "records.csv"\nstart = 2015-01-01', "give both start and end"),
        (RECORDS + 'where.status = "staf"', "did you mean 'staff'"),
        (RECORDS + "[rating]\nage_shift = -12", "leave them out with ages = [62, 132]"),
        (RECORDS + 'by = ["region"]', "no column 'region'"),
    ],
)
def test_a_studys_refusals(run, text, message):
    assert message in run(TABLES + text).err
