"""A workbook or a text file as rows of cells, for the readers of publishers' layouts."""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import pandas as pd

from actuarial.errors import InputError
from actuarial.tabular.grids import delimiter_of
from actuarial.tabular.table import WORKBOOKS
from actuarial.tabular.text import read_bytes, read_text

Sheet = tuple[str, list[list[str]]]

_PEEK = 2**16


def read_sheets(
    path: str | os.PathLike[str], *, first: int | None = None, hidden: bool = False
) -> Iterator[Sheet]:
    """Each sheet's name and rows, however the file was saved. A text file is one, with no name.

    Cells are trimmed text, with numbers in Python's notation. Row n is at position n - 1, and the
    rows of a text file can differ in length.

    With ``first``, only that many rows of each are given, to recognise a format. Numbers then stay
    as they were written, and what cannot be read has no sheets. A workbook's hidden sheets are
    given only with ``hidden``.
    """
    if first is None:
        for name, rows in _raw(Path(path), None, hidden):
            yield name, _plain(rows, name)
    elif os.path.isfile(path):  # noqa: PTH113 - unlike Path's, it never raises
        with suppress(InputError):
            for name, rows in _raw(Path(path), first, hidden):
                yield name, [[cell.strip().rstrip("\0") for cell in row] for row in rows]


def _raw(path: Path, first: int | None, hidden: bool) -> Iterator[Sheet]:
    from actuarial.tabular import delimited, workbook

    if read_bytes(path, 4) in WORKBOOKS:
        with workbook.opened(path) as book:
            for name in book.names(hidden=hidden):
                yield name, [cells for _, cells in islice(book.sheet(name)[1], first)]
        return
    start = read_text(path, first=_PEEK)
    content = delimited.contents(path, None)[0] if first is None else start.encode(errors="replace")
    delimiter = delimiter_of(start.encode(errors="replace"))
    rows: list[list[str]] = []
    for line, cells in islice(delimited.rows_of(content, delimiter), first):
        rows += [[]] * (line - 1 - len(rows)) + [cells]
    yield "", rows


def _plain(rows: list[list[str]], sheet: str) -> list[list[str]]:
    import pyarrow as pa

    from actuarial.tabular.cells import Cells
    from actuarial.tabular.numbers import plain

    numbers = pd.Index(
        [i for i, row in enumerate(rows, 1) for _ in row], name="row" if sheet else "line"
    )
    column = pa.chunked_array([[cell.strip() for row in rows for cell in row]], pa.string())
    cells = iter(plain(Cells([""], [column], numbers, True), [True]).columns[0].to_pylist())
    return [[cell.rstrip("\0") for cell in islice(cells, len(row))] for row in rows]
