"""Text files with commas, semicolons, tabs or bars between their cells."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from actuarial._text import count
from actuarial.errors import InputError
from actuarial.reading.cells import Cells
from actuarial.reading.header import Header, Rows
from actuarial.reading.text import read_text

_DELIMITERS = ",;\t|"


def read(path: Path, header: Header) -> Cells:
    content = read_text(path).encode()
    if not content or content.isspace():
        raise InputError("the file is empty; download or save it again.")
    for delimiter in _DELIMITERS:
        rows = _rows(content, delimiter)
        if (found := header.find(rows)) is not None:
            line, names = found
            if (cells := _regular(content, delimiter, line, names)) is not None:
                return cells
            while not names[-1]:
                names.pop()
            return Cells.of(names, _checked(rows, len(names), delimiter), "line", delimiter == ",")
    start = content.strip()[:60].decode(errors="ignore").split("\n")[0]
    raise InputError(
        f"no header row was found in a file that starts {start!r}; "
        f"give it a header such as {header.example}."
    )


def _regular(content: bytes, delimiter: str, line: int, names: list[str]) -> Cells | None:
    """The quick way, if every line is one whole row. Any other file is read row by row."""
    start = 0
    for _ in range(line):
        start = content.find(b"\n", start) + 1 or len(content)
    if b' "' in content and re.search(rf'(^|[{delimiter}]) +"'.encode(), content, re.M):
        return None
    labels = [str(i) for i in range(len(names))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[start:]),
            pyarrow.csv.ReadOptions(column_names=labels),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(labels, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != content.count(b"\n", start) + (not content.endswith(b"\n")):
        return None
    index = pd.RangeIndex(line + 1, line + 1 + len(table), name="line")
    return Cells(names, table.columns, index, delimiter == ",")


def _rows(content: bytes, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num} is not CSV ({error}); check the quotes up to there."
        ) from None


def _checked(rows: Rows, width: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    for line, cells in rows:
        if not (text := "".join(cells)).strip():
            continue
        if "\n" in text and text.count(delimiter) >= width - 1:
            raise InputError(
                f"a quote that opens near line {line - text.strip().count(chr(10))} runs on over "
                "other rows; close or remove it."
            )
        if len(cells) < width or "".join(cells[width:]).strip():
            raise InputError(
                f"line {line} has {count(len(cells), 'cell')} under {width} headers; "
                f"complete or remove it, and quote any number that contains {delimiter!r}."
            )
        yield line, cells
