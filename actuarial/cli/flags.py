"""The flags that several commands share."""

from typing import Annotated, Any

import typer

from actuarial.data.hints import Hints
from actuarial.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]
Excel = Annotated[
    bool, typer.Option("--excel", help="With --out, also write the tables as a workbook.")
]

Column = Annotated[
    list[str] | None,
    typer.Option(metavar="YOURS=NAME", help="What a header stands for; repeatable."),
]
Measure = Annotated[
    str | None, typer.Option(metavar="WHAT", help="q, m, survivors, deaths or improvement.")
]
Unit = Annotated[
    str | None, typer.Option(metavar="NAME", help="fraction, per-cent, per-mille or per-100000.")
]
Ungroup = Annotated[
    str | None, typer.Option(metavar="METHOD", help="Divide groups of ages: spline or constant.")
]
Exposures = Annotated[str | None, typer.Option(metavar="FILE", help="To go with a file of deaths.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Which of a file's tables.")]
Decimal = Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark: . or ,")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.")]


def hints(column: list[str] | None, **options: Any) -> Hints:
    if not all("=" in each for each in column or ()):
        raise InputError("--column must be like Alter=age.")
    mapped = {theirs: ours for theirs, _, ours in (x.rpartition("=") for x in column or ())}
    return Hints(columns=mapped or None, **options)
