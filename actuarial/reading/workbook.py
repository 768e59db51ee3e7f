"""Excel and OpenDocument workbooks."""

import datetime
import posixpath
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from actuarial._text import listing, suggestion
from actuarial.errors import InputError
from actuarial.reading.cells import Cells
from actuarial.reading.header import Header, Rows

# A cell that holds an error such as #N/A, or a formula that was never calculated.
_NO_VALUE = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:<f\b[^<]*(?:</f>)?)?(?:<v>([^<]*))?|'
    rb'(?![^>]* t="str")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>)'
)
_BLOCK = 2**24

STORED = "\0"
"""Ends a fraction that was stored as a number, and so says nothing of how text is to be read."""

_Broken = dict[int, list[tuple[int, str]]]


def read(path: Path, header: Header, sheet: str | None) -> Cells:
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names = [x.name for x in book.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]
        if sheet is not None and sheet not in names:
            raise InputError(f"there is no sheet {sheet!r}; {suggestion(sheet, names)}")
        tables = {}
        for name in names if sheet is None else [sheet]:
            own = book.get_sheet_by_name(name)
            rows = _rows(own, _without_values(path, name))
            if (found := header.find(rows)) is not None:
                tables[name] = found[1], _unmerged(rows, own, [*map(header.meaning, found[1])])
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise InputError(
            f"this is not a workbook that can be read ({error}); unpack an archive, remove any "
            "password, or save it again."
        ) from None
    if not tables:
        raise InputError(f"no header row was found; give a sheet one such as {header.example}.")
    if len(tables) > 1:
        raise InputError(
            f"the sheets {listing(map(repr, tables))} all hold such a table; set sheet."
        )
    return Cells.of(*tables.popitem()[1], "row", False)


def _rows(sheet: Any, broken: _Broken) -> Iterator[tuple[int, list[str]]]:
    if sheet.start is None:
        return
    # Rows are counted from the top of the sheet, but columns from the first that is used.
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [cell if type(cell) is str else _text(cell) for cell in row]
        for column, error in broken.get(number, ()):
            if 0 <= column - sheet.start[1] < len(cells):
                cells[column - sheet.start[1]] = error
        yield number, cells


def _unmerged(rows: Rows, sheet: Any, meanings: list[str | None]) -> Rows:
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


def _without_values(path: Path, sheet: str) -> _Broken:
    """Such cells' columns and errors, by row. The reader calls them empty: a default."""
    found: _Broken = {}
    if not zipfile.is_zipfile(path):
        return found
    with zipfile.ZipFile(path) as archive:
        if (member := _member(archive, sheet)) is None:
            return found
        with archive.open(member) as file:
            rest = b""
            while block := file.read(_BLOCK):
                whole, _, rest = (rest + block).rpartition(b"</row>")
                for letters, row, error in (
                    _NO_VALUE.findall(whole) if b'"e"' in whole or b"<f" in whole else ()
                ):
                    column = sum(26**i * (x - 64) for i, x in enumerate(reversed(letters))) - 1
                    found.setdefault(int(row), []).append((column, error.decode() or "#NO VALUE"))
    return found


def _member(archive: zipfile.ZipFile, sheet: str) -> str | None:
    """Where an xlsx file keeps a sheet."""
    parts = ["xl/workbook.xml", "xl/_rels/workbook.xml.rels"]
    if not set(parts) <= set(archive.namelist()):
        return None
    book, links = (ElementTree.fromstring(archive.read(part)) for part in parts)
    own = next((x.attrib for x in book.iterfind("{*}sheets/*") if x.get("name") == sheet), {})
    ids = [value for key, value in own.items() if key.endswith("}id")]
    targets = (posixpath.join("xl", x.get("Target", "")) for x in links if x.get("Id") in ids)
    return next((x.lstrip("/") for x in targets if x.lstrip("/") in archive.namelist()), None)
