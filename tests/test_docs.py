"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shlex
import shutil
import sys
from pathlib import Path
from types import ModuleType

import pytest

from support import ROOT, example, in_the_manual, shared

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture
def download(cli):
    """The working folder of a user who has downloaded the Polish files."""
    shutil.copytree(shared("data/hmd/POL"), "POL", copy_function=shutil.copyfile)
    Path("POL").chmod(0o755)
    shutil.copyfile(ROOT / "docs" / "examples" / "members.xlsx", "members.xlsx")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples(page, download, capsys, monkeypatch):
    module = ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), vars(module))
    printed = capsys.readouterr().out
    assert printed
    assert not re.search(r"\bnan\b", printed, re.I)


@pytest.mark.parametrize(
    "study",
    [
        x
        for page in PAGES
        for x in blocks(page, "toml")
        if "[portfolio]" in x and "members.xlsx" not in x
    ],
    ids=len,
)
def test_study_file_examples(study, cli, download):
    Path("study.toml").write_text(study)
    exec(blocks(ROOT / "docs" / "policies.md", "python")[0].partition("book =")[0], {})
    unhedged, hedged, *_ = json.loads(cli("run", "study.toml", "--json").out)["comparison"]
    assert hedged["cv"] < unhedged["cv"]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_command_examples_print_what_the_page_shows(page, cli, download):
    Path("study.toml").write_text(blocks(page, "toml")[0])
    printed = ""
    for command in "".join(blocks(page, "console")).splitlines():
        result = cli(*shlex.split(command)[1:])
        assert (result.code, "warning" in result.err) == (0, False)
        printed += result.out
    assert [x for x in blocks(page, "text") if x not in printed] == []


def test_the_czech_example_reaches_the_slides_conclusions():
    found = example("czech.py", shared("data/hmd/CZE"))
    spread, widths = found["means"].std(), found["intervals"]["width"].unstack("risk")
    assert found["estimates"].loc["k1"].corr().min().min() > 0.999
    assert spread["with cohorts"] < spread["Lee-Carter"] / 3
    assert (widths["bootstrap"] > widths["trend"]).all()


def test_the_pension_fund_example(cli):
    found = example("pension_fund.py", shared("data/hmd/POL"))
    value, capital = found["value"], found["capital"]
    assert value.policy_values()["policy_id"].iloc[0] == "000001"
    assert value.policy_values()["value"].sum() == pytest.approx(capital.best_estimate)
    assert capital.run_off == pytest.approx(2.576 * value.std, rel=0.1)
    assert capital.aggregate == capital.longevity > 0


def test_the_adequacy_example_gives_the_manuals_figures(cli):
    Path("CZE").symlink_to(shared("data/hmd/CZE"))
    shutil.copy(ROOT / "docs" / "examples" / "adequacy.toml", ".")
    rows = json.loads(cli("run", "adequacy.toml", "--json").out)["results"]["adequacy"]
    shortfalls = [row["shortfall"] for row in rows]
    assert in_the_manual(*(f"{x:,.0f}" for x in shortfalls))
    assert shortfalls[1] / shortfalls[2] == pytest.approx(220_881 / 438_044, abs=0.01)


def test_grucas_study_gives_the_reference_figures(cli, download):
    reference = json.loads(shared("reference/natural_hedging.json").read_text())
    shutil.copy(ROOT / "docs" / "examples" / "gruca.toml", ".")
    rows = json.loads(cli("run", "gruca.toml", "--json").out)["comparison"]
    expected = [row["cv"] for row in (reference["unhedged"], *reference["hedges"])]
    assert [row["cv"] for row in rows] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#:]+)#?([^):]*)\)", page.read_text("utf-8")):
        text = (page.parent / target).read_text("utf-8", "replace")
        titles = re.findall(r"^#+ (.*)", re.sub("['?]", "", text.lower()), re.M)
        headings = [each.replace(" ", "-") for each in titles]
        assert not anchor or anchor in headings
