"""What a command finds in its --out, and what is refused before any work."""

import itertools
import json
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import actuarial as act
from actuarial_plugins import LeeCarter, RefundHedge

STUDY = """\
[data]
source = "deaths.csv"
[model]
kind = "lee-carter"
[interest]
rate = 0.03
[portfolio]
kind = "cohort"
blocks = [{ product = { kind = "life-annuity" }, age = 65, lives = 1000 }]
[scenarios]
simulate = 20
"""
PLAIN = {"report.html", "results.json", "comparison.csv", "conditional.csv", "trades.csv"}


@pytest.fixture(autouse=True)
def _studies(cli, data):
    data.to_frame().to_csv("deaths.csv", index=False)
    Path("plain.toml").write_text(STUDY)
    Path("more.toml").write_text(STUDY + "[results]\npolicies = true\nduration = true\n")


def held(folder="out"):
    return {path.name for path in Path(folder).iterdir()}


def test_a_second_run_removes_the_first_runs_tables_and_nothing_else(cli):
    cli("run", "more.toml", "--out", "out", "--excel")
    assert held() == PLAIN | {"policies.csv", "duration.csv", "results.xlsx"}
    Path("out/tail.csv").write_text("mine")
    Path("out/duration.csv").write_text("with my changes")
    result = cli("run", "plain.toml", "--out", "out")
    assert held() == PLAIN | {"tail.csv", "duration.csv"}
    assert "also holds duration.csv, which" in result.err


def test_a_fit_replaces_another_models_tables_but_not_its_own_input(cli):
    cli("fit", "deaths.csv", "-m", "cbd", "--out", "out")
    cli(
        "fit",
        "out/cbd-q.csv",
        "--measure",
        "q",
        "--ages",
        "60-89",
        "--out",
        "out",
        "-m",
        "lee-carter(method='svd')",
    )
    assert "cbd-q.csv" in held()
    assert not held() & {"cbd-parameters.csv", "cbd-residuals.csv"}


@pytest.mark.parametrize("listed", [None, "outside"])
def test_only_listed_files_in_the_folder_are_removed(cli, listed):
    cli("run", "more.toml", "--out", "out")
    record = json.loads(Path("out/results.json").read_text())
    Path("copy.csv").write_bytes(Path("out/duration.csv").read_bytes())
    record["files"] = listed and {"../copy.csv": record["files"]["duration.csv"]}
    Path("out/results.json").write_text(json.dumps(record))
    result = cli("run", "plain.toml", "--out", "out")
    assert Path("copy.csv").exists()
    assert held() == PLAIN | {"policies.csv", "duration.csv"}
    assert ("also holds duration.csv, policies.csv" in result.err) == (listed is None)


@pytest.mark.parametrize("out", ["deaths.csv/out", "new/" + "x" * 300])
@pytest.mark.parametrize(
    "command",
    [
        ("run", "plain.toml", "--out"),
        ("demo", "--out"),
        ("fit", "deaths.csv", "--out"),
        ("fit", "deaths.csv", "--save"),
    ],
)
def test_a_place_that_cannot_be_written_is_found_before_the_work(cli, monkeypatch, command, out):
    monkeypatch.setattr(LeeCarter, "fit", lambda *_: pytest.fail("the work began"))
    before = held(".")
    assert "cannot write" in cli(*command, out).err
    assert held(".") == before


HUNDRED = list(range(100))


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("0_000_000", "200,000,000 scenarios.*ACTUARIAL_MAX_SCENARIOS"),
        ("\n[[judging]]\nsimulate = 20_000_000", "judging #1.*ACTUARIAL_MAX_SCENARIOS"),
        ("\nbootstrap = 2_000_000", "bootstrap"),
        ("\n[results]\ntail = [0.9]\ndraws = 200_000_000", "draws"),
        ("\n[frontier]\nhedge = { kind = 'optimal' }\nbudgets = 5000", "budgets"),
        (
            "\n[[sweeps]]\nhedge = { kind = 'swap' }\n"
            f"over = {{ age = {HUNDRED}, share = {HUNDRED}, term = {HUNDRED}, x = {HUNDRED} }}",
            "100,000,000 settings.*ACTUARIAL_MAX_SETTINGS",
        ),
    ],
)
def test_a_study_past_a_limit_is_refused_before_the_work(cli, monkeypatch, command, more, message):
    monkeypatch.setattr(LeeCarter, "fit", lambda *_: pytest.fail("the work began"))
    Path("large.toml").write_text(STUDY.rstrip() + more)
    assert re.search(message, cli(command, "large.toml").err)


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize(
    "more",
    [
        "[[backtests]]\nsource = 'stray.xlsx'",
        "[[judging]]\ndata = { source = 'stray.xlsx' }",
        "[[judging]]\ntable = { source = 'stray.xlsx' }",
    ],
)
def test_so_is_a_file_that_is_needed_late(cli, monkeypatch, command, more):
    monkeypatch.setattr(LeeCarter, "fit", lambda *_: pytest.fail("the work began"))
    book = openpyxl.Workbook()
    book.active.append(["age", "q"])
    book.active["A1000000"] = "x"
    book.save("stray.xlsx")
    Path("late.toml").write_text(STUDY + more)
    assert "stray cell" in cli(command, "late.toml").err


def test_an_endless_sweep(table_basis):
    with pytest.raises(act.InputError, match="ACTUARIAL_MAX_SETTINGS"):
        act.sweep(None, RefundHedge, table_basis, {"loading": itertools.count()})


def test_a_long_identifier_is_exported_whole():
    act.export(pd.DataFrame({"id": [2**53 + 1, 7]}), "ids.xlsx")
    cells = openpyxl.load_workbook("ids.xlsx").active["A"]
    assert [cell.value for cell in cells] == ["id", "9007199254740993", 7]
