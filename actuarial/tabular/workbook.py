"""Excel and OpenDocument workbooks."""

import datetime
import functools
import io
import struct
import zipfile
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

import attrs
import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from actuarial._limits import check_limit
from actuarial._problems import cure_of_error
from actuarial._text import best_matches, listing, suggestion
from actuarial.errors import InputError
from actuarial.tabular import biff, ods, xlsx
from actuarial.tabular.archives import DAMAGE, ZIP, check_unpacked
from actuarial.tabular.cells import Cells
from actuarial.tabular.header import WITHIN, Header, Row, Rows, has_figures
from actuarial.tabular.survey import SheetSurvey, Survey
from actuarial.tabular.text import read_bytes

STORED = "\0"
"""Ends a fraction that was stored as a number, and so says nothing of how text is to be read."""

_STRAY = "delete any stray cell to the right of the table"
_FAILURES = (CalamineError, ExpatError, struct.error, LookupError, OverflowError, *DAMAGE)


@attrs.frozen
class Workbook:
    """Use it within `opened`, which turns the reader's failures into clear errors."""

    book: CalamineWorkbook
    survey: Survey

    def names(self, *, hidden: bool = False) -> list[str]:
        return [
            each.name
            for each in self.book.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet
            and (hidden or each.visible == SheetVisibleEnum.Visible)
        ]

    def chosen(self, sheet: str | None) -> tuple[list[str], list[str]]:
        """The sheets to read, by a name or words that only one has; and the hidden ones left."""
        visible, every = self.names(), self.names(hidden=True)
        if sheet is None:
            return visible, [name for name in every if name not in visible]
        meant = [sheet] if sheet in every else best_matches(sheet, {x: [x] for x in visible})
        if len(meant) != 1:
            raise InputError(f"there is no sheet {sheet!r}; {suggestion(sheet, meant or every)}")
        return meant, []

    def sheet(self, name: str) -> tuple[SheetSurvey, Iterator[Row]]:
        """Every row from the top of the sheet, with the columns from the first that is used."""
        found = self.survey.sheet(self.book.sheet_names.index(name))
        return found, _rows(self.book.get_sheet_by_name(name), found)


@contextmanager
def opened(path: Path) -> Iterator[Workbook]:
    try:
        with ExitStack() as stack:
            survey = _survey(path, stack)
            yield Workbook(_book(path), survey)
    except InputError:
        raise
    except BaseException as error:
        # A panic in the reader is no Exception, and its class cannot be imported.
        if not isinstance(error, _FAILURES) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"this is not a workbook that can be read ({error}); unpack an archive, remove any "
            "password, or save it again."
        ) from None


def _book(path: Path) -> CalamineWorkbook:
    try:
        with path.open("rb") as file:
            return CalamineWorkbook.from_filelike(file)
    except CalamineError:
        if read_bytes(path, 4) != ZIP:
            raise
    # A zip file gives each member's time twice, and some programs let the two differ.
    repacked = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(repacked, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name))
    repacked.seek(0)
    return CalamineWorkbook.from_filelike(repacked)


def _survey(path: Path, stack: ExitStack) -> Survey:
    if read_bytes(path, 4) != ZIP:
        return biff.survey_xls(path)
    archive = stack.enter_context(zipfile.ZipFile(path))
    check_unpacked(archive)
    if "content.xml" in archive.namelist():
        return ods.survey(archive)
    main = xlsx.main_part(archive)
    return (biff.survey_xlsb if main.endswith(".bin") else xlsx.survey)(archive, main)


def read(path: Path, header: Header, sheet: str | None) -> dict[str, Cells]:
    """Each visible sheet that holds such a table, or else the one that is named."""
    tables, others = {}, dict[str, list[Row]]()
    with opened(path) as book:
        names, hidden = book.chosen(sheet)
        for name in names:
            found, rows = book.sheet(name)
            top = list(islice(rows, WITHIN))
            if best := header.find(top):
                tables[name] = _cells(found, top, best[1], rows, header, book.survey.epoch)
            else:
                others[name] = top
    if not tables:
        unread = f" A hidden sheet ({listing(map(repr, hidden))}) is read only if sheet names it."
        raise InputError(
            f"no header row was found; give a sheet one such as {header.example}."
            + unread * bool(hidden)
        )
    return {name: _beside(cells, others) for name, cells in tables.items()}


def _cells(
    found: SheetSurvey, top: list[Row], at: int, rest: Rows, header: Header, epoch: datetime.date
) -> Cells:
    """The table whose header is at this position in the top rows."""
    check_limit("COLUMNS", len(top[at][1]), f"sheet {found.name!r} has {{}} columns", _STRAY)
    line, names = top[at][0], header.names(top, at)
    for fault in found.faults.get(line, {}).values():
        raise InputError(f"row {line} has {fault!r} for a header: {cure_of_error(fault)}")
    notes: list[Row] = []
    body = _until_notes(chain(top[at + 1 :], rest), header, names, notes)
    cells = Cells.of(names, body, "row", False)
    _check_unmerged(cells, found, header.meanings(names))
    hidden = cells.index[cells.index.isin(_within(found.hidden, found.last_row))]
    around = attrs.evolve(header.surroundings(top, at, notes), hidden=list(hidden), epoch=epoch)
    return cells.framed(line, around, format="workbook", sheet=found.name)


def _beside(cells: Cells, others: dict[str, list[Row]]) -> Cells:
    """Note the sheets with figures in as many columns, which may be more of the same table."""
    width = sum(map(bool, cells.names))
    alike = [
        name
        for name, top in others.items()
        if any(len(row) - row.count("") >= width and has_figures(row) for _, row in top)
    ]
    return attrs.evolve(cells, around=attrs.evolve(cells.around, other_sheets=alike))


def _until_notes(rows: Rows, header: Header, names: list[str], notes: list[Row]) -> Rows:
    """Those that are not empty. The rows that follow the table are put in ``notes``."""
    held: deque[Row] = deque()
    for row in rows:
        # One empty row is enough to show a gap.
        if any(row[1]) or (held and any(held[-1][1])):
            held.append(row)
        if len(held) > WITHIN and any((first := held.popleft())[1]):
            yield first
    end = len(held) - header.footer([cells for _, cells in held], names)
    notes += islice(held, end, None)
    yield from (row for row in islice(held, end) if any(row[1]))


def _rows(sheet: Any, found: SheetSurvey) -> Iterator[Row]:
    # The reader leaves out a row or column at the edge that has only uncalculated formulas.
    edges = {column for row in found.faults.values() for column in row}
    edges |= {sheet.start[1], sheet.end[1]} if sheet.start else set()
    if not edges:
        return
    left, right = min(edges), max(edges)
    found.first_column = left
    start, end = (sheet.start[1], sheet.end[1]) if sheet.start else (left, left - 1)
    before, after = [""] * (start - left), [""] * (right - end)
    rows = chain(sheet.iter_rows() if sheet.start else (), repeat([""] * (end - start + 1)))
    last = max(sheet.end[0] + 1 if sheet.end else 0, *found.faults, 0)
    for number, row in enumerate(islice(rows, last), 1):
        cells = [cell if type(cell) is str else text_of_value(cell) for cell in row]
        if before or after:
            cells = before + cells + after
        if number in found.faults:
            for column, fault in found.faults[number].items():
                cells[column - left] = fault
        yield number, cells


def _check_unmerged(cells: Cells, found: SheetSurvey, meanings: Sequence[str | None]) -> None:
    """A merged cell's later rows read as empty, which means a default."""
    areas = [
        range(first + 1, last + 1)
        for first, last, column in found.merged
        if any(meanings[max(column - found.first_column, 0) :][:1])
    ]
    for number in cells.index[cells.index.isin(_within(areas, found.last_row))]:
        raise InputError(
            f"row {number} has a cell merged with the one above; unmerge it and fill it in."
        )


def _within(runs: list[range], last: int) -> list[int]:
    return [row for run in runs for row in range(run.start, min(run.stop, last + 1))]


@functools.lru_cache(2**12, typed=True)  # most of a large sheet's numbers repeat
def text_of_value(cell: object) -> str:
    if not isinstance(cell, float):
        return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)
    if not cell.is_integer():
        return repr(cell) + STORED
    # Past 15 digits a spreadsheet rounds to tens, and past 2**53 any float is rounded.
    exact = -1e15 < cell < 1e15 or (abs(cell) < 2**53 and cell % 10)
    return str(int(cell)) if exact else np.format_float_scientific(cell, trim="0") + STORED
