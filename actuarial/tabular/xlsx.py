"""What the workbook reader does not tell of an xlsx file, and is needed before it runs."""

import posixpath
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from actuarial._limits import check_limit
from actuarial.errors import InputError

# A cell that holds an error such as #N/A, or a formula that was never calculated.
_NO_VALUE = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:<f\b[^<]*(?:</f>)?)?(?:<v>([^<]*))?|'
    rb'(?![^>]* t="str")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>)'
)
# Cells with content that lie past column Z, or far down.
_WIDE = re.compile(rb' r="([A-Z]{2,9})\d+"(?:[^>]*[^/>])?>')
_DEEP = re.compile(rb' r="[A-Z]+(\d{4,12})"(?:[^>]*[^/>])?>')
_BLOCK, _LAST_ROW = 2**24, 2**20

Broken = dict[int, list[tuple[int, str]]]


def examined(path: Path, sheet: str) -> Broken:
    """The columns and errors of cells with no value, by row. The reader calls them empty.

    It also fills in the whole rectangle round a sheet's cells, and ends the process if it cannot.
    """
    found: Broken = {}
    if not zipfile.is_zipfile(path):
        return found
    with zipfile.ZipFile(path) as archive:
        if (member := _member(archive, sheet)) is None:
            return found
        with archive.open(member) as file:
            rest, width, depth = b"", 26, 1000
            while block := file.read(_BLOCK):
                whole, _, rest = (rest + block).rpartition(b"row>")
                width = max([width, *(_column(x) + 1 for x in set(_WIDE.findall(whole)))])
                # Rows are in order, so the deepest is at the end, unless only formats follow it.
                last = _DEEP.findall(whole[-(2**16) :]) or _DEEP.findall(whole)
                depth = max([depth, *map(int, last)])
                if depth > _LAST_ROW:
                    raise InputError(f"sheet {sheet!r} is damaged; save it again.")
                stray = f"sheet {sheet!r} spans {{}} cells, perhaps because of a stray one"
                check_limit("SHEET_CELLS", width * depth, stray)
                if b'"e"' in whole or b"<f" in whole:
                    for letters, row, error in _NO_VALUE.findall(whole):
                        cell = _column(letters), error.decode(errors="replace") or "#NO VALUE"
                        found.setdefault(int(row), []).append(cell)
    return found


def _column(letters: bytes) -> int:
    return int(sum(26**i * (x - 64) for i, x in enumerate(reversed(letters))) - 1)


def _member(archive: zipfile.ZipFile, sheet: str) -> str | None:
    """Where an xlsx file keeps a sheet."""
    parts = ["xl/workbook.xml", "xl/_rels/workbook.xml.rels"]
    if not set(parts) <= set(archive.namelist()):
        return None
    texts = [archive.read(part) for part in parts]
    if any(b"<!DOCTYPE" in text.replace(b"\0", b"") for text in texts):
        raise InputError("its XML defines entities, which no spreadsheet does; save it again.")
    book, links = map(ElementTree.fromstring, texts)
    own = next((x.attrib for x in book.iterfind("{*}sheets/*") if x.get("name") == sheet), {})
    ids = [value for key, value in own.items() if key.endswith("}id")]
    targets = (posixpath.join("xl", x.get("Target", "")) for x in links if x.get("Id") in ids)
    return next((x.lstrip("/") for x in targets if x.lstrip("/") in archive.namelist()), None)
