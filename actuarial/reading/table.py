"""The one reader of users' own delimited tables."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from itertools import islice
from pathlib import Path

import pandas as pd

from actuarial._text import count
from actuarial.errors import InputError
from actuarial.reading.text import read_text

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50


def _style(decimal: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}\s'\u2019]\d{{3}})+"
    return rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"


_STYLES = {".": re.compile(_style(".", ",")), ",": re.compile(_style(",", "."))}


def read_table(
    path: Path, meaning: Callable[[str], str | None], numeric: Collection[str]
) -> pd.DataFrame:
    """A delimited file as text cells indexed by line, with its numbers in Python's notation.

    Args:
        path: The file.
        meaning: The standard name of a header, if it is known. The header row is the first with
            two known names, so titles can stand above it.
        numeric: The standard names of the columns that hold numbers.
    """
    text = read_text(path)
    if not text.strip():
        raise InputError("the file is empty; download or save it again.")
    delimiter, header_line, header = _find_header(text, meaning)
    rows = {}
    for line, cells in _rows(text, delimiter):
        if line <= header_line or not any(cells):
            continue
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise InputError(
                f"line {line} has {count(len(cells), 'cell')} under {len(header)} headers; "
                f"complete or remove it, and quote any number that contains {delimiter!r}."
            )
        rows[line] = cells[: len(header)]
    frame = pd.DataFrame(list(rows.values()), pd.Index(rows, name="line"), header, dtype=object)
    columns = [i for i, name in enumerate(header) if meaning(name) in numeric]
    cells_at = {
        cell: line for line, row in reversed(rows.items()) for cell in (row[i] for i in columns)
    }
    plain = _plain_numbers(cells_at, delimiter)
    for i in columns:
        frame.iloc[:, i] = [plain.get(row[i], row[i]) for row in rows.values()]
    return frame


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num} is not CSV ({error}); check its quotes."
        ) from None


def _find_header(text: str, meaning: Callable[[str], str | None]) -> tuple[str, int, list[str]]:
    for delimiter in _DELIMITERS:
        for line, cells in islice(_rows(text, delimiter), _HEADER_WITHIN):
            if len({meaning(cell) for cell in cells} - {None}) >= 2:
                while not cells[-1]:
                    cells.pop()
                return delimiter, line, cells
    raise InputError(
        f"no header row was found in a file that starts {text.strip().splitlines()[0][:60]!r}; "
        "give a CSV file with a header such as year,age,deaths,exposure."
    )


def _plain_numbers(lines: dict[str, int], delimiter: str) -> dict[str, str]:
    """Settle the decimal mark from all the cells, given the first line on which each occurs."""
    fits = {mark: {c for c in lines if style.fullmatch(c)} for mark, style in _STYLES.items()}

    def example(cells: Collection[str]) -> str:
        cell = min(cells, key=lambda cell: (lines[cell], cell))
        return f"line {lines[cell]} has {cell!r}"

    points, commas = fits["."] - fits[","], fits[","] - fits["."]
    if points and commas:
        raise InputError(
            f"{example(points)} but {example(commas)}; use one decimal mark throughout."
        )
    # Commas between cells leave the point as the decimal mark; nothing else settles 1.234 or 1,234.
    unsure = {c for c in fits["."] if "," in c or ("." in c and delimiter != ",")}
    if unsure and not (points or commas):
        raise InputError(
            f"{example(unsure)}, which could be a decimal or grouped thousands; "
            "save the file with commas between cells, decimal points and no grouping."
        )
    mark = "," if commas else "."
    grouping = re.compile(rf"[^\d{mark}eE+-]")
    return {cell: grouping.sub("", cell).replace(",", ".") for cell in fits[mark]}
