"""The commands. Each imports what it needs when it runs, so that --help is quick."""

import atexit
import gc
import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from actuarial._version import __version__
from actuarial.cli import flags
from actuarial.cli.fit import fit
from actuarial.cli.inspection import inspect
from actuarial.errors import ActuarialError, InputError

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
def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write its report.")] = Path(
        "actuarial-demo"
    ),
) -> None:
    """Hedge an annuity book on real US mortality, with no download.

    For example: actuarial demo --out demo
    """
    from actuarial.cli import studies

    studies.demo(out)


@app.command()
def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study's TOML file.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write report.html, results.json and CSV tables."),
    ] = None,
    excel: flags.Excel = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    quiet: flags.Quiet = False,
    json: flags.Json = False,
) -> None:
    """Run a study and print its tables.

    For example: actuarial run study.toml --out results
    """
    from actuarial.cli import studies

    studies.run(study, flags.Manner(out, excel, json, workers, scheduler, quiet))


@app.command()
def check(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study's TOML file.")],
) -> None:
    """Validate a study and its files, without running it.

    For example: actuarial check study.toml
    """
    from actuarial.cli import studies

    studies.check(study)


app.command()(fit)
app.command()(inspect)


@app.command()
def init(
    path: Annotated[
        Path | None, typer.Argument(help="The file to write, by default study.toml.")
    ] = None,
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Draft it from a member or policy file."),
    ] = None,
    sheet: flags.Sheet = None,
    encoding: flags.Encoding = None,
    plugin: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Write a plugin package instead, in a new folder."),
    ] = None,
) -> None:
    """Write a commented starter study that runs as it is, or draft one from your own file.

    For example: actuarial init pensions.toml --from members.xlsx
    """
    from actuarial.cli import studies

    if plugin is None:
        studies.init(path or Path("study.toml"), source, sheet, encoding)
    elif source or sheet or encoding:
        raise InputError("--plugin writes no study; leave out --from, --sheet and --encoding.")
    else:
        studies.init_plugin(plugin, path or Path(plugin))


@app.command()
def plugins() -> None:
    """List what is installed, from which package, with its options."""
    from actuarial.cli import catalogue
    from actuarial.cli.terminal import reporting_warnings, show
    from actuarial.registry.registry import Registry

    with reporting_warnings():
        sections = catalogue.sections(Registry())
    show(*sections)


@app.command()
def tables(
    words: Annotated[list[str], typer.Argument(metavar="WORDS", help="Words of a table's name.")],
    json: flags.Json = False,
) -> None:
    """Find installed mortality tables and improvement scales by name.

    For example: actuarial tables pri-2012 retiree
    """
    from actuarial.cli import finding

    finding.tables(" ".join(words), as_json=json)


def main() -> None:
    """Run the command line. Every failure is one line on standard error."""
    # The work is shared among the cores in chunks, so each needs one thread for its linear algebra.
    # NumPy reads these when it is loaded, which is not yet.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Little of what a command makes is garbage, and searching the loaded libraries for it is slow.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="actuarial")
    except Exception as error:
        from actuarial.cli.terminal import tell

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
