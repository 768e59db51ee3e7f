"""The survey of Excel's binary workbooks, xls and xlsb, which are runs of numbered records.

The numbers and layouts are those of Microsoft's specifications [MS-XLS] and [MS-XLSB].
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZipFile

import olefile

from actuarial._problems import NO_VALUE
from actuarial.tabular import xlsx
from actuarial.tabular.survey import EPOCH, EPOCH_1904, SheetSurvey, Survey

Record = tuple[int, bytes]

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}

# The records of xls.
_BEGIN, _END, _SHEET, _DATE_1904, _PASSWORD, _ROW, _MERGED = 2057, 10, 133, 34, 47, 520, 229
_FORMULA, _SHARED_FORMULA, _FLAG_OR_ERROR, _NUMBERS = 6, 1212, 517, 189
_PLAIN_CELLS = (214, 253, 515, 516, 638)
_BLANK_RESULT, _EMPTY_TEXT = b"\3\0\0\0\0\0\xff\xff", b"\x17\0"

# The records of xlsb.
_B_ROW, _B_SETTINGS, _B_SHEET, _B_MERGED, _B_CELLS, _B_ERRORS = (
    0,
    153,
    156,
    176,
    range(2, 12),
    (3, 11),
)


def survey_xls(path: Path) -> Survey:
    """Of every sheet at once, as the reader loads them all."""
    with path.open("rb") as file, olefile.OleFileIO(file) as container:
        stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    epoch, sheets = EPOCH, []
    for kind, data in _xls_records(stream, 0):
        if kind == _PASSWORD:
            raise ValueError("it has a password")
        if kind == _DATE_1904 and data[0]:
            epoch = EPOCH_1904
        if kind == _SHEET:
            sheets.append(_xls_sheet(_xls_name(data), _xls_records(stream, _whole(data))))
    return Survey(epoch, sheets.__getitem__)


def _xls_records(stream: bytes, at: int) -> Iterator[Record]:
    """Those of the part that starts here, without those of any chart within it."""
    depth = 0
    while at < len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _xls_name(data: bytes) -> str:
    if len(data) == 7 + data[6]:  # before Excel 97
        return data[7:].decode("cp1252", "replace")
    return data[8:].decode("utf-16-le" if data[7] & 1 else "latin-1", "replace")


def _xls_sheet(name: str, records: Iterator[Record]) -> SheetSurvey:
    found, blank_results, calculated = SheetSurvey(name), [], False
    for kind, data in records:
        if kind in (*_PLAIN_CELLS, _FORMULA, _FLAG_OR_ERROR, _NUMBERS):
            row, column = struct.unpack_from("<HH", data)
            result = data[6:14] if kind == _FORMULA else b""
            if kind == _FLAG_OR_ERROR and data[7]:
                found.use(row + 1, column, _error(data[6]))
            elif result.startswith(b"\2") and result.endswith(b"\xff\xff"):
                found.use(row + 1, column, _error(result[2]))
            for i in range((len(data) - 6) // 6 if kind == _NUMBERS else 1):
                found.use(row + 1, column + i)
            if result == _BLANK_RESULT and _EMPTY_TEXT not in data[22:]:
                blank_results.append((row + 1, column))
            elif result:
                calculated = True
        elif kind == _SHARED_FORMULA:
            calculated = True
        elif kind == _ROW and data[12] & 32:
            found.hidden.append(range(row := _whole(data[:2]) + 1, row + 1))
        elif kind == _MERGED:
            areas = struct.iter_unpack("<4H", data[2:])
            found.merged += [(first + 1, last + 1, column) for first, last, column, _ in areas]
    # A program that cannot calculate leaves every result blank, though no formula mentions "".
    for row, column in () if calculated else blank_results:
        found.use(row, column, NO_VALUE)
    if max(found.columns_used, default=0) > 256:
        raise ValueError(f"sheet {name!r} is damaged")
    found.check_size()
    return found


def survey_xlsb(archive: ZipFile, main: str) -> Survey:
    """``main`` is the part that lists the sheets."""
    epoch, parts, sheets = EPOCH, xlsx.links(archive, main), []
    for kind, data in _xlsb_records(archive, main):
        if kind == _B_SETTINGS and data[0] & 1:
            epoch = EPOCH_1904
        if kind == _B_SHEET:
            end = 12 + 2 * _whole(data[8:])
            link, name = (x.decode("utf-16-le") for x in (data[12:end], data[end + 4 :]))
            sheets.append((name, parts.get(link, "")))
    return Survey(epoch, lambda i: _xlsb_sheet(sheets[i][0], _xlsb_records(archive, sheets[i][1])))


def _xlsb_records(archive: ZipFile, part: str) -> Iterator[Record]:
    with xlsx.open_part(archive, part) as file:
        stream, at = file.read(), 0

    def number() -> int:
        """It has seven bits a byte, and the eighth says that more follow."""
        nonlocal at
        value = 0
        for shift in (0, 7, 14, 21):
            value, at = value | (stream[at] & 127) << shift, at + 1
            if stream[at - 1] < 128:
                break
        return value

    while at < len(stream):
        kind, size = number(), number()
        yield kind, stream[at : at + size]
        at += size


def _xlsb_sheet(name: str, records: Iterator[Record]) -> SheetSurvey:
    found, row = SheetSurvey(name), 0
    for kind, data in records:
        if kind == _B_ROW:
            row = _whole(data) + 1
            found.hidden += [range(row, row + 1)] * bool(data[11] & 16)
        elif kind in _B_CELLS:
            found.use(row, _whole(data), _error(data[8]) if kind in _B_ERRORS else None)
        elif kind == _B_MERGED:
            first, last, column = struct.unpack_from("<3I", data)
            found.merged.append((first + 1, last + 1, column))
    found.check_size()
    return found


def _whole(data: bytes) -> int:
    return int.from_bytes(data[:4], "little")


def _error(code: int) -> str:
    return _ERRORS.get(code, "#N/A")
