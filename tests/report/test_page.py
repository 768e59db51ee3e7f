"""The report, as a browser shows it."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

from support import absent

NAME = "<img src=x onerror=alert(1)>{{7*7}}[bold red]$x^$\u202e"
SHOWN = NAME.replace("\u202e", "\\u202e")
STUDY = f"""
data = {{ source = "soa:1501", ages = [60, 100], years = [1980, 2007] }}
populations = {{ {json.dumps(NAME)} = {{}} }}
model = {{ kind = "cbd" }}
scenarios = {{ simulate = 300 }}
interest = {{ rate = 0.03 }}
portfolio = {{ kind = "policies", source = "book.csv" }}
results = {{ by = ["fund"], tail = [0.9], capital = true }}
hedges = [{{ kind = "buy-out", share = 0.5, loading = 0.04 }}, {{ kind = "longevity-swap" }}]
judging = [{{ name = {json.dumps(NAME)}, simulate = 100 }}]
sweeps = [{{ hedge = {{ kind = "refund" }}, over = {{ loading = [0, 0.5] }} }}]
"""


@pytest.fixture
def browser():
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if program is None:
        absent("there is no Chromium on the PATH; install it to test the report in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


def test_the_report(cli, browser):
    Path("book.csv").write_text(
        f"product,age,amount,lives,fund\nlife-annuity,65,1e7,90000,{NAME}\n", "utf-8"
    )
    Path("{{x}}.toml").write_text(STUDY, "utf-8")
    result = cli("run", "{{x}}.toml", "--out", "out")
    assert "{{7*7}}[boldred]" in "".join(result.out.split())
    assert "\u202e" not in result.out
    results = json.loads(Path("out/results.json").read_text("utf-8"))

    page, complaints, requests = browser.new_page(viewport={"width": 360, "height": 700}), [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: complaints.append(what))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address := Path("out/report.html").resolve().as_uri())
    assert (complaints, [x for x in requests if not x.startswith("data:")]) == ([], [address])
    for width in (320, 360, 650, 720, 940, 1200):
        page.set_viewport_size({"width": width, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    sizes = page.evaluate("[...document.images].map(x => x.naturalWidth)")
    assert len(sizes) == 13
    assert all(sizes)

    answer = page.inner_text("#answer")
    assert f"{results['valuation']['mean']:,.0f} at 1 January 2008" in answer
    assert "Cuts the standard deviation by 50%" in answer
    assert "adds no expected cost" in answer
    assert f"Judged on {SHOWN}, it cuts the standard deviation by 50%." in answer
    assert results["warnings"][0] in page.inner_text("#warnings")
    assert page.inner_text("header p") == "{{x}}.toml"
    assert all(SHOWN in page.inner_text(f"#{x}") for x in ("figures", "model", "assumptions"))
    assert results["inputs"][1]["sha256"] in page.inner_text("#repeat")

    # The study that it prints gives the same figures.
    tomllib.loads(again := page.inner_text("pre"))
    Path("again.toml").write_text(again, "utf-8")
    repeated = json.loads(cli("run", "again.toml", "--json").out)
    assert repeated["valuation"] == results["valuation"]
    assert [x["cv"] for x in repeated["comparison"]] == [x["cv"] for x in results["comparison"]]


def test_a_report_on_a_table_with_no_hedges_and_no_cv(cli):
    Path("study.toml").write_text(
        'table = { source = "soa:2585" }\ninterest = { rate = 0.03 }\n'
        '[portfolio]\nkind = "cohort"\n'
        'blocks = [{ product = { kind = "premiums" }, age = 40, lives = 5_000 }]'
    )
    assert cli("run", "study.toml", "--out", "out", "--quiet").err == ""
    html = Path("out/report.html").read_text("utf-8")
    assert "is not measured here" in html
    assert "more is expected to be received than paid" in html


def test_the_answer_does_not_overstate(cli):
    study = """
    data = { source = "soa:1501", ages = [60, 100], years = [1980, 2007] }
    model = { kind = "lee-carter", method = "svd" }
    interest = { rate = 0.03 }
    hedges = [
      { kind = "buy-out", share = 0.998, loading = 1e-6 },
      { kind = "buy-out", share = 0.002, loading = 0.1 },
    ]
    [portfolio]
    kind = "cohort"
    blocks = [{ product = { kind = "life-annuity" }, age = 65, lives = 100_000 }]
    [scenarios]
    """

    def answer(scenarios):
        Path("study.toml").write_text(study + scenarios)
        cli("run", "study.toml", "--out", "out")
        return Path("out/report.html").read_text("utf-8").partition('id="charts"')[0]

    sampled = answer("simulate = 50")
    assert "by 99.8%" in sampled
    assert "by 0.2%" in sampled
    assert "(0.0001% of the cost" in sampled
    assert "(0.02% of the cost" in sampled
    assert "3 quantile scenarios as the only possible" in answer("levels = [0.05, 0.5, 0.95]")
