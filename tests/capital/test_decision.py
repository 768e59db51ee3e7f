"""Whether a hedge is worth its fee, in Python and in a study."""

import json
from pathlib import Path

import attrs
import pytest

import actuarial as act
from actuarial_plugins import CatastropheBondHedge, IndemnitySwap, LifeAnnuity, QForwardHedge
from support import ROOT, book, shared

LIVES = book(LifeAnnuity(), 65, 10_000)
STUDY = """
[data]
source = "soa:1501"
ages = [60, 95]
years = [1988, 2007]
[model]
kind = "lee-carter"
[scenarios]
simulate = 200
[interest]
rate = 0.03
[portfolio]
kind = "cohort"
blocks = [{ product = { kind = "life-annuity" }, age = 70, lives = 10_000 }]
"""


def test_the_break_even_fee_is_the_margin_freed(basis):
    mean = LIVES.value(basis).mean
    margin = act.risk_margin(LIVES, basis, regime="uk").value
    hedges = {"half": IndemnitySwap(share=0.5, loading=0.04)}
    hedges["even"] = IndemnitySwap(loading=margin / mean)
    table = act.compare(LIVES, hedges, basis, regime="uk")
    assert table["fee"].tolist() == pytest.approx([0, 0.02 * mean, margin])
    assert table["break_even_fee"].tolist() == pytest.approx([0, margin / 2, margin])
    assert table["net_gain"].tolist() == pytest.approx([0, margin / 2 - 0.02 * mean, 0], abs=1e-6)


def test_costs_have_no_sampling_noise_but_follow_another_model(fit, basis):
    fresh = attrs.evolve(basis, mortality=fit.simulate(300, seed=2))
    table = act.compare(LIVES, [QForwardHedge()], basis, judged_on=fresh)
    assert table["cost"].diff().iloc[1] != 0
    assert (table[["fee", "added_cost"]] == 0).all(axis=None)
    lighter = attrs.evolve(basis, mortality=fresh.mortality.adjusted(factor=0.9))
    base, row = act.compare(LIVES, [QForwardHedge()], basis, judged_on=lighter).itertuples()
    assert (row.fee, row.added_cost) == (0, pytest.approx(row.cost - base.cost))


def test_a_hedge_that_cannot_apply_has_a_row_only_if_asked(table_basis):
    hedges = {"index": QForwardHedge(), "bond": CatastropheBondHedge(), "swap": IndemnitySwap()}
    with pytest.raises(act.InputError, match="hedge index"):
        act.compare(LIVES, hedges, table_basis)
    table = act.compare(LIVES, hedges, table_basis, errors="note")
    assert table["std"].isna().tolist() == [False, True, True, False]
    assert "simulated scenarios" in table["note"]["index"]


def test_a_study_says_what_to_buy_and_goes_on_past_a_refusal(cli):
    Path("study.toml").write_text(
        STUDY
        + """
[results]
risk_margin = { name = "eu-2016", cost_of_capital = 0.05 }
[[hedges]]
kind = "catastrophe-bond"
[[hedges]]
kind = "indemnity-swap"
loading = 0.01
[[hedges]]
kind = "buy-out"
loading = 0.2
[[judging]]
name = "heavy"
adjustment = { factor = 1.3 }
[[judging]]
name = "fresh"
"""
    )
    result = cli("run", "study.toml", "--out", "out")
    assert (result.code, "cannot apply" in result.err) == (0, True)
    found = json.loads(Path("out/results.json").read_text())
    unhedged, bond, swap, buy_out = found["comparison"]
    assert (bond["std"], "triggered" in bond["note"]) == (None, True)
    assert swap["net_gain"] > 0 > buy_out["net_gain"]
    costs = [row["cost"] for row in found["results"]["risk_margin"]]
    assert sum(costs) == pytest.approx(unhedged["risk_margin"])
    page = Path("out/report.html").read_text()
    assert '"lead">At the prices given, indemnity-swap (loading=0.01) is worth buying' in page
    assert "holds when judged on fresh. The answer changes when judged on heavy, where no" in page


def test_a_study_gives_future_values_and_one_year_capital(cli):
    asked = (
        '[results]\nfuture_values = true\none_year_capital = 200\n[[hedges]]\nkind = "s-forward"'
    )
    Path("study.toml").write_text(STUDY + asked)
    result = cli("run", "study.toml", "--out", "out")
    assert result.code == 0, result.err
    found = json.loads(Path("out/results.json").read_text())
    tables, (unhedged, hedged) = found["results"], found["comparison"]
    assert tables["future_values"][0]["mean"] == pytest.approx(unhedged["mean"])
    last = tables["effectiveness"][-1]
    assert last["to_date"] == pytest.approx(hedged["systematic_reduction"], abs=1e-6)
    before, after = tables["one_year_capital"]
    assert after["capital"] == hedged["one_year"] < before["capital"] < before["run_off"]
    assert "value at each future date" in Path("out/report.html").read_text()


def test_the_worked_example_gives_the_manuals_figures(cli):
    Path("POL").symlink_to(shared("data/hmd/POL"))
    study = (ROOT / "docs" / "examples" / "swap_quote.toml").read_text()
    Path("study.toml").write_text(
        study.replace("one_year_capital = 1_000\nfuture_values = true", "")
    )
    found = json.loads(cli("run", "study.toml", "--json").out)
    for name in ("fee", "capital_relief", "risk_margin_relief", "break_even_fee", "net_gain"):
        cells = (f"{row[name] / 1e6:.1f}" for row in found["comparison"][1:])
        assert " | ".join(cells) in (ROOT / "docs" / "judging.md").read_text("utf-8")
    assert [row["net_gain"] > 0 for row in found["results"]["judging"][1:]] == [True, False]
    losses = [row["expected_loss"] for row in found["results"]["exposure"]]
    assert sum(losses) == pytest.approx(found["comparison"][1]["default_loss"])


@pytest.mark.filterwarnings("ignore:50 scenarios are too few")
@pytest.mark.parametrize(("day", "left"), [("2020-01-01", 1), ("2020-12-01", 31 / 366)])
def test_an_index_is_stressed_only_from_the_valuation_date(fit, day, left):
    basis = act.Basis(fit.simulate(50, seed=1), act.Interest(rate=0), date=day)
    hedged = QForwardHedge(maturities=[1], age=70).apply(LIVES, basis)
    (forward,) = hedged.instruments
    before, after = (act.solvency_capital(x, basis).longevity for x in (LIVES, hedged))
    assert before - after == pytest.approx(0.2 * left * forward.notional * forward.fixed_rate)
