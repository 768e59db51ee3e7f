import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import actuarial as act
from support import install, product_plugin


def test_the_demo_compares_five_hedges_and_credits_its_data(cli):
    result = cli("demo")
    assert (result.code, result.err) == (0, "")
    words = " ".join(result.out.split())
    for phrase in ("Social Security Administration", "table 1501", "table 1502", "pymort"):
        assert phrase in words
    for hedge in ("reserve", "refund", "classic", "swap", "q-forward"):
        assert len(re.findall(rf"^{hedge}.*\d% +\d+\.\d%$", result.out, re.M)) == 2
    assert max(map(len, result.out.splitlines())) <= 80
    assert not list(Path().iterdir())


def test_the_starter_runs_as_written_and_is_never_overwritten(cli):
    assert cli("init").code == 0
    assert len(json.loads(cli("run", "study.toml", "--json").out)["comparison"]) == 6
    Path("study.toml").write_text("mine")
    assert "give another name" in cli("init").err
    assert Path("study.toml").read_text() == "mine"


@pytest.mark.parametrize(("columns", "amount"), [("30", "12_000"), ("80", "12e12")])
def test_no_number_is_cut_to_fit(cli, monkeypatch, columns, amount):
    cli("init")
    study = Path("study.toml")
    study.write_text(study.read_text().replace("= 10_000 ", "= 100 ").replace("12_000", amount))
    rows = json.loads(cli("run", study, "--json").out)["comparison"]
    monkeypatch.setenv("COLUMNS", columns)
    shown = cli("run", study).out.split()
    assert {f"{row[name]:,.0f}" for row in rows for name in ("cost", "std")} <= set(shown)


def test_plugins_lists_packages_and_options_past_a_broken_one(cli, site):
    install(site, "gift-shop", product_plugin("gift"))
    install(site, "broken-thing", "1 / 0")
    result = cli("plugins")
    words = " ".join(result.out.split())
    assert result.code == 0
    assert (
        "gift Gift, from gift-shop 1.2 Pays 1 on survival to the term. term whole number; required"
        in words
    )
    assert 'method "poisson" or "svd" or "wls"; default "poisson"' in words
    assert result.err.startswith("warning: The plugin 'broken_thing'")


def test_a_missing_study(cli):
    result = cli("run", "absent.toml")
    assert (result.code, result.err) == (
        1,
        "error: absent.toml: there is no such file; check the path.\n",
    )


def test_an_unexpected_failure_has_no_traceback_unless_asked(cli, monkeypatch):
    monkeypatch.setattr("actuarial.cli.catalogue.sections", lambda registry: 1 / 0)
    assert cli("plugins").err.startswith("error: unexpected ZeroDivisionError")
    monkeypatch.setenv("ACTUARIAL_TRACEBACK", "1")
    with pytest.raises(ZeroDivisionError):
        cli("plugins")


def test_version():
    command = [sys.executable, "-m", "actuarial", "--version"]
    assert subprocess.check_output(command, text=True) == f"actuarial {act.__version__}\n"
