import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pytest

import actuarial as act

TABLE = "year,age,q\n" + "".join(f"{year},60,0.1\n" for year in range(2000, 2010))


@pytest.mark.parametrize(
    ("name", "most", "message"),
    [
        ("FILE_MB", 0, "the file has 1 MB"),
        ("ROWS", 5, "it has 11 lines"),
        ("COLUMNS", 2, "it has 3 columns"),
        ("YEARS", 9, "the table spans 10 years"),
    ],
)
def test_a_limit_is_named_and_can_be_moved(name, most, message, tmp_path, monkeypatch):
    (tmp_path / "table").write_text(TABLE)
    monkeypatch.setenv(f"ACTUARIAL_MAX_{name}", str(most))
    with pytest.raises(act.InputError, match=f"table: {message}.*ACTUARIAL_MAX_{name}"):
        act.read_mortality(tmp_path / "table")
    monkeypatch.setenv(f"ACTUARIAL_MAX_{name}", "1_000")
    assert len(act.read_mortality(tmp_path / "table").years) == 10


def test_too_many_scenarios(fit):
    with pytest.raises(act.InputError, match="ACTUARIAL_MAX_SCENARIOS"):
        fit.simulate(10**12, seed=1)


@pytest.mark.parametrize("depth", [40, 5000])
def test_a_study_that_is_nested_too_deeply(cli, depth):
    Path("study.toml").write_text("seed = " + "[" * depth + "]" * depth)
    assert "nested" in cli("run", "study.toml").err


@pytest.mark.parametrize("member", ["table.csv", "xl/workbook.xml"])
def test_what_would_unpack_too_far_is_refused_unread(member, tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "small", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, b"0" * 50_000_000)
    monkeypatch.setenv("ACTUARIAL_MAX_UNPACKED_MB", "10")
    (registry := act.Registry()).entries()
    tracemalloc.start()
    with pytest.raises(act.InputError, match="unpacks to 50 MB"):
        act.read_mortality(tmp_path / "small", registry=registry)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_a_stray_cell_in_the_far_corner(tmp_path):
    book = openpyxl.Workbook()
    for row in (["year", "age", "q"], [2000, 60, 0.1]):
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.0"
    book.save(tmp_path / "table.xlsx")
    assert act.read_life_table(tmp_path / "table.xlsx").q(60) == 0.1
    book.active["XFD1048576"] = "x"
    book.save(tmp_path / "table.xlsx")
    with pytest.raises(act.InputError, match="spans 17,179,869,184 cells"):
        act.read_life_table(tmp_path / "table.xlsx")
