"""No row or cell vanishes or changes without a word."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actuarial as act

HEADER = "product,age,amount"


@pytest.fixture(scope="module", params=["csv", "spaces", "xlsx"])
def saved(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("rows") / "table"

    def save(rows):
        if request.param == "xlsx":
            with path.open("wb") as file:
                pd.DataFrame(rows).to_excel(file, header=False, index=False, engine="openpyxl")
        else:
            mark = "," if request.param == "csv" else " "
            path.write_text("".join(mark.join(map(str, row)) + "\n" for row in rows), "utf-8")
        return path

    return save


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "book.csv").write_text(text, "utf-8")
        return act.read_policies(tmp_path / "book.csv", **options).holdings()

    return read


@pytest.mark.parametrize(
    "first", ["Poznań", "Source", "Note:", "Uwagi", "---", "Total", "All", "©"]
)
def test_a_row_that_reads_as_data_is_data(saved, first):
    branches = ["Kraków", "Łódź", "Gdańsk", first, first]
    rows = [[x, "life-annuity", 60 + i, 100] for i, x in enumerate(branches)]
    path = saved([["branch", "product", "age", "amount"], *rows])
    assert act.read_policies(path).holdings().n_lives == 5
    rows = [[x, 60 + i, (i + 1) / 100] for i, x in enumerate(branches)]
    assert act.read_life_table(saved([["office", "age", "q"], *rows])).q(64) == 0.05
    rows = [[x, i + 1, (i + 1) / 100] for i, x in enumerate(branches)]
    curve = act.read_curve(saved([["bank", "maturity", "rate"], *rows]))
    assert curve.discount(5) == pytest.approx(1.05**-5)


@given(st.text(st.characters(categories=["L", "Pd", "Zs", "Nd"]), max_size=30))
def test_no_label_makes_a_policy_a_note(tmp_path_factory, label):
    path = tmp_path_factory.getbasetemp() / "labelled.csv"
    path.write_text(f"id,{HEADER}\na,whole-life,60,1\n{label},whole-life,61,1\n", "utf-8")
    assert act.read_policies(path).holdings().n_lives == 2


def test_a_total_is_told_with_its_line(saved):
    rows = [["year", "age", "q"], [2000, 60, 0.1], [2000, 61, 0.2], [2000, "Total", 0.3]]
    rows = [[age, year, q] for year, age, q in rows]
    with pytest.warns(act.DataWarning, match=r"(line|row) 4\b.*Total 2000 0.3"):
        assert act.read_life_table(saved(rows)).q(61) == 0.2


def test_a_table_above_the_header_is_told(read):
    with pytest.warns(act.DataWarning, match="line 2 .'whole-life 60 5'"):
        read(f"{HEADER}\nwhole-life,60,5\n{HEADER},term\nwhole-life,61,5,\n")


def test_known_synonyms_are_read(table_basis):
    def value(*headers):
        row = ["last-survivor-annuity", 65, 100, "3%", 0.5, 62]
        frame = pd.DataFrame([row], columns=["product", "age", *headers])
        return act.read_policies(frame).value(table_basis).mean

    assert value("Annual pension", "Pension increase", "Spouse fraction", "Spouse's age") == value(
        "amount", "escalation", "reversion", "second_age"
    )


def test_a_synonym_stands_back_for_the_standard_name(read):
    with pytest.warns(act.DataWarning, match="'Annual pension' .money"):
        held = read(f"{HEADER},Annual pension\nwhole-life,60,5,7\nwhole-life,60,10,7\n")
    assert list(held.amount) == [0.5, 1]


@pytest.mark.parametrize(
    ("header", "cells", "kind"),
    [
        ("Uplift", ["3%", "", "2.5%"], "rates"),
        ("Widow", [0.5, np.nan, 1], "rates"),
        ("Commuted %", [50, 50, 67], "rates"),
        ("Linked to", ["CPI", "RPI", "Nil"], "rates"),
        ("Tranche", ["£1,201", "£77", ""], "money"),
        ("Pre97", [1200.55, 310.2, 0], "money"),
        ("LumpSum", [12345, 777, 31], "money"),
        ("Extra", [12000, 500, 250], "money"),
        ("policy_count", [12, 37, 1], "numbers of lives"),
        ("NRA", [60, 65, 65], "retirement ages"),
        ("Paid", ["Monthly", "Yearly", ""], "frequencies"),
        ("Status", ["Active", "Deceased", "Active"], "policies that have ended"),
        ("Left", ["2001-03-04", "", "1999-12-31"], "dates"),
        ("Joined", ["4 March 2001", "13/02/1999", ""], "dates"),
        ("Retires", pd.to_datetime(["2031-03-04", None, "2040-01-01"]), "dates"),
    ],
)
def test_an_ignored_column_that_could_matter_is_named(header, cells, kind):
    frame = pd.DataFrame({"product": "whole-life", "age": 60, "amount": 1, header: cells})
    with pytest.warns(act.DataWarning, match=f"'{header}' .{kind}.*list the others in labels"):
        act.read_policies(frame)
    act.read_policies(frame, labels=[header])


def test_ordinary_labels_get_no_warning():
    labels = {
        "Name": ["Ann May", "Bob", "Cy"],
        "MemberID": [1000, 2000, 3000],
        "Pension number": [100, 200, 300],
        "Postcode": ["00-950", "61-001", "SW1A 1AA"],
        "Fund": [1.0, np.nan, 2.0],
        "Office": [1, 2, 3],
        "Joined": [1990, 2000, 2013],
        "Smoker": [True, False, True],
        "Tags": [[1], [2, 3], []],
        "Empty": None,
    }
    act.read_policies(pd.DataFrame({"product": "whole-life", "age": 60, "amount": 1, **labels}))


@pytest.mark.parametrize("kind", ["int64", "uint64"])
def test_long_identifiers_stay_apart_in_parquet(tmp_path, kind):
    import pyarrow as pa
    import pyarrow.parquet

    ids = pa.array([2**53, 2**53 + 1, None], kind)
    table = pa.table(
        {"life_id": ids, "product": ["whole-life"] * 3, "age": [60] * 3, "amount": [1] * 3}
    )
    pyarrow.parquet.write_table(table, tmp_path / "book")
    assert act.read_policies(tmp_path / "book").holdings().n_lives == 3


@pytest.mark.parametrize(
    "ids",
    [
        np.array([2**53, 2**53 + 1], float),
        np.array([2**24, 2**24 + 1], np.float32),
        np.array([2.0**53, 2.0**53], object),
        ["1.23457E+15"] * 2,
    ],
)
@pytest.mark.parametrize("container", ["frame", "csv", "xlsx"])
def test_identifiers_that_rounding_has_merged_are_refused(tmp_path, ids, container):
    source = pd.DataFrame({"life_id": ids, "product": "whole-life", "age": 60, "amount": 1})
    if container != "frame" and source["life_id"].dtype != np.float32:
        path = tmp_path / f"book.{container}"
        (source.to_csv if container == "csv" else source.to_excel)(path, index=False)
        source = path
    with pytest.raises(act.InputError, match="rounded number.*as text"):
        act.read_policies(source)


def test_a_second_life_that_nothing_uses_is_told_once(read):
    text = f"life_id,{HEADER},second_age\n"
    text += "a,life-annuity,70,1,66\na,reversionary-annuity,70,1,\nb,life-annuity,70,1,\n"
    read(text + "c,whole-life,70,1,0\n")
    with pytest.warns(act.DataWarning, match=r"ignored in 2 rows.*\(line 5, 6\)") as caught:
        read(text + "c,whole-life,70,1,60\nd,life-annuity,70,1,61\n")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [("M", "H", "female"), ("H", "F", "male"), ("M", "K", "male"), ("M", "F", "male")],
)
@pytest.mark.parametrize("populations", [None, ["male", "female"], ["M", "F"]])
def test_the_sexes_of_both_lives_are_judged_together(first, second, expected, populations):
    text = f"{HEADER},sex,second_age,second_sex\njoint-life-annuity,70,1,{first},66,{second}"
    held = act.read_policies(pd.read_csv(io.StringIO(text)), populations=populations).holdings()
    assert held.cohorts[0].population[0].lower() == expected[0]


def test_sexes_that_are_in_doubt(read):
    text = f"{HEADER},sex\n" + "".join(f"whole-life,60,1,{x}\n" for x in "HM")
    with pytest.raises(act.InputError, match="not understood"):
        read(text + "whole-life,60,1,F\n")
    with pytest.warns(act.DataWarning, match="head the column sex"):
        read(text.replace("sex", "population"))
    held = read(text.replace("sex", "population"), populations=["men", "women"])
    assert [each.population for each in held.cohorts] == ["men", "women"]


def test_a_dash_is_no_identifier(read):
    assert read(f"life_id,{HEADER}\n" + "-,whole-life,60,1\n" * 2).n_lives == 2


def test_money_in_other_units(read):
    for title, said in (("Pensions (£'000)", "000"), ("Monthly pensions", "Monthly pensions")):
        with pytest.warns(act.DataWarning, match=f"title says '{said}'"):
            read(f"{title}\n{HEADER}\nwhole-life,60,1\n")
    read(f"Monthly extract of policies over £10,000\n{HEADER}\nwhole-life,60,1\n")
    with pytest.raises(act.InputError, match="EUR, GBP; use one currency"):
        read(f"{HEADER} (£),premium (EUR)\nwhole-life,60,5,1\n")


def test_curves_that_could_be_misread(tmp_path):
    def discount(text, **options):
        (tmp_path / "curve").write_text(text)
        return act.read_curve(tmp_path / "curve", **options).discount(1)

    assert discount("maturity,rate (%)\n1,1%\n2,2\n") == pytest.approx(1 / 1.01)
    assert discount("maturity,rate\n1,1%\n2,2%\n", unit="per-cent") == pytest.approx(1 / 1.01)
    titled = "Continuously compounded\nmaturity,rate\n1,0.01\n"
    with pytest.raises(act.InputError, match="set compounding"):
        discount(titled)
    assert discount(titled, compounding="continuous") == pytest.approx(np.exp(-0.01))
    with pytest.warns(act.DataWarning, match="read as spot rates"):
        discount("Par yields\nmaturity,rate\n1,0.01\n")
    with pytest.warns(act.DataWarning, match="'spread' is not added"):
        discount("maturity,rate,spread\n1,0.01,0.002\n")


@pytest.mark.parametrize(
    ("text", "unit"), [("age,q (%)\n60,1%\n61,2\n", None), ("age,q\n60,1%\n61,2%\n", "per-cent")]
)
def test_a_cells_own_sign_is_not_applied_twice(tmp_path, text, unit):
    (tmp_path / "table").write_text(text)
    table = act.read_life_table(tmp_path / "table", unit=unit)
    assert (table.q(60), table.q(61)) == (0.01, 0.02)
