"""The inspect command."""

import sys
from typing import Annotated

import attrs
import typer

from actuarial._text import printable
from actuarial.cli import flags


def inspect(
    source: Annotated[str, typer.Argument(metavar="FILE", help="A file, a folder, or soa:1501.")],
    column: flags.Column = None,
    measure: flags.Measure = None,
    unit: flags.Unit = None,
    ungroup: flags.Ungroup = None,
    exposures: flags.Exposures = None,
    sheet: flags.Sheet = None,
    heading: flags.Heading = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    country: Annotated[str | None, typer.Option(metavar="NAME", help="Of EIOPA's curves.")] = None,
    date: Annotated[str | None, typer.Option(metavar="DAY", help="Of a file of curves.")] = None,
    compounding: Annotated[
        str | None, typer.Option(metavar="HOW", help="Of a curve: annual or continuous.")
    ] = None,
    date_format: Annotated[
        str | None, typer.Option(metavar="FORM", help="Of a policy file, such as %d/%m/%Y.")
    ] = None,
    json: flags.Json = False,
) -> None:
    """Say what a file is read as, what in it looks wrong, and how a study names it.

    For example: actuarial inspect soa:2585
    """
    from actuarial.cli import fit_options
    from actuarial.cli.terminal import reporting_warnings, show
    from actuarial.reading.inspection import Choices, inspected
    from actuarial.registry.registry import Registry
    from actuarial.report.blocks import definitions, headed, text
    from actuarial.storage.tables import to_json

    hints = fit_options.hints(
        column,
        measure=measure,
        unit=unit,
        ungroup=ungroup,
        exposures=exposures,
        sheet=sheet,
        heading=heading,
        decimal=decimal,
        encoding=encoding,
    )
    choices = Choices(
        **attrs.asdict(hints),
        country=country,
        date=date,
        compounding=compounding,
        date_format=date_format,
    )
    with reporting_warnings() as warned:
        facts, doubts, study = inspected(source, Registry(), choices)
    if json:
        sys.stdout.write(
            to_json({**facts, "suspicious": doubts, "warnings": warned, "study": study})
        )
        return
    listed = definitions(("-", doubt) for doubt in doubts)
    show(
        definitions((name.capitalize(), value) for name, value in facts.items()),
        headed("Worth checking", listed) if doubts else text("Nothing looks suspicious."),
    )
    if study:
        # Not through the page, which would wrap a long line.
        sys.stdout.write("\n".join(map(printable, ["", "In a study:", "", *study.split("\n"), ""])))
