"""The commands."""

import io
import os
import sys
import tomllib
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from actuarial._version import __version__
from actuarial.cli import catalogue, flags, hedges, summary
from actuarial.cli.fit import fit
from actuarial.cli.inspection import inspect
from actuarial.cli.terminal import reporting_warnings, show, tell, text
from actuarial.errors import ActuarialError, InputError, prefixed
from actuarial.registry.registry import Registry
from actuarial.storage import output
from actuarial.study import parse, record
from actuarial.study.run import run as run_study

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"actuarial {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Measure and hedge longevity risk. Start with 'actuarial demo'."""


@app.command()
def demo() -> None:
    """Hedge an annuity book on real US mortality, with no download."""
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
        with reporting_warnings():
            results = run_study(parse.parse(table, Path(), registry))
        show(text(title, "bold"), *summary.sections(results))
    show(hedges.legend(), text("Next: 'actuarial init' writes this study for you to edit and run."))


@app.command()
def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study's TOML file.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write results.json and CSV tables to this folder."),
    ] = None,
    excel: flags.Excel = False,
    json: flags.Json = False,
) -> None:
    """Run a study and print its tables."""
    output.check_folder(out, excel)
    with reporting_warnings() as warned, prefixed(str(study)):
        results = run_study(parse.load(study, Registry()))
    if out is not None:
        output.write_folder(
            out, record.to_files(results, warned, excel=excel), inputs=results.files
        )
    if json:
        sys.stdout.write(record.to_json(results, warned))
    else:
        show(*summary.sections(results), *([hedges.legend()] if results.study.hedges else []))
    if out is not None:
        tell(f"Wrote results.json and CSV tables to {out}")


app.command()(fit)
app.command()(inspect)


@app.command()
def init(
    path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("study.toml"),
) -> None:
    """Write a commented starter study that runs as it is."""
    try:
        if path.is_dir():
            path = path / "study.toml"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(_starter())
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); give another name.") from None
    show(text(f"Wrote {path}. Run it with: actuarial run {path}"))


@app.command()
def plugins() -> None:
    """List what is installed, from which package, with its options."""
    with reporting_warnings():
        sections = catalogue.sections(Registry())
    show(*sections)


def main() -> None:
    """Run the command line. Every failure is one line on standard error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="actuarial")
    except Exception as error:
        if os.environ.get("ACTUARIAL_TRACEBACK"):
            raise
        if isinstance(error, ActuarialError):
            tell(f"error: {error}")
        elif isinstance(error, MemoryError):
            tell("error: there is not enough memory; simulate fewer scenarios.")
        else:
            tell(
                f"error: unexpected {type(error).__name__}: {error}; "
                "set ACTUARIAL_TRACEBACK=1 to see where it arose."
            )
        sys.exit(1)


def _starter() -> str:
    return resources.files("actuarial.cli").joinpath("starter.toml").read_text(encoding="utf-8")
