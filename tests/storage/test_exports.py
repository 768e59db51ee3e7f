import csv
import datetime
import math
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import actuarial as act
from actuarial.storage import workbook

TEXTS = ["=1+1", "+48 22", "-x", "@SUM(A1)", "007", "http://example.com", "Łódź"]
TABLE = pd.DataFrame({"=h": TEXTS, "value": [-1.5, math.nan, math.inf, 0, 1, 2, 3]}, TEXTS)


def test_text_stays_text_in_a_workbook(tmp_path):
    days = pd.DataFrame({"day": [datetime.date(1960, 4, 3)], "flag": [True]})
    act.export({"a/b": TABLE, "A?B": days}, tmp_path / "out.xlsx")
    first, second = openpyxl.load_workbook(tmp_path / "out.xlsx")
    for column, texts in (("A", ["index", *TEXTS]), ("B", ["=h", *TEXTS])):
        assert [(x.value, x.data_type, x.hyperlink) for x in first[column]] == [
            (x, "s", None) for x in texts
        ]
    assert [x.value for x in first["C"]][1:4] == [-1.5, None, "inf"]
    assert list(second.values)[1] == (datetime.datetime(1960, 4, 3), True)


def test_and_in_a_csv_file(tmp_path):
    act.export(TABLE, tmp_path / "out.csv")
    rows = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [row[1] for row in rows] == ["'=h", *(f"'{x}" for x in TEXTS[:4]), *TEXTS[4:]]
    assert rows[1] == ["'=1+1", "'=1+1", "-1.5"]


def test_a_long_table_runs_on(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_ROWS", 3)
    act.export(TABLE, tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", None, dtype=str, engine="openpyxl")
    assert list(pd.concat(sheets)["=h"]) == TEXTS


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_what_is_exported_reads_back(suffix, data, tmp_path):
    act.export(data.to_frame(), tmp_path / f"data.{suffix}")
    assert act.read_mortality(tmp_path / f"data.{suffix}").rates.tolist() == data.rates.tolist()


def test_other_names_are_refused(tmp_path):
    with pytest.raises(act.InputError, match="must end in .xlsx"):
        act.export({"a": TABLE, "b": TABLE}, tmp_path / "out.csv")
    assert not list(tmp_path.iterdir())


def test_the_command_line_writes_a_workbook(cli):
    arguments = ["fit", "soa:1501", "--ages", "60-89", "--years", "1990-2007", "--excel"]
    assert "add --out" in cli(*arguments).err
    cli(*arguments, "--out", "out")
    found = pd.read_excel("out/tables.xlsx", "lee-carter-q", engine="openpyxl").to_numpy()
    assert found == pytest.approx(pd.read_csv(Path("out/lee-carter-q.csv")).to_numpy(), rel=1e-12)
