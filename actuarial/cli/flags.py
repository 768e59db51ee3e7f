"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated, NamedTuple

import typer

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
Heading = Annotated[
    str | None, typer.Option(metavar="WORDS", help="Which of several columns or blocks of rates.")
]
Decimal = Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark: . or ,")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.")]

Workers = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=1024, help="Use N processes, not a thread a core."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Or send it to a running Dask cluster.")
]
Quiet = Annotated[
    bool, typer.Option("--quiet", "-q", help="Show only results, warnings and errors.")
]


class Manner(NamedTuple):
    """How a command is to work, and to give its results."""

    out: Path | None = None
    excel: bool = False
    json: bool = False
    workers: int | None = None
    scheduler: str | None = None
    quiet: bool = False
