import shutil
import zipfile

import numpy as np
import pytest

import actuarial as act
from support import shared


def hmd(what, scale=1, country="Ruritania", layout="period 1x1", years=(2000, 2001)):
    lines = [f"{country}, {what} ({layout}), \tLast modified: 01 Jan 2020", ""]
    lines.append("  Year   Age   Female   Male   Total")
    for year in years:
        lines += [
            f"  {year}  {age:4}  {scale}  {2 * scale}  {3 * scale}" for age in ("0", "1", "2+")
        ]
    return "\n".join(lines) + "\n"


DEATHS, EXPOSURES, RATES = hmd("Deaths"), hmd("Exposure to risk", 100), hmd("Death rates", 0.125)


def folder(path, **files):
    path.mkdir(exist_ok=True)
    for stem, text in files.items():
        (path / f"{stem}_1x1.txt").write_text(text)
    return path


@pytest.mark.parametrize("country", ["BEL", "CZE", "GBR_NP", "ISL", "POL", "USA"])
def test_real_folders_match_their_raw_columns(country):
    path = shared(f"data/hmd/{country}")
    data = act.read_mortality(path, sex="male")
    assert (data.ages[0], data.ages[-1], data.open_ended) == (0, 110, True)
    for grid, name in ((data.deaths, "Deaths"), (data.exposures, "Exposures")):
        years, men = np.genfromtxt(path / f"{name}_1x1.txt", skip_header=3, usecols=(0, 3)).T
        np.testing.assert_array_equal(grid.T.ravel(), men)
        np.testing.assert_array_equal(data.years, np.unique(years))


def test_a_real_life_table_is_read_from_its_q_column():
    path = shared("data/hmd/POL/fltper_1x1.txt")
    years, q, expectancy = np.genfromtxt(path, skip_header=3, usecols=(0, 3, 9)).T
    table = act.read_life_table(path, year=2019)
    np.testing.assert_array_equal(table.death_probabilities, q[years == 2019])
    assert table.life_expectancy(65) == pytest.approx(expectancy[years == 2019][65], abs=0.01)
    with pytest.raises(act.InputError, match="set year"):
        act.read_life_table(path)
    with pytest.raises(act.InputError, match="no sex 'male'"):
        act.read_life_table(path, year=2019, sex="male")


def test_real_grouped_ages_are_refused():
    with pytest.raises(act.InputError, match="line 5: age is '1-4'"):
        act.read_mortality(shared("data/hmd/CZE/Mx_5x1.txt"), sex="total")


def test_rates_alone(tmp_path):
    folder(tmp_path, Mx=RATES)
    for source in (tmp_path, tmp_path / "Mx_1x1.txt"):
        data = act.read_mortality(source, sex="male")
        assert (data.deaths, data.rates[0, 0]) == (None, 0.25)
        assert "Ruritania" in data.source


def test_counts_are_preferred_and_found_under_stats(tmp_path):
    folder(tmp_path / "STATS", Deaths=DEATHS, Exposures=EXPOSURES, Mx=RATES)
    assert act.read_mortality(tmp_path, sex="total").exposures[0, 0] == 300
    with pytest.raises(act.InputError, match="not a life table"):
        act.read_life_table(tmp_path, sex="total", year=2000)


def test_falling_back_to_rates_is_said(tmp_path):
    with pytest.warns(act.DataWarning, match="rates alone"):
        assert (
            act.read_mortality(folder(tmp_path, Deaths=DEATHS, Mx=RATES), sex="male").deaths is None
        )


@pytest.mark.parametrize(
    ("exposures", "message"),
    [
        (hmd("Exposure to risk", country="Elbonia"), "for Ruritania but .* for Elbonia"),
        (hmd("Exposure to risk", years=(2001, 2002)), "different years or ages"),
        (hmd("Exposure to risk", layout="cohort 1x1"), "by cohort"),
        (DEATHS, "Exposures_1x1.txt is titled"),
        ("<html>Please log in</html>", "login page"),
        (EXPOSURES[:-8], "line 9 of Exposures_1x1.txt has 4 values"),
        (EXPOSURES[:-2], "stops part-way"),
        (EXPOSURES[: EXPOSURES.rindex("  2001")], "stops part-way"),
        (EXPOSURES.replace("200 ", "-200 "), "line 4 of Exposures_1x1.txt has '-200'"),
        (None, "Exposures_1x1.txt is missing"),
    ],
)
def test_damaged_folders(tmp_path, exposures, message):
    folder(tmp_path, Deaths=DEATHS, **({"Exposures": exposures} if exposures else {}))
    with pytest.raises(act.InputError, match=message) as caught:
        act.read_mortality(tmp_path, sex="male")
    assert str(tmp_path) in str(caught.value)


def test_deaths_alone_are_not_taken_for_rates(tmp_path):
    with pytest.raises(act.InputError, match="give a folder"):
        act.read_mortality(folder(tmp_path, Deaths=DEATHS) / "Deaths_1x1.txt", sex="male")


def test_a_zip_of_files_with_any_names(tmp_path):
    with zipfile.ZipFile(tmp_path / "download", "w") as archive:
        for name, text in {
            "../a": EXPOSURES,
            "RUR/STATS/b": DEATHS,
            "c": RATES,
            "readme": "Hello",
        }.items():
            archive.writestr(name, text)
        archive.writestr("d", hmd("Exposure to risk", layout="cohort 1x1"))
    data = act.read_mortality(tmp_path / "download", sex="male")
    assert (data.deaths[0, 0], data.exposures[0, 0]) == (2, 200)
    assert [each.name for each in tmp_path.iterdir()] == ["download"]


def untitled(text):
    return text.split("\n", 2)[2]


def test_files_without_their_titles(tmp_path):
    named = folder(tmp_path / "named", Deaths=untitled(DEATHS), Exposures=untitled(EXPOSURES))
    renamed = folder(tmp_path / "renamed", b=untitled(DEATHS), a=untitled(EXPOSURES))
    with pytest.warns(act.DataWarning, match="b_1x1.txt was read as deaths"):
        found = [act.read_mortality(renamed, sex="male")]
    found.append(act.read_mortality(named, sex="male"))
    found.append(
        act.read_mortality(renamed / "b_1x1.txt", exposures=renamed / "a_1x1.txt", sex="male")
    )
    assert [(x.deaths[0, 0], x.exposures[0, 0]) for x in found] == [(2, 200)] * 3

    (tmp_path / "x").write_text(untitled(shared("data/hmd/POL/Mx_1x1.txt").read_text()))
    own = act.read_mortality(shared("data/hmd/POL/Mx_1x1.txt"), sex="male")
    np.testing.assert_array_equal(act.read_mortality(tmp_path / "x", sex="male").rates, own.rates)


@pytest.mark.parametrize(
    ("exposures", "message"),
    [
        (
            hmd("Exposure to risk", country="Elbonia"),
            "for Ruritania, but the exposures for Elbonia",
        ),
        (hmd("Exposure to risk", years=(2001, 2002)), "line 4: .* the exposures have no such row"),
        (DEATHS, "measure is 'exposure', but this holds deaths"),
    ],
)
def test_two_files_that_do_not_belong_together(tmp_path, exposures, message):
    folder(tmp_path, a=DEATHS, b=exposures)
    with pytest.raises(act.InputError, match=message):
        act.read_mortality(tmp_path / "a_1x1.txt", exposures=tmp_path / "b_1x1.txt", sex="male")


def test_populations_stand_for_exposures_across_a_change_of_border(tmp_path):
    for name in ("Deaths_1x1.txt", "Population.txt"):
        shutil.copyfile(shared(f"data/hmd/USA/{name}"), tmp_path / name)
    ranges = {"sex": "female", "ages": (1, 80), "years": (1957, 1960)}
    with pytest.warns(act.DataWarning, match="no exposures"):
        found = act.read_mortality(tmp_path, **ranges).exposures
    # Alaska and Hawaii added half a per cent, of which a wrong pairing would leave half.
    published = act.read_mortality(shared("data/hmd/USA"), **ranges).exposures
    assert found.sum(axis=0) == pytest.approx(published.sum(axis=0), rel=5e-4)
    with pytest.raises(act.InputError, match="holds population counts"):
        act.read_mortality(tmp_path / "Population.txt", sex="female")


@pytest.mark.parametrize(("method", "error"), [("spline", 0.03), ("constant", 0.15)])
def test_ungrouping_keeps_each_total_and_comes_near_the_single_ages(method, error):
    path, ranges = shared("data/hmd/CZE"), {"sex": "male", "years": (2000, 2019), "ages": (50, 89)}
    single = act.read_mortality(path, **ranges)
    found = act.read_mortality(
        path / "Deaths_5x1.txt", exposures=path / "Exposures_5x1.txt", ungroup=method, **ranges
    )
    for name in ("deaths", "exposures"):
        ours, theirs = (getattr(x, name).reshape(8, 5, 20).sum(axis=1) for x in (found, single))
        assert ours == pytest.approx(theirs, abs=0.03)  # the files have two decimals
    assert np.abs(np.log(found.rates / single.rates)).mean() < error


def test_an_abridged_life_table_keeps_its_survivors_and_expectancy():
    path = shared("data/hmd/CZE/fltper_5x1.txt")
    years, alive, expectancy = np.genfromtxt(path, skip_header=3, usecols=(0, 5, 9)).T
    table = act.read_life_table(path, year=2019, ungroup="spline")
    edges = [0, 1, *range(5, 111, 5)]
    assert 1e5 * table.survival(0)[edges] == pytest.approx(alive[years == 2019], abs=2)
    assert table.life_expectancy(65) == pytest.approx(expectancy[years == 2019][14], abs=0.02)


@pytest.mark.parametrize(
    "name", ["POL/Mx_1x1", "BEL/Mx_1x1", "ISL/Mx_1x1", "POL/mltper_1x1", "POL/bltper_1x1"]
)
def test_real_rates_match_their_raw_column(name):
    path = shared(f"data/hmd/{name}.txt")
    data = act.read_mortality(path, sex="female" if "Mx" in name else None)
    np.testing.assert_array_equal(
        data.rates.T.ravel(), np.genfromtxt(path, skip_header=3, usecols=2)
    )


@pytest.mark.parametrize(("mark", "decimal"), [(",", "."), (";", ","), ("\t", ",")])
def test_files_that_a_spreadsheet_has_saved(tmp_path, mark, decimal):
    for name, text in (("a.csv", DEATHS), ("b.csv", hmd("Exposure to risk", 100.5))):
        title, _, *rows = text.splitlines()
        rows = [mark.join(row.replace(".", decimal).split()) for row in rows]
        (tmp_path / name).write_text("\n".join([f'"{title}"' + 4 * mark, 4 * mark, *rows]))
    data = act.read_mortality(tmp_path, sex="female")
    assert (data.source[:10], data.exposures[0, 0]) == ("Ruritania,", 100.5)
