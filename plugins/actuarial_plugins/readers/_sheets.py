"""What the readers of publishers' workbooks and CSV files have in common."""

import re
from collections.abc import Iterable
from itertools import islice

import pandas as pd

from actuarial import InputError, Reading, read_sheets

TOP = 15
"""The rows within which a sheet's titles and header stand."""

Rows = list[list[str]]


def tops(source: str, sheets: int = 12) -> Iterable[tuple[str, Rows]]:
    """Cover sheets come first, so a few are enough to know a workbook by."""
    return islice(read_sheets(source, first=TOP), sheets)


def symbols(row: list[str]) -> list[str]:
    return [re.sub(r"[\s()_]", "", cell).lower() for cell in row]


def header_row(rows: Rows, *names: str) -> int | None:
    return next((i for i, row in enumerate(rows[:TOP]) if set(names) <= set(symbols(row))), None)


def title_over(source: str, *names: str) -> str:
    """What stands over the first header that has these symbols, with bars between its cells."""
    for _, rows in tops(source):
        if top := header_row(rows, *names):
            return " | ".join(" ".join(cell.split()) for row in rows[:top] for cell in row if cell)
    return ""


def place(number: object, sheet: str) -> str:
    return f"{number} of sheet {sheet!r}" if sheet else str(number)


def body(
    rows: Rows, header: int, columns: list[int], sheet: str
) -> Iterable[tuple[str, list[str]]]:
    """These columns of each row under the header, if one of them is a number or an error."""
    for number, row in enumerate(rows[header + 1 :], header + 2):
        cells = [row[i] for i in columns if i < len(row)]
        if not any(re.fullmatch(r"[\d.eE+-]*\d\+?|#[A-Z].*", cell) for cell in cells):
            continue
        if len(cells) < len(columns) or len(row) < sum(map(bool, rows[header])):
            raise InputError(f"row {place(number, sheet)} is cut short; download the file again.")
        yield place(number, sheet), cells


def framed(cells: Iterable[tuple[object, ...]], *names: str) -> pd.DataFrame:
    """Each tuple starts with its place."""
    frame = pd.DataFrame(cells, columns=["row", *names]).set_index("row")
    if frame.empty:
        raise InputError("it has headers but no figures; download it again.")
    return frame


def refuse_a_short_table(reading: Reading) -> Reading:
    """For a publisher whose tables all reach 100. Only a text file can be cut short unnoticed."""
    labels = reading.frame["age"][reading.frame.index != "none"].astype(str)
    ages = labels.str.extract(r"(\d+)")[0].astype(float)
    if "sheet" not in reading.facts and ages.iloc[-1] < max(ages.max(), 100):
        raise InputError(f"it stops part-way, at line {ages.index[-1]}; download it again.")
    return reading
