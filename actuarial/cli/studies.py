"""What the commands on studies do."""

import os
import sys
import tomllib
from contextlib import suppress
from importlib import resources
from pathlib import Path

import attrs

from actuarial.cli.drafting import MARK, draft
from actuarial.cli.flags import Manner
from actuarial.cli.scaffold import write_package
from actuarial.cli.terminal import reporting_warnings, show, tell
from actuarial.cli.working import working
from actuarial.errors import InputError, prefixed
from actuarial.reading.dispatch import naming
from actuarial.reading.policies.guesses import guessed
from actuarial.registry.registry import Registry
from actuarial.report import book_checks, hedges, summary
from actuarial.report.blocks import text
from actuarial.report.page import page
from actuarial.report.studies import carried_out, files_of
from actuarial.storage import output
from actuarial.study import parse, record
from actuarial.study.check import check as check_study
from actuarial.tidying.hints import Hints


def demo(out: Path) -> None:
    output.check_folder(out, False)
    table, registry, report = tomllib.loads(_starter()), Registry(), b""
    show(
        text(
            "An invented book of monthly life annuities, at ages 65, 70 and 75, is valued on real "
            "US death rates and hedged in five ways: first as a book of men, then of women. The "
            "rates are the Social Security Administration's, as shipped in the pymort package."
        )
    )
    for title, source in (("MEN", "soa:1501"), ("WOMEN", "soa:1502")):
        table["data"]["source"] = source
        with reporting_warnings() as warned, working(None, None, False) as work:
            results = carried_out(table, registry, work)
            report = report or page(results, "An invented book of annuities on US men", warned)
        show(text(title, bold=True), summary.assumptions(results), *summary.sections(results))
    show(hedges.legend())
    with reporting_warnings():
        output.write_folder(out, {"report.html": report})
    show(
        text(f"The report on the men is {out / 'report.html'}."),
        text("Next: 'actuarial init' writes this study for you to edit and run."),
    )


def run(study: Path, manner: Manner) -> None:
    output.check_folder(out := manner.out, manner.excel)
    with reporting_warnings() as warned, working(*manner[3:]) as work:
        results = carried_out(study, Registry(), attrs.evolve(work, charts=out is not None))
        if out is not None:
            work.step("Writing the report")
            files = files_of(results, study.name, warned, excel=manner.excel)
    if out is not None:
        with reporting_warnings():
            output.write_folder(out, files, inputs=results.files)
    if manner.json:
        sys.stdout.write(files["results.json"].decode() if out else record.to_json(results, warned))
    else:
        legend = [hedges.legend()] * bool(results.study.hedges)
        data = book_checks.sections(results.analyses)
        show(summary.assumptions(results), *data, *summary.sections(results), *legend)
    if out is not None and not manner.quiet:
        tell(f"Wrote report.html, results.json and the tables to {out}")


def check(study: Path) -> None:
    with reporting_warnings(), prefixed(str(study)):
        found = check_study(parse.load(study, Registry()))
    show(
        text(
            f"{study} is valid: {found}. Nothing was fitted or sized, so a run can still find that "
            "a model, hedge or back-test does not suit this book and data."
        )
    )


def init(path: Path, source: Path | None, sheet: str | None, encoding: str | None) -> None:
    with suppress(OSError):  # It is told when the file is written.
        path = path / "study.toml" if path.is_dir() else path
    content, then = _starter(), "Run it"
    if source is not None:
        with reporting_warnings(), naming(source):
            guess = guessed(source, Hints(sheet=sheet, encoding=encoding))
        place = source.resolve()
        with suppress(ValueError):  # It is on another drive.
            place = Path(os.path.relpath(place, path.resolve().parent))
        content = draft(guess, place.as_posix())
        then = f"Check each line marked {MARK}, and then run it"
    elif sheet or encoding:
        raise InputError("--sheet and --encoding describe a file; name it with --from.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(content)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); give another name.") from None
    show(text(f"Wrote {path}. {then} with: actuarial run {path}"))


def init_plugin(name: str, folder: Path) -> None:
    write_package(name, folder)
    show(text(f"Wrote {folder}. In it, test with: pytest, and install with: pip install -e ."))


def _starter() -> str:
    return resources.files("actuarial.cli").joinpath("starter.toml").read_text(encoding="utf-8")
