import hashlib
import json
from pathlib import Path

import pandas as pd
import pytest

import actuarial as act
from actuarial.storage import output, tables
from actuarial_plugins import LifeAnnuity, RefundHedge, TermInsurance
from support import book, install, product_plugin

STUDY = """\
format = 1
seed = 5

[data]
source = "deaths.csv"
ages = [40, 95]

[model]
kind = "lee-carter"

[scenarios]
simulate = 200

[interest]
rate = 0.03

[portfolio]
kind = "cohort"
blocks = [{ product = { kind = "life-annuity" }, age = 65, lives = 1000 }]

[[hedges]]
kind = "refund"
loading = 0.25
"""


@pytest.fixture
def run(cli, tmp_path, data):
    """Run the study, kept away from the working folder, with some of its text replaced."""
    folder = tmp_path / "project"
    folder.mkdir()
    data.to_frame().to_csv(folder / "deaths.csv", index=False)

    def run(*arguments, change=(), encoding="utf-8"):
        text = STUDY
        for old, new in zip(change[::2], change[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (folder / "study.toml").write_text(text, encoding=encoding)
        return cli("run", "project/study.toml", *arguments)

    return run


def test_a_study_gives_what_the_library_gives_on_fresh_paths(run, fit):
    result = run("--json")
    sizing, judging = (
        act.Basis(fit.simulate(200, seed=s), act.Interest(rate=0.03)) for s in (5, 6)
    )
    expected = act.compare(
        book(LifeAnnuity(), lives=1000), [RefundHedge(loading=0.25)], sizing, judged_on=judging
    )
    found = pd.DataFrame(json.loads(result.out)["comparison"]).set_index("hedge")
    assert (result.code, result.err) == (0, "")
    assert list(found.index) == ["unhedged", "refund(loading=0.25)"]
    pd.testing.assert_frame_equal(found, expected.set_axis(found.index), rtol=1e-12)
    assert "fresh set (seed 6)" in " ".join(run().out.split())


def test_results_record_how_to_repeat_them(run):
    document = json.loads(run("--json").out)
    assert document["seed"] == 5
    model = document["study"]["model"]
    assert (model["kind"], model["method"], model["clip_cohorts"]) == (
        "lee-carter",
        "poisson",
        None,
    )
    assert model["cohort_arima"]["order"] == [1, 1, 0]
    assert document["versions"]["actuarial-longevity"] == act.__version__
    assert {each["name"] for each in document["plugins"]} == {
        "lee-carter",
        "cohort",
        "life-annuity",
        "refund",
    }
    assert document["inputs"] == [
        {"path": str(path), "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}
        for path in (Path("project/study.toml"), Path("project/deaths.csv"))
    ]


def test_a_list_of_products_is_on_one_life(run, fit):
    products = '[{ kind = "life-annuity" }, { kind = "term-insurance", term = 5, amount = 9 }]'
    change = ('{ kind = "life-annuity" }', products, "simulate = 200", "levels = [0.5]")
    document = json.loads(run("--json", change=change).out)
    both = book(LifeAnnuity() + TermInsurance(term=5, amount=9), lives=1000)
    expected = both.value(act.Basis(fit.forecast(), act.Interest(rate=0.03)))
    assert document["valuation"]["std"] == pytest.approx(expected.std)
    assert len(document["study"]["portfolio"]["blocks"][0]["product"]) == 2


def test_a_plugin_needs_no_configuration_code_and_cannot_spoil_the_json(run, site):
    install(site, "gift-shop", product_plugin("gift") + "print('hello')")
    result = run("--json", change=('"life-annuity"', '"gift", term = 10'))
    entry = {"kind": "product", "name": "gift", "package": "gift-shop", "version": "1.2"}
    assert entry in json.loads(result.out)["plugins"]
    refused = run(change=('"life-annuity"', '"gift", term = 0'))
    assert "in portfolio.blocks #1.product: 'term' must be > 0" in refused.err


def test_meaningless_figures_are_null(run):
    certain = (
        '"life-annuity"',
        '"life-annuity", term = 5, guarantee = 5',
        STUDY[STUDY.index("[[") :],
        "",
    )
    (row,) = json.loads(run("--json", change=certain).out)["comparison"]
    assert (row["cv"], row["utility"], row["risk_reduction"]) == (0, None, None)
    negative = run(change=('"life-annuity"', '"life-annuity", amount = -1', *certain[2:]))
    assert "no meaning" in negative.out
    assert "nan" not in negative.out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_studies_saved_by_windows_editors(run, encoding):
    assert run(change=("seed = 5", "seed = 5 # é"), encoding=encoding) == run()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("loading", "lodaing", "in hedges #1: unknown key 'lodaing'; did you mean 'loading'?"),
        ("[interest]", "[intrest]", "did you mean 'interest'?"),
        ("lives =", "live =", "did you mean 'lives'?"),
        ('"refund"', '"refnd"', "no hedge named 'refnd' is installed; did you mean 'refund'?"),
        ('"lee-carter"', '"os.system"', "choose from 'apc', 'cbd', "),
        ('kind = "refund"', 'knid = "refund"', "did you mean 'kind'?"),
        ('kind = "refund"', "", 'kind = "..." is missing'),
        ('"lee-carter"', '"lee-carter"\nmethod = "sdv"', "did you mean 'svd'?"),
        ("age = 65", "age = 30", "in portfolio: age 30 is below the youngest age"),
        ("age = 65", "age = -1", "blocks #1"),
        ("age = 65, ", "", "'age' is missing"),
        ("[40, 95]", "[40, 120]", "choose ages within 40-95"),
        ("[40, 95]", '"40-95"', "data.ages must be a list"),
        ("lives = 1000", "lives = -5", "lives must be at least 0, not -5"),
        ("lives = 1000", 'lives = "1000"', "must be a finite number, not '1000'"),
        ("simulate = 200", "levels = [0.1, 0.9]\nweights = [0.5, 0.4]", "weights sum to 0.9"),
        ("simulate = 200", "", "give either simulate"),
        ("simulate = 200", "simulate = 200\nweights = [1]", "weights go with levels"),
        ("simulate = 200", 'simulate = 200\nallow_unconverged = "no"', "true or false"),
        ("deaths.csv", "absent.csv", "absent.csv: there is no such file"),
        ("deaths.csv", "C:\\Users\\x.csv", "with / in place of"),
        ("rate = 0.03", "rate = 5", "for 5%, write rate=0.05"),
        ("rate = 0.03", "rate = 3%", "line 15"),
        ("[[hedges]]", "[hedges]", "[[...]]"),
        ("format = 1", "format = 2\nnovelty = 1", "upgrade"),
        (STUDY, "", "actuarial init"),
    ],
)
def test_bad_studies_get_one_line_and_write_nothing(run, old, new, message):
    result = run("--json", "--out", "results", change=(old, new))
    assert (result.code, result.out) == (1, "")
    assert result.err.startswith(f"error: {Path('project/study.toml')}: ")
    assert message in result.err
    assert result.err.count("\n") == 1
    assert not Path("results").exists()


def test_an_unconverged_fit_stops_the_study_unless_allowed(run):
    hurried = ('"lee-carter"', '"lee-carter"\nmax_iterations = 1')
    refused = run(change=hurried)
    assert refused.code == 1
    assert "allow_unconverged" in refused.err
    allowed = (*hurried, "simulate = 200", "simulate = 200\nallow_unconverged = true")
    assert "NOT CONVERGED" in " ".join(run(change=allowed).out.split())
    assert "did not converge" in json.loads(run("--json", change=allowed).out)["warnings"][0]


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_out_writes_the_results_and_keeps_other_files(run):
    run("--out", "a/b")
    Path("a/b/notes.txt").write_text("mine")
    document = json.loads(run("--json", "--out", "a/b", change=("seed = 5", "seed = 9")).out)
    assert set(contents("a/b")) == {
        "report.html",
        "results.json",
        "comparison.csv",
        "conditional.csv",
        "trades.csv",
        "notes.txt",
    }
    assert json.loads(Path("a/b/results.json").read_text()) == document
    table = pd.read_csv("a/b/comparison.csv", converters={"std": float})
    assert list(table["std"]) == [row["std"] for row in document["comparison"]]
    assert len(pd.read_csv("a/b/conditional.csv")) == 200


def test_out_never_overwrites_an_input_or_a_file(run, data):
    data.to_frame().to_csv("project/trades.csv")
    before = Path("project/trades.csv").read_bytes()
    assert "inputs" in run("--out", "project", change=("deaths.csv", "trades.csv")).err
    assert "is a file" in run("--out", "project/trades.csv").err
    assert Path("project/trades.csv").read_bytes() == before


@pytest.mark.parametrize("fault", [PermissionError(13, "in use"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    ("operation", "failing"), [("write_bytes", 1), *(("replace", n) for n in range(5))]
)
def test_a_failure_at_any_step_leaves_the_folder_as_it_was(
    tmp_path, monkeypatch, fault, operation, failing
):
    output.write_folder(tmp_path, {"a": b"old", "b": b"old"})
    real, calls = getattr(Path, operation), iter(range(100))

    def flaky(*arguments):
        if next(calls) == failing:
            raise fault
        return real(*arguments)

    monkeypatch.setattr(Path, operation, flaky)
    with pytest.raises(act.InputError if isinstance(fault, OSError) else KeyboardInterrupt):
        output.write_folder(tmp_path, {"a": b"new", "b": b"new", "c": b"new"})
    assert contents(tmp_path) == {"a": b"old", "b": b"old"}


def test_text_stays_text_in_a_spreadsheet():
    table = pd.DataFrame({"text": ["=1+1", "@x", "plain"], "number": [-1.5, 0, 1]})
    lines = tables.to_csv(table).decode("utf-8-sig").splitlines()
    assert lines[1:] == ["'=1+1,-1.5", "'@x,0.0", "plain,1.0"]


def test_text_stays_text_in_the_terminal(run, data):
    data.to_frame().to_csv("project/[red]:smile:.csv")
    result = run(change=('"deaths.csv"', '"[red]:smile:.csv"\nsex = "\\u001b[2J"'))
    assert "[red]:smile:.csv: \\x1b[2J" in result.out
    assert "\x1b" not in run(change=("deaths.csv", "\\u001b[2J")).err
