"""Studies run from Python, errors as data, and other libraries' tables."""

import json
import pickle
import tomllib
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

import actuarial as act
from actuarial_plugins import LeeCarter, LifeAnnuity, PolicyPortfolio, QForwardHedge
from support import SULT, book

STUDY = """
[data]
source = "deaths.csv"
ages = [55, 95]
[model]
kind = "lee-carter"
[scenarios]
simulate = 200
[interest]
curve = { 1 = 0.02, 10 = 0.03 }
[portfolio]
kind = "cohort"
blocks = [{ product = { kind = "life-annuity" }, age = 65, lives = 1000 }]
[[hedges]]
kind = "q-forward"
"""


def test_a_file_a_dict_and_objects_give_the_command_lines_figures(cli, data):
    data.to_frame().to_csv("deaths.csv", index=False)
    Path("study.toml").write_text(STUDY)
    printed = json.loads(cli("run", "study.toml", "--json").out)["comparison"]
    objects = {
        "data": {"source": Path("deaths.csv"), "ages": (55, 95), "sex": None},
        "model": LeeCarter(),
        "interest": act.Interest.from_curve({1: 0.02, 10: 0.03}),
        "portfolio": book(LifeAnnuity(), lives=1000),
        "hedges": [QForwardHedge()],
    }
    fitted = {
        "data": None,
        "model": None,
        "fit": LeeCarter().fit(act.read_mortality("deaths.csv", ages=(55, 95))),
    }
    keys = tomllib.loads(STUDY)
    for study in ("study.toml", keys, keys | objects, keys | fitted):
        table = act.run_study(study).tables["comparison"]
        assert table["std"].tolist() == pytest.approx([row["std"] for row in printed], rel=1e-12)


def test_a_report_from_a_basis(basis, tmp_path):
    own, hedges = book(LifeAnnuity(), lives=1000), [QForwardHedge()]
    study = {"basis": basis, "portfolio": own, "hedges": hedges, "results": {"duration": True}}
    results = pickle.loads(pickle.dumps(act.run_study(study, name="<Fund>")))
    expected = act.compare(own, hedges, basis).reset_index()
    pd.testing.assert_frame_equal(results.tables["comparison"], expected)
    results.write(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "&lt;Fund&gt;" in page
    assert f"{expected['mean'][0]:,.2f}" in page
    assert "quantile scenario" not in page
    listed = json.loads((tmp_path / "out" / "results.json").read_text())["files"]
    assert set(listed) == {"report.html", *(f"{name}.csv" for name in results.tables)}
    with pytest.raises(act.InputError, match="remove interest"):
        act.run_study(study | {"interest": {"rate": 0.01}})


def test_another_table_takes_the_place_of_a_given_one():
    own, interest = book(LifeAnnuity()), act.Interest(rate=0.03)
    study = {"table": SULT.table(), "interest": interest, "portfolio": own}
    other = {"table": {"source": "soa:1501", "year": 2000}}
    tables = act.run_study(study | {"judging": [other]}).tables
    for name, table in (
        ("comparison", SULT.table()),
        ("judging", act.read_life_table(**other["table"])),
    ):
        assert tables[name]["mean"][0] == pytest.approx(own.value(act.Basis(table, interest)).mean)


def test_a_studys_warnings_reach_the_caller_and_the_results():
    basis = act.Basis(act.LifeTable([0.01] * 20, first_age=60), act.Interest(rate=0.03))
    with pytest.warns(act.DataWarning) as caught:
        results = act.run_study({"basis": basis, "portfolio": book(LifeAnnuity())})
    assert results.warnings == tuple(str(each.message) for each in caught)


def test_an_error_carries_every_fault(table_basis, tmp_path):
    rows = pd.DataFrame({"product": "whole-life", "age": [60, -1] * 500, "amount": 1})
    rows.to_csv(path := tmp_path / "book.csv", index=False)
    with pytest.raises(act.InputError) as caught:
        act.run_study({"basis": table_basis, "portfolio": {"kind": "policies", "source": path}})
    error = pickle.loads(pickle.dumps(caught.value))
    assert len(str(error).splitlines()) == 20
    assert error.faults["row"].tolist() == list(range(3, 1002, 2))
    assert set(error.faults["column"]) == {"age"}
    assert set(error.faults["value"].astype(int)) == {-1}


def test_a_long_message_is_cut_but_keeps_its_cure():
    error = act.InputError(whole := ("x" * 5000 + "; correct it.\n") * 30)
    lines = str(error).splitlines()
    assert (len(lines), lines[0][-11:]) == (20, "correct it.")
    assert max(map(len, lines)) < 1100
    assert error.faults["problem"].tolist() == [whole]


@pytest.mark.parametrize("library", ["pyarrow", "polars"])
def test_other_libraries_tables_go_where_a_dataframe_does(library, data, table_basis, tmp_path):
    module = pytest.importorskip(library)

    def foreign(frame):
        table = pa.Table.from_pandas(frame.rename(columns=str), preserve_index=False)
        return table if module is pa else module.from_arrow(table)

    assert (act.MortalityData.from_frame(foreign(data.to_frame())).rates == data.rates).all()
    rows = pd.DataFrame({"product": "whole-life", "age": [60, 70], "amount": [1.5, 2]})
    means = {PolicyPortfolio.from_frame(x).value(table_basis).mean for x in (rows, foreign(rows))}
    assert len(means) == 1
    grid = pd.DataFrame({"age": [60, 61], 2030: [0.1, 0.2], 2031: [0.3, 0.4]})
    assert act.Scenarios.from_grid(foreign(grid)).q(61, 2030) == 0.2
    lives = pd.DataFrame(
        {"birth_date": "1950-01-01", "entry_date": "2020-01-01", "exit_date": ["2020-07-01"]}
    ).assign(died=True)
    period = {"start": "2020-01-01", "end": "2021-01-01"}
    cells = act.exposures(foreign(lives), **period)
    pd.testing.assert_frame_equal(cells, act.exposures(lives, **period))
    act.export(foreign(rows), tmp_path / "rows.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "rows.csv"), rows)
