"""A study drafted from a member extract, and the checks in its results."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import actuarial as act
from actuarial.study import book_checks
from actuarial_plugins import PolicyPortfolio
from support import ROOT

EXTRACT = """\
Fund B, members at 30 June 2024, printed 2 July 2024

Ref;Type;M/F;Born on;Monthly pension;Salary;Partner birthdate
a;Retired;F;13.02.1950;100,50;31000;
b;Retired;M;14.03.1948;200,25;42000;01.01.1952
c;Transferred out;M;15.04.1970;0;28000;
d;Preserved;M;16.05.1969;50,00;39000;
"""
BASIS = '[populations]\nmale.source = "soa:2585"\nfemale.source = "soa:2586"\n[table]\n[interest]'


def drafted(cli, *arguments):
    assert cli("init", "--from", *arguments).code == 0
    return tomllib.loads(Path("study.toml").read_text("utf-8"))["portfolio"]


def test_the_manuals_workbook_is_drafted_as_the_page_confirms_it(cli):
    draft = drafted(cli, ROOT / "docs" / "examples" / "members.xlsx")
    page = (ROOT / "docs" / "extract.md").read_text("utf-8")
    final = tomllib.loads(page.split("```toml")[1].split("```")[0])["portfolio"]
    assert [draft[x] for x in ("sheet", "valuation_date", "exclude")] == [
        final[x] for x in ("sheet", "valuation_date", "exclude")
    ]
    assert draft["codes"].items() <= final["codes"].items()
    assert [x["column"] for x in draft["tranches"]] == [x["column"] for x in final["tranches"]]
    assert page.split("```ini\n")[1].split("```")[0] in Path("study.toml").read_text("utf-8")
    checked = cli("check", "study.toml")
    assert (checked.code, checked.err) == (0, "")


def test_a_draft_runs_and_gives_the_checks(cli):
    Path("b.csv").write_text(EXTRACT)
    assert str(drafted(cli, "b.csv")["valuation_date"]) == "2024-06-30"
    rest = Path("study.toml").read_text().split("[interest]")[1]
    Path("study.toml").write_text(BASIS + rest + "[results]\ndata_checks = true\n")
    result = cli("run", "study.toml", "--json")
    assert result.err == ""
    found = json.loads(result.out)
    assert found["warnings"] == []
    rows = {(x["status"], x["sex"]): x for x in found["results"]["membership"]}
    assert {k: (x["count"], x["amount"]) for k, x in rows.items()} == {
        ("deferred", "male"): (1, 600),
        ("pensioner", "female"): (1, 1206),
        ("pensioner", "male"): (1, 2403),
        ("all", ""): (3, 4209),
    }
    ages = [55 + 45 / 365, 74 + 138 / 366, 76 + 108 / 365]
    assert rows["all", ""]["mean_age"] == pytest.approx(np.mean(ages))
    assert rows["all", ""]["weighted_age"] == pytest.approx(np.dot(ages, [600, 1206, 2403]) / 4209)
    assert rows["all", ""]["value"] == pytest.approx(found["valuation"]["mean"])
    assert found["results"]["data_checks"][0] == {
        "kind": "left out",
        "finding": "Type is 'Transferred out'",
        "rows": 1,
        "first_rows": "line 6",
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--from", "none.csv"], "none.csv"), (["--sheet", "A"], "name it with --from")],
)
def test_no_study_is_left_by_a_failed_draft(cli, arguments, message):
    result = cli("init", *arguments)
    assert (result.code != 0, message in result.err, list(Path().iterdir())) == (True, True, [])


@pytest.mark.parametrize(("paths", "within"), [(50, 1e-9), (1000, 0.01)])
def test_the_risk_in_the_largest_pensions(fit, paths, within):
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"age": rng.integers(65, 70, 200), "amount": rng.lognormal(8, 1, 200)})
    rows["lives"] = 1 + np.arange(200) % 2 * 40
    options = {"constants": {"status": "pensioner"}}
    basis = act.Basis(fit.simulate(paths, seed=1), act.Interest(rate=0.03))
    book = PolicyPortfolio.from_frame(rows, **options)
    value = book.value(basis)
    table = dict(book_checks.tables(book, value, full=True))["concentration"]
    assert len(table) >= 5
    for row in table.itertuples():
        large = rows["amount"] >= row.least_amount
        alone = PolicyPortfolio.from_frame(rows[large], **options).value(basis)
        means = [x.conditional["mean"] for x in (alone, value)]
        risk = alone.pooling_variance + np.cov(*means, ddof=0)[0, 1]
        assert (row.lives, row.value_share) == pytest.approx(
            (rows["lives"][large].sum(), alone.mean / value.mean)
        )
        assert (row.pooling_share, row.risk_share) == pytest.approx(
            (alone.pooling_variance / value.pooling_variance, risk / value.variance), abs=within
        )


def test_a_column_of_products_is_known_by_its_cells(cli):
    Path("b.csv").write_text("Plan,Age,Sum insured\nWhole life,50,1000\n")
    draft = drafted(cli, "b.csv")
    assert (draft["columns"]["Plan"], "constants" in draft) == ("product", False)


def test_inspect_knows_an_extract_that_needs_mapping(cli):
    shown = cli("inspect", ROOT / "docs" / "examples" / "members.xlsx", "--json").out
    assert (json.loads(shown)["holds"], "init --from" in shown) == ("policies", True)
