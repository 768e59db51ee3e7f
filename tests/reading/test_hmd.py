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
