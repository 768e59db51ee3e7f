"""Excel and OpenDocument workbooks."""

import datetime
import zipfile
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import attrs
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from actuarial._limits import check_limit
from actuarial._text import suggestion
from actuarial.errors import InputError
from actuarial.tabular import xlsx
from actuarial.tabular.archives import DAMAGE, check_unpacked
from actuarial.tabular.cells import Cells
from actuarial.tabular.header import WITHIN, Header, Row, Rows, footer

_XLS_COLUMNS = 256

STORED = "\0"
"""Ends a fraction that was stored as a number, and so says nothing of how text is to be read."""


@attrs.frozen
class Workbook:
    """Use it within `opened`, which turns the reader's failures into clear errors."""

    path: Path
    book: CalamineWorkbook

    @property
    def names(self) -> list[str]:
        return [x.name for x in self.book.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]

    def sheet(self, name: str) -> tuple[Any, Iterator[Row]]:
        broken = xlsx.examined(self.path, name)
        own = self.book.get_sheet_by_name(name)
        if own.end and own.end[1] > _XLS_COLUMNS and not zipfile.is_zipfile(self.path):
            raise InputError(f"sheet {name!r} is damaged; download or save the file again.")
        return own, _rows(own, broken)


@contextmanager
def opened(path: Path) -> Iterator[Workbook]:
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_unpacked(archive)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        yield Workbook(path, book)
    except InputError:
        raise
    except BaseException as error:
        # A panic in the reader is no Exception, and its class cannot be imported.
        known = isinstance(error, (CalamineError, ElementTree.ParseError, LookupError, *DAMAGE))
        if not known and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"this is not a workbook that can be read ({error}); unpack an archive, remove any "
            "password, or save it again."
        ) from None


def read(path: Path, header: Header, sheet: str | None) -> dict[str, Cells]:
    """Each sheet that holds such a table."""
    tables = {}
    with opened(path) as book:
        held = book.names
        if sheet is not None and sheet not in held:
            raise InputError(f"there is no sheet {sheet!r}; {suggestion(sheet, book.names)}")
        for name in book.names if sheet is None else [sheet]:
            own, rows = book.sheet(name)
            top = list(islice(rows, WITHIN))
            if (found := header.find(top)) is None:
                continue
            start = found[1] + 1
            names = header.names(top, start - 1)
            check_limit("COLUMNS", len(names), "it has {} columns")
            notes: list[list[str]] = []
            meanings = header.meanings(names)
            body = _unmerged(_until_notes(chain(top[start:], rows), meanings, notes), own, meanings)
            cells = Cells.of(names, body, "row", False)
            tables[name] = cells.framed(top[:start], notes, format="workbook", sheet=name)
    # As in a workbook with a sheet a year, of which one has a slip in its header.
    skipped = [x for x in held if x not in tables and header.spans(x)]
    if sheet is None and skipped and any(map(header.spans, tables)):
        raise InputError(
            f"sheet {skipped[0]!r} has no header like the others; correct it, or set sheet."
        )
    if not tables:
        raise InputError(f"no header row was found; give a sheet one such as {header.example}.")
    return tables


def _until_notes(rows: Rows, meanings: Sequence[str | None], notes: list[list[str]]) -> Rows:
    """The rows that follow the table are put in ``notes``."""
    held: deque[Row] = deque()
    for row in rows:
        held.append(row)
        if len(held) > WITHIN:
            yield held.popleft()
    last = [cells for _, cells in held]
    end = len(last) - footer(last, meanings)
    notes += last[end:]
    yield from islice(held, end)


def _rows(sheet: Any, broken: xlsx.Broken) -> Iterator[Row]:
    if sheet.start is None:
        return
    # Rows are counted from the top of the sheet, but columns from the first that is used.
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [cell if type(cell) is str else _text(cell) for cell in row]
        for column, error in broken.get(number, ()):
            if 0 <= column - sheet.start[1] < len(cells):
                cells[column - sheet.start[1]] = error
        yield number, cells


def _unmerged(rows: Rows, sheet: Any, meanings: Sequence[str | None]) -> Rows:
    """A merged cell's later rows read as empty, which means a default."""
    covered = {
        row + 1
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()
        if any(meanings[max(left - sheet.start[1], 0) :][:1])
        for row in range(top + 1, bottom + 1)
    }
    for number, cells in rows:
        if number in covered and any(cells):
            raise InputError(
                f"row {number} has a cell merged with the one above; unmerge it and fill it in."
            )
        yield number, cells


def _text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e16:
            return str(int(cell))
        return repr(cell) + STORED
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)
