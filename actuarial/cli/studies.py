"""What the commands on studies do."""

import sys
import tomllib
from importlib import resources
from pathlib import Path

from actuarial.cli import hedges, summary
from actuarial.cli.flags import Manner
from actuarial.cli.terminal import reporting_warnings, show, tell, text
from actuarial.cli.working import working
from actuarial.errors import InputError, prefixed
from actuarial.registry.registry import Registry
from actuarial.storage import output
from actuarial.study import parse, record
from actuarial.study.run import run as run_study


def demo() -> None:
    table, registry = tomllib.loads(_starter()), Registry()
    show(
        text(
            "An invented book of monthly life annuities, at ages 65, 70 and 75, is valued on real "
            "US death rates and hedged in five ways: first as a book of men, then of women. The "
            "rates are the Social Security Administration's, as shipped in the pymort package."
        )
    )
    for title, source in (("MEN", "soa:1501"), ("WOMEN", "soa:1502")):
        table["data"]["source"] = source
        with reporting_warnings(), working(None, None, False) as work:
            results = run_study(parse.parse(table, Path(), registry), work)
        show(text(title, "bold"), *summary.sections(results))
    show(hedges.legend(), text("Next: 'actuarial init' writes this study for you to edit and run."))


def run(study: Path, manner: Manner) -> None:
    output.check_folder(out := manner.out, manner.excel)
    with reporting_warnings() as warned, working(*manner[3:]) as work, prefixed(str(study)):
        results = run_study(parse.load(study, Registry()), work)
    if out is not None:
        files = record.to_files(results, warned, excel=manner.excel)
        output.write_folder(out, files, inputs=results.files)
    if manner.json:
        sys.stdout.write(record.to_json(results, warned))
    else:
        show(*summary.sections(results), *([hedges.legend()] if results.study.hedges else []))
    if out is not None and not manner.quiet:
        tell(f"Wrote results.json and CSV tables to {out}")


def init(path: Path) -> None:
    try:
        if path.is_dir():
            path = path / "study.toml"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(_starter())
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); give another name.") from None
    show(text(f"Wrote {path}. Run it with: actuarial run {path}"))


def _starter() -> str:
    return resources.files("actuarial.cli").joinpath("starter.toml").read_text(encoding="utf-8")
