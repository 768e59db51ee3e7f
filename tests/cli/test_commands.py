import contextlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import actuarial as act
from support import ROOT, install, product_plugin


def test_the_demo_compares_five_hedges_and_credits_its_data(cli):
    result = cli("demo")
    assert (result.code, result.err) == (0, "")
    words = " ".join(result.out.split())
    for phrase in ("Social Security Administration", "table 1501", "table 1502", "pymort"):
        assert phrase in words
    for hedge in ("reserve", "refund", "classic", "swap", "q-forward"):
        assert len(re.findall(rf"^{hedge}.*\d% +\d+\.\d%$", result.out, re.M)) == 2
    assert max(map(len, result.out.splitlines())) <= 80
    assert [str(x) for x in Path().rglob("*.*")] == [str(Path("actuarial-demo/report.html"))]
    (table,) = re.findall(r"(?s)```text\n(.*?)```", (ROOT / "README.md").read_text("utf-8"))
    assert table in result.out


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
    out = cli("run", study).out
    shown = out.split()
    assert max(map(len, out.splitlines())) <= 80
    figures = [x for row in rows for x in (rows[0]["cost"] + row["added_cost"], row["std"])]
    assert {f"{x:,.0f}" for x in figures} <= set(shown)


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


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("", "", ""),
        ("age = 65", "age = 35", "in portfolio: age 35 is below the youngest age"),
        ("[40, 100]", "[40, 150]", "reach outside the data"),
        ("seed = 1 ", "year = 2000 ", "the data run to 2007"),
        ("seed = 1 ", 'results = { by = ["age_band", "Product"] } ', ""),
        ("seed = 1 ", 'results = { by = ["prodct"] } ', "did you mean 'product'"),
        (
            "seed = 1 ",
            'net_premiums = [{ block = { product = {kind="whole-life"}, age=30, lives=1 } }] ',
            "in net_premiums #1: age 30 is below",
        ),
        ("loading = 0.25", "loadin = 0.25", "did you mean 'loading'"),
    ],
)
def test_check_validates_without_fitting(cli, monkeypatch, old, new, message):
    monkeypatch.setattr(act.AgePeriodCohortModel, "fit", lambda *_: pytest.fail("it fitted"))
    cli("init")
    Path("study.toml").write_text(Path("study.toml").read_text().replace(old, new))
    result = cli("check", "study.toml")
    assert (result.code, message in result.err) == (int(bool(message)), True)
    assert ("is valid: 10,000 lives" in result.out) != bool(message)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("flags", "settings", "bar", "colour"),
    [([], {}, True, True), (["--quiet"], {}, False, False), ([], {"NO_COLOR": "1"}, True, False)],
)
def test_progress_is_only_on_a_terminal(cli, flags, settings, bar, colour):
    import pty

    arguments = ["fit", "soa:1501", "--ages", "60-89", "--years", "1990-2007", "--json", *flags]
    arguments += ["--bootstrap", "100", "--bootstrap-method", "residual"]
    assert "\x1b" not in cli(*arguments).err
    ours, theirs = pty.openpty()
    environment = (
        {k: x for k, x in os.environ.items() if k != "NO_COLOR"} | {"TERM": "xterm"} | settings
    )
    command = [sys.executable, "-m", "actuarial", *arguments]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=theirs, env=environment
    ) as process:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while more := os.read(ours, 4096):
                shown += more
        assert json.load(process.stdout)["seed"] == 1
    os.close(ours)
    assert (b"Bootstrap" in shown, bool(re.search(rb"\[[39]\d[;m]", shown))) == (bar, colour)
