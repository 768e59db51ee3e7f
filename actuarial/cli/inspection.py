"""The inspect command."""

import sys
from typing import Annotated

import typer

from actuarial.cli import flags


def inspect(
    source: Annotated[str, typer.Argument(metavar="FILE", help="A file, a folder, or soa:1501.")],
    column: flags.Column = None,
    measure: flags.Measure = None,
    unit: flags.Unit = None,
    ungroup: flags.Ungroup = None,
    exposures: flags.Exposures = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    json: flags.Json = False,
) -> None:
    """Say what a file is read as, and what in it looks wrong.

    For example: actuarial inspect soa:2585
    """
    from actuarial.cli import fit_options
    from actuarial.cli.terminal import reporting_warnings, show
    from actuarial.reading.inspection import inspected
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
        decimal=decimal,
        encoding=encoding,
    )
    with reporting_warnings() as warned:
        facts, doubts = inspected(source, Registry(), hints)
    if json:
        sys.stdout.write(to_json({**facts, "suspicious": doubts, "warnings": warned}))
        return
    listed = definitions(("-", doubt) for doubt in doubts)
    show(
        definitions((name.capitalize(), value) for name, value in facts.items()),
        headed("Worth checking", listed) if doubts else text("Nothing looks suspicious."),
    )
