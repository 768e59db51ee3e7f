import json
from pathlib import Path

import pytest

from support import GUS, SHARED, WORLD_BANK, shared


def inspect(cli, *arguments):
    result = cli("inspect", *arguments, "--json")
    assert result.code == 0, result.err
    return json.loads(result.out)


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("data/hmd/BEL", {"ages": "0-110+", "years": "1841-2024", "holds": "deaths, exposure"}),
        ("data/hmd/CZE/Population5.txt", {"holds": "population counts", "layout": "5x1"}),
        ("data/hmd/CZE/Population.txt", {"layout": "1x1", "years": "1950 to 2022"}),
        ("data/hmd/CZE/Mx_5x1.txt", {"ages": "0-110+, in groups"}),
        ("data/soa/t1152.csv", {"encoding": "cp1252", "select years": "25", "sexes": "female"}),
        ("data/eiopa/EIOPA_RFR_20221231_Term_Structures.xlsx", {"date": "2022-12-31"}),
        (GUS, {"read as": "statistics-poland", "years": "1990-2019"}),
        (WORLD_BANK, {"holds": "indicators"}),
    ],
)
def test_real_files(cli, name, facts):
    assert facts.items() <= inspect(cli, shared(name)).items()


def test_gaps_and_a_change_of_territory(cli):
    assert "1914-1918" in inspect(cli, shared("data/hmd/BEL/Mx_1x1.txt"))["gaps"]
    assert (
        "changed in 1959" in inspect(cli, SHARED / "data/hmd/USA/Population.txt")["suspicious"][0]
    )


def test_a_table_with_a_slip(cli):
    rows = "".join(f"{age};{'0,1' if age == 62 else '0,01'}\n" for age in range(60, 66))
    Path("t.csv").write_bytes(f"[bold]Mężczyźni\nWiek;qx\n{rows}".encode("cp1250"))
    found = inspect(cli, "t.csv")
    facts = {
        "encoding": "cp1250",
        "format": "text with semicolons",
        "sexes": "male",
        "header": "line 2",
    }
    assert facts.items() <= found.items()
    assert "neighbouring age: 2 cells, at ages 62-63" in found["suspicious"][0]
    assert "ends early" in found["suspicious"][1]
    assert "[bold]Mężczyźni" in cli("inspect", "t.csv").out


def test_policies_and_curves(cli):
    Path("p.csv").write_text("product,age,Pension,fund\nwhole-life,60,5,a\nwhole-life,-1,5,b\n")
    found = inspect(cli, "p.csv", "--column", "Pension=amount")
    assert (found["holds"], found["labels"]) == ("policies", "fund")
    assert "Line 3, column 'age' is '-1'" in found["suspicious"][0]
    Path("c.csv").write_text("maturity,rate\n1,0.03\n9,0.04\n")
    assert inspect(cli, "c.csv")["values"] == "0.03 to 0.04"


def test_a_study_and_a_fit_take_the_same_options(cli, data):
    frame = data.to_frame()
    for name in ("deaths", "exposure"):
        frame.pivot(index="age", columns="year", values=name).to_csv(f"{name}.csv")
    fitted = cli("fit", "deaths.csv", "--exposures", "exposure.csv", "--json")
    cli("init")
    study = (
        Path("study.toml")
        .read_text()
        .replace('"soa:1501"', '"deaths.csv"\nexposures = "exposure.csv"')
    )
    study = study.replace("[40, 100]", "[40, 95]").replace("[1968, 2007]", "[1980, 2019]")
    study = (
        study.replace('"ensemble"', '"lee-carter"', 1)
        .replace("10_000  ", "10")
        .partition("[[hedges]]")[0]
    )
    # As Notepad saves it.
    Path("study.toml").write_text(
        study.replace("seed = ", "seed\u00a0= "), "utf-16", newline="\r\n"
    )
    results = json.loads(cli("run", "study.toml", "--json").out)
    assert (
        results["fits"][0]["summary"]["deviance"]
        == json.loads(fitted.out)["comparison"][0]["deviance"]
    )
    assert [Path(x["path"]).name for x in results["inputs"]][1:] == ["deaths.csv", "exposure.csv"]
