"""Paths of interest from a file."""

import re
from pathlib import Path

import numpy as np

from actuarial._arrays import Floats
from actuarial.economy.interest import Interest
from actuarial.errors import InputError, prefixed
from actuarial.tabular.sheets import read_sheets
from actuarial.tabular.table import parquet

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"


def read_paths(path: Path, sheet: str | None) -> Interest:
    """Discount factors with a row a scenario and a column a whole year.

    Under a row of headings, columns that name no time are labels, and time 0 can be left out.
    """
    with prefixed(str(path)):
        if path.suffix.lower() == ".npy":
            return Interest.from_paths(_array(path))
        if path.suffix.lower() == ".parquet":
            frame = parquet(path)
            rows = [list(map(str, frame.columns)), *frame.to_numpy(object).tolist()]
        else:
            rows = _rows(path, sheet)
        return Interest.from_paths(_factors(rows))


def _array(path: Path) -> Floats:
    try:
        return np.asarray(np.load(path, allow_pickle=False))
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"it cannot be read ({error}); save it with numpy.save.") from None


def _rows(path: Path, sheet: str | None) -> list[list[str]]:
    sheets = {name: [row for row in rows if any(row)] for name, rows in read_sheets(path)}
    filled = {name: rows for name, rows in sheets.items() if rows and sheet in (None, name)}
    if len(filled) != 1:
        cure = f"set sheet to one of {list(sheets)}" if any(sheets) else "fill it in"
        raise InputError(f"it must have one table of discount factors; {cure}.")
    return next(iter(filled.values()))


def _factors(rows: list[list[str]]) -> Floats:
    numbers = [re.search(r"\d+(\.\d+)?", cell) for cell in rows[0]]
    times = {i: float(found[0]) for i, found in enumerate(numbers) if found}
    yearly = len(times) > 1 and (np.diff(list(times.values())) == 1).all()
    if not yearly and not all(re.fullmatch(_NUMBER, cell) for cell in rows[0]):
        raise InputError(
            "its headings must be whole years in order, like 0, 1, 2, with a row for each scenario."
        )
    columns, body = (list(times), rows[1:]) if yearly else (list(range(len(rows[0]))), rows)
    factors = np.empty((len(body), len(columns)))
    for number, row in enumerate(body):
        try:
            factors[number] = [row[i] for i in columns]
        except (ValueError, TypeError, IndexError):
            factors[number] = np.nan
        if len(row) > len(rows[0]) or not np.isfinite(factors[number]).all():
            raise InputError(f"path {number + 1} must have one number for each year; correct it.")
    if not (yearly and times[columns[0]] == 1):
        return factors
    if (factors[:, 0] < 0.5).any():
        raise InputError("a path is below 0.5 after one year; give discount factors, not rates.")
    return np.column_stack([np.ones(len(factors)), factors])
