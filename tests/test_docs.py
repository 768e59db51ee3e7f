"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shutil
import sys
from pathlib import Path
from types import ModuleType

import pytest

from support import ROOT, shared

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture
def download(cli):
    """The working folder of a user who has downloaded the Polish files."""
    shutil.copytree(shared("data/hmd/POL"), "POL", copy_function=shutil.copyfile)
    Path("POL").chmod(0o755)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples(page, download, capsys, monkeypatch):
    module = ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), vars(module))
    printed = capsys.readouterr().out
    assert printed
    assert not re.search(r"\bnan\b", printed, re.I)


def test_the_study_file_example(cli, download):
    (study,) = blocks(ROOT / "docs" / "studies.md", "toml")
    Path("study.toml").write_text(study)
    unhedged, refund = json.loads(cli("run", "study.toml", "--json").out)["comparison"]
    assert refund["cv"] < unhedged["cv"]


def test_grucas_study_gives_the_reference_figures(cli, download):
    reference = json.loads(shared("reference/natural_hedging.json").read_text())
    shutil.copy(ROOT / "docs" / "examples" / "gruca.toml", ".")
    rows = json.loads(cli("run", "gruca.toml", "--json").out)["comparison"]
    expected = [row["cv"] for row in (reference["unhedged"], *reference["hedges"])]
    assert [row["cv"] for row in rows] == pytest.approx(expected, rel=1e-8)


def test_the_readme_shows_the_demos_real_output(cli):
    (table,) = blocks(ROOT / "README.md", "text")
    assert table in cli("demo").out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#:]+)#?([^):]*)\)", page.read_text("utf-8")):
        text = (page.parent / target).read_text("utf-8")
        headings = [each.lower().replace(" ", "-") for each in re.findall(r"^#+ (.*)", text, re.M)]
        assert not anchor or anchor in headings
