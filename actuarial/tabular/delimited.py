"""Text files with commas, semicolons, tabs or bars between their cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice, takewhile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from actuarial._limits import check_limit, limit
from actuarial._text import count
from actuarial.errors import InputError
from actuarial.tabular.cells import Cells
from actuarial.tabular.header import WITHIN, Header, Row, Rows, has_figures
from actuarial.tabular.lines import Lines
from actuarial.tabular.text import decoded, read_bytes

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_ENDS = 2**18


def read(path: Path, header: Header, encoding: str | None) -> Cells:
    content, encoding = contents(path, encoding)
    found: list[tuple[int, int, str, list[Row]]] = []
    for delimiter in DELIMITERS:
        # Any sentence has spaces, so they count only if nothing else does.
        if delimiter != " " or not found:
            top = _top(content, delimiter)
            if delimiter != " ":
                widest = max((len(cells) - cells.count("") for _, cells in top), default=0)
                check_limit("COLUMNS", widest, "it has {} columns")
            best = header.find(top)
            if best and (delimiter != " " or _heads_columns(top, best[1])):
                found.append((*best, delimiter, top))
    if not found:
        start = content.strip()[:60].decode(errors="ignore").split("\n")[0]
        raise InputError(
            f"no header row was found in a file that starts {start!r}; "
            f"give it a header such as {header.example}."
        )
    _, at, delimiter, top = max(found, key=lambda x: (x[0], _heads_columns(x[3], x[1])))
    check_limit("COLUMNS", len(top[at][1]), "it has {} columns")
    line, names = top[at][0], header.names(top, at)
    end, notes = _end(content, delimiter, header, names)
    if (cells := _regular(content, end, delimiter, line, names)) is None:
        while not names[-1]:
            names.pop()
        rest = islice(rows_of(content[:end], delimiter), at + 1, None)
        cells = Cells.of(names, _checked(rest, len(names), delimiter), "line", delimiter in ", ")
    around = header.surroundings(top, at, notes)
    return cells.framed(
        line, around, format=f"text with {DELIMITERS[delimiter]}", encoding=encoding
    )


def contents(path: Path, encoding: str | None) -> tuple[bytes, str]:
    """As UTF-8, with the encoding that it had."""
    _check_length(path)
    text, encoding = decoded(read_bytes(path), encoding)
    if not text or text.isspace():
        raise InputError("the file is empty; download or save it again.")
    if re.match(r"\s*<(!doctype html|html|head|body|script|meta)\b", text[:200], re.I):
        raise InputError(
            "this is a web page, perhaps a login page saved in place of the data; "
            "log in, and download the file again."
        )
    return text.encode(errors="replace"), encoding


def _check_length(path: Path) -> None:
    """Count the lines of a large file before it is loaded."""
    if read_bytes(path, 1) and path.stat().st_size > limit("ROWS"):
        with path.open("rb") as file:
            blocks = iter(partial(file.read, _ENDS), b"")
            lines = sum(block.count(b"\n") or block.count(b"\r") for block in blocks)
        check_limit("ROWS", lines, "it has {} lines")


def _top(content: bytes, delimiter: str) -> list[Row]:
    """A title's stray quote, or another delimiter's, may stop it early."""
    top: list[Row] = []
    with suppress(InputError):
        for row in islice(
            rows_of(
                content[:_ENDS].rpartition(b"\n")[0] if len(content) > _ENDS else content, delimiter
            ),
            WITHIN,
        ):
            top.append(row)
    return top


def _heads_columns(top: list[Row], at: int) -> bool:
    sizes = [size for _, cells in top[at:] if (size := sum(map(bool, cells)))]
    return sizes[1:2] == sizes[:1]


def _end(content: bytes, delimiter: str, header: Header, names: list[str]) -> tuple[int, list[Row]]:
    """Where the table stops, and the notes after it."""
    lines = content[-_ENDS:].split(b"\n")[1:][-WITHIN:]
    # A line with an odd number of quotes ends a cell that began earlier.
    whole = list(takewhile(lambda x: x.count(b'"') % 2 == 0, reversed(lines)))[::-1]
    try:
        rows = [next(rows_of(line, delimiter), (0, []))[1] for line in whole]
    except InputError:
        return len(content), []
    if delimiter == " ":  # the words of a note are not cells
        rows = [[" ".join(cells)] if _is_prose(cells, names) else cells for cells in rows]
    start = len(rows) - header.footer(rows, names)
    end = len(content) - sum(len(line) + 1 for line in whole[start:])
    if not any(map(any, rows[start:])):
        return end, []
    return end, list(enumerate(rows[start:], content.count(b"\n", 0, end) + 2))


def _is_prose(cells: list[str], names: list[str]) -> bool:
    figures = sum(has_figures([cell]) for cell in cells)
    return sum(map(str.isalpha, cells)) > 1 and not (len(cells) == len(names) and figures > 1)


def _regular(content: bytes, end: int, delimiter: str, line: int, names: list[str]) -> Cells | None:
    """The quick way, if every line is one whole row. Any other file is read row by row."""
    start = 0
    for _ in range(line):
        start = content.find(b"\n", start) + 1 or len(content)
    if delimiter == " " or start >= end:
        return None
    if b' "' in content and re.search(rf'(^|[{delimiter}]) +"'.encode(), content, re.M):
        return None
    labels = [str(i) for i in range(len(names))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[start:end]),
            pyarrow.csv.ReadOptions(column_names=labels),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(labels, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != content.count(b"\n", start, end) + (content[end - 1] != 10):
        return None
    index = pd.RangeIndex(line + 1, line + 1 + len(table), name="line")
    return Cells(names, table.columns, index, delimiter == ",")


def rows_of(content: bytes, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num} is not CSV ({error}); check the quotes up to there."
        ) from None


def lines_of(content: bytes, delimiter: str) -> Lines:
    """All the `rows_of` it, trimmed. Without quotes, every delimiter and newline ends a cell."""
    if b'"' not in content and delimiter != " ":
        text = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n").removesuffix(b"\n")
        lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
        if (sizes := pc.binary_length(lines).to_numpy()).max() <= csv.field_size_limit():
            rows = pc.split_pattern(pc.if_else(sizes > 0, lines, None), delimiter)
            lengths = rows.value_lengths().fill_null(0)
            return Lines.of_cells(np.arange(len(rows)) + 1, lengths, rows.flatten())
    return Lines.of(rows_of(content, delimiter))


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
