"""The survey of an Office Open XML workbook."""

import functools
import posixpath
import re
from collections import ChainMap
from collections.abc import Iterator
from typing import IO
from zipfile import ZipFile

from actuarial._problems import NO_VALUE
from actuarial.tabular.survey import EPOCH, EPOCH_1904, SheetSurvey, Survey, xml_parser

_TRUE = ("1", "true")
_BLOCK = 2**16
_FIRST_BLOCK = 2**12
"""It is always parsed, since it has more than rows."""
# Only rows that have one of these can have an error or be hidden, or are written in another way.
_SIGNS = (b'"e"', b'hidden="1"', b'hidden="true"', b"='", b'= "')
_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)<v>([^<]+)")
_FAR_COLUMN = re.compile(rb' r="([A-Za-z]{2,})')
_ROW_NUMBER = re.compile(rb'<row r="(\d+)"')


def survey(archive: ZipFile, main: str) -> Survey:
    """``main`` is the part that lists the sheets."""
    found, parts = _elements(archive, main), links(archive, main)
    settings = ChainMap(*found.get("workbookPr", ()), *found.get("calcPr", ()))
    # A program that cannot calculate writes 0 for each result, and leaves the work to the next.
    uncalculated = settings.get("fullCalcOnLoad") in _TRUE or settings.get("calcOnSave") == "0"

    def sheet(position: int) -> SheetSurvey:
        entry = found["sheet"][position]
        link = {key.rpartition(":")[2]: value for key, value in entry.items()}["id"]
        with open_part(archive, parts[link]) as file:
            return _Sheet(entry["name"], uncalculated).read(file)

    return Survey(EPOCH_1904 if settings.get("date1904") in _TRUE else EPOCH, sheet)


def main_part(archive: ZipFile) -> str:
    """The name of the part that lists the sheets."""
    names = [*links(archive, "").values()] if "_rels/.rels" in archive.namelist() else []
    return next((x for x in names if re.search(r"(?i)book[^/]*$", x)), "xl/workbook.xml")


def links(archive: ZipFile, part: str) -> dict[str, str]:
    """The parts that this one refers to, by their identifiers."""
    folder, name = posixpath.split(part)
    found = _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    return {
        each["Id"]: posixpath.normpath(posixpath.join(folder, each["Target"])).lstrip("/")
        for each in found.get("Relationship", ())
    }


def open_part(archive: ZipFile, part: str) -> IO[bytes]:
    """Programs differ in the case of a part's name, and in their slashes."""
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    return archive.open(names[part.lower()])


def _elements(archive: ZipFile, part: str) -> dict[str, list[dict[str, str]]]:
    """The attributes of each element, by its name."""
    found: dict[str, list[dict[str, str]]] = {}
    parser = xml_parser(lambda tag, x: found.setdefault(tag.rpartition(":")[2], []).append(x))
    with open_part(archive, part) as file:
        parser.ParseFile(file)
    return found


class _Sheet:
    """Follows a sheet's XML. A row or cell that gives no place comes after the one before."""

    def __init__(self, name: str, uncalculated: bool) -> None:
        self.found, self.uncalculated = SheetSurvey(name), uncalculated
        self.row, self.column, self.kind = 0, -1, ""
        self.has_formula, self.in_value = False, False
        self.value: str | None = None

    def read(self, file: IO[bytes]) -> SheetSurvey:
        parser = xml_parser(self.start, self.end, self.text)
        for block in _blocks(file):
            if not self.passed_over(block):
                parser.Parse(block)
        parser.Parse(b"", True)
        self.found.check_size()
        return self.found

    def passed_over(self, block: bytes) -> bool:
        """Parsing is slow, so whole rows that follow on with nothing to find are only counted."""
        last = _ROW_NUMBER.match(block, block.rfind(b"<row "))
        if (
            not (last and block.startswith(b"<row ") and block.endswith(b"</row>"))
            or any(sign in block for sign in _SIGNS)
            or not self.all_calculated(block)
            or int(last[1]) != self.row + block.count(b"<row ")
            or self.found.last_row != self.row
            or not {_column(x.decode()) for x in set(_FAR_COLUMN.findall(block))}
            <= self.found.columns_used
            or not re.search(rb"<(v|is)>", block[last.end() :])
        ):
            return False
        self.found.rows_used += int(last[1]) - self.row
        self.found.last_row = self.row = int(last[1])
        return True

    def all_calculated(self, block: bytes) -> bool:
        results = _RESULT.findall(block) if (formulas := block.count(b"<f")) else []
        zeros = self.uncalculated and not {b"0", b"0.0"}.isdisjoint(results)
        return len(results) == formulas and not zeros

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self.column += 1
            if place := attributes.get("r"):
                self.row, self.column = _place(place)
            self.kind, self.has_formula, self.value = attributes.get("t", "n"), False, None
        elif tag in ("v", "t"):
            self.value, self.in_value = self.value or "", True
        elif tag == "f":
            self.has_formula = True
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), -1
            if attributes.get("hidden") in _TRUE:
                self.found.hidden.append(range(self.row, self.row + 1))
        elif tag == "mergeCell":
            first, *_, last = [*map(_place, attributes["ref"].split(":"))] * 2
            self.found.merged.append((first[0], last[0], first[1]))

    def text(self, text: str) -> None:
        if self.in_value:
            self.value = (self.value or "") + text

    def end(self, tag: str) -> None:
        self.in_value = False
        is_cell = tag == "c" or tag.endswith(":c")
        if is_cell and (self.value is not None or self.has_formula or self.kind == "e"):
            self.found.use(self.row, self.column, self.fault())

    def fault(self) -> str | None:
        if self.kind == "e":
            return self.value or NO_VALUE
        if not self.has_formula:
            return None
        if self.value is None or (self.uncalculated and self.value.strip() in ("", "0", "0.0")):
            return NO_VALUE
        return None if self.value or self.kind in ("str", "inlineStr") else NO_VALUE


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    """The file in pieces, each cut after a row if it has the end of one."""
    rest, size = b"", _FIRST_BLOCK
    while block := file.read(size):
        whole, end, rest = (rest + block).rpartition(b"</row>")
        yield whole + end if end else rest
        rest, size = rest if end else b"", _BLOCK
    yield rest


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column(letters)


@functools.lru_cache(2**14)
def _column(letters: str) -> int:
    return int(sum(26**i * (ord(x) - 64) for i, x in enumerate(reversed(letters.upper()))) - 1)
