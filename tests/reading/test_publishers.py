"""Real downloads against their raw cells, and against the publishers' own derived columns."""

import csv
import zipfile

import numpy as np
import pandas as pd
import pytest

import actuarial as act
from support import GUS, WORLD_BANK, shared

ONS = "data/ons/nationallifetables3yearuk.xlsx"
SSA = "data/ssa/PerLifeTables_F_Hist_TR2020.csv"
EIOPA = "data/eiopa/EIOPA_RFR_20221231_Term_Structures.xlsx"


def sheets(name):
    return pd.read_excel(shared(name), None, header=None, engine="calamine")


def saved(path, tables):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        for name, table in tables.items():
            table.to_excel(book, sheet_name=name, header=False, index=False)
    return path


def check(data, year, q, expectancy, tolerance):
    ours = -np.expm1(-data.rates[:, year - data.years[0]])
    assert ours == pytest.approx(np.array(q, float)[: len(ours)], rel=1e-12)
    # Past the table's last age, the publisher's own figure.
    alive, expectancy = np.cumprod(1 - ours[65:-1]), np.array(expectancy, float)
    found = 0.5 + alive[:-1].sum() + alive[-1] * (0.5 + expectancy[len(ours) - 1])
    assert found == pytest.approx(expectancy[65], abs=tolerance)


@pytest.mark.parametrize(("sex", "code"), [("male", 1), ("female", 2)])
def test_statistics_poland(sex, code):
    with pytest.warns(act.DataWarning, match="Only 1995 has ages above 100"):
        data = act.read_mortality(shared(GUS), sex=sex)
    for year, sheet in sheets(GUS).items():
        rows = sheet[sheet[0] == code]
        check(data, int(year), rows[3], rows[7], 0.02)
    assert act.read_life_table(shared(GUS), sex=sex, year=1995).limiting_age == 102


def test_statistics_poland_saved_in_other_ways(tmp_path):
    sheet, expected = sheets(GUS)["2019"], act.read_life_table(shared(GUS), sex="male", year=2019)
    text = sheet.map(lambda x: str(x).replace(".", ",") if isinstance(x, float) else x, "ignore")
    text.to_csv(tmp_path / "a", sep=";", header=False, index=False, encoding="cp1250")
    for path in (tmp_path / "a", saved(tmp_path / "b.xlsx", {"Arkusz1": sheet})):
        assert act.read_life_table(path, sex="male", year=2019).q(65) == expected.q(65)


@pytest.mark.parametrize(("sex", "column"), [("male", 1), ("female", 7)])
def test_ons(sex, column):
    data, tables = act.read_mortality(shared(ONS), sex=sex), sheets(ONS)
    assert (data.years[0], data.years[-1], data.source[:14]) == (1981, 2018, "United Kingdom")
    for year in data.years:
        m = tables[f"{year - 1}-{year + 1}"].iloc[7:108, column]
        assert list(data.rates[:, year - 1981]) == list(m)
    rows = tables["2017-2019"].iloc[7:108]
    q = act.read_life_table(shared(ONS), sex=sex, year=2018).death_probabilities[:-1, None]
    as_rates = act.MortalityData(ages=range(101), years=[2018], rates=-np.log1p(-q))
    check(as_rates, 2018, rows[column + 1], rows[column + 4], 0.01)


def test_ons_in_its_later_layout(tmp_path):
    names = ["age", "mx", "qx", "lx", "dx", "ex"]
    rows = [
        ["National Life Tables, Wales, based on data for the years 2020-2022"],
        ["This worksheet contains two tables."],
        ["Males", *[None] * 6, "Females"],
        [*names, None, *names],
        *([age, 0.2, 0.1, 9, 1, 5, None, age, 0.4, 0.3, 9, 1, 5] for age in (0, 1)),
    ]
    path = saved(
        tmp_path / "a.xlsx",
        {"Notes": pd.DataFrame([["x"]]), "2020-2022": pd.DataFrame(map(pd.Series, rows))},
    )
    assert [act.read_life_table(path, sex=x, year=2021).q(1) for x in ("m", "f")] == [0.1, 0.3]


def test_ssa():
    data, raw = act.read_mortality(shared(SSA)), pd.read_csv(shared(SSA), skiprows=4)
    assert (data.sex, data.years[0], data.years[-1]) == ("female", 1900, 2017)
    for year in (1950, 1980, 2017):
        rows = raw[raw["Year"] == year]
        check(data, year, rows["q(x)"], rows["e(x)"], 0.006)
    assert -np.expm1(-data.rates.T.ravel()) == pytest.approx(raw["q(x)"].to_numpy(), rel=1e-12)


def test_ssa_by_year_of_birth_as_text_and_cut_short(tmp_path):
    path, lines = tmp_path / "table", shared(SSA).read_text().splitlines(keepends=True)[: 5 + 360]
    period = act.read_life_table(shared(SSA), year=1901)
    path.write_text("".join(lines).replace(",", "   "))
    assert act.read_life_table(path, year=1901).q(65) == period.q(65)
    path.write_text("".join([*lines[:3], "Birth" + lines[3], *lines[4:]]))
    cohorts = act.Scenarios.from_grid(act.read_mortality(path))
    assert cohorts.survival(65, year=1966)[0, 20] == pytest.approx(period.survival(65)[20])
    for cut in ("".join(lines[:-9]), "".join(lines)[:-40]):
        path.write_text(cut)
        with pytest.raises(act.InputError, match="part-way|cut short"):
            act.read_life_table(path, year=1902)


@pytest.mark.parametrize(
    ("country", "column", "sheet"),
    [("Euro", 2, None), ("pl", 26, "RFR_spot_with_VA"), ("United States", 54, "no_va_shock_up")],
)
def test_eiopa(country, column, sheet):
    curve = act.read_curve(shared(EIOPA), country=country, sheet=sheet)
    (raw,) = (
        x for k, x in sheets(EIOPA).items() if k.lower().endswith((sheet or "spot_no_VA").lower())
    )
    years, rates = (raw.iloc[-150:, i].to_numpy(float) for i in (1, column))
    assert curve.discount(years) == pytest.approx((1 + rates) ** -years, rel=1e-12)


def test_a_source_of_the_wrong_kind():
    with pytest.raises(act.InputError, match="set country"):
        act.read_curve(shared(EIOPA))
    with pytest.raises(act.InputError, match="holds indicators"):
        act.read_mortality(shared(WORLD_BANK))
    with pytest.raises(act.InputError, match="holds mortality"):
        act.read_curve("soa:2585")


def test_the_world_bank_as_a_file_and_as_its_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.write(shared(WORLD_BANK), "API.csv")
        archive.writestr("Metadata_Country.csv", "Country Code,Region\nPOL,Europe\n")
    rows = {x[1]: x[4:] for x in csv.reader(shared(WORLD_BANK).read_text("utf-8").splitlines())}
    for source, name, code in (
        (shared(WORLD_BANK), "wld", "WLD"),
        (tmp_path / "download.zip", "Poland", "POL"),
    ):
        series = act.read_indicator(source, name)
        assert series.to_dict() == {1960 + i: float(x) for i, x in enumerate(rows[code]) if x}
    with pytest.raises(act.InputError, match="did you mean 'poland'"):
        act.read_indicator(shared(WORLD_BANK), "Polan")


def test_england_and_wales():
    path = shared("data/england_wales_male.csv")
    raw = pd.read_csv(path)
    pd.testing.assert_frame_equal(act.read_mortality(path).to_frame(), raw, check_dtype=False)
