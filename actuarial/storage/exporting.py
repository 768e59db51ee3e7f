"""Tables for a spreadsheet."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from actuarial.errors import InputError
from actuarial.storage import output
from actuarial.storage.tables import flat, to_csv
from actuarial.storage.workbook import to_workbook


def export(tables: pd.DataFrame | Mapping[str, pd.DataFrame], path: str | os.PathLike[str]) -> None:
    """Write a table as ``.csv`` or ``.xlsx``, or several as a workbook's sheets.

    Text stays text, even if it starts like a formula. The file is written whole or not at all.
    """
    named = tables if isinstance(tables, Mapping) else {"table": tables}
    if not named or not all(isinstance(each, pd.DataFrame) for each in named.values()):
        raise InputError("give a DataFrame, or a dict of them by name.")
    frames, suffix = {str(k): flat(x) for k, x in named.items()}, Path(path).suffix.lower()
    if suffix != ".xlsx" and (suffix != ".csv" or len(frames) > 1):
        raise InputError(f"{path} must end in .xlsx, or for a single table in .csv.")
    output.write_file(
        Path(path), to_csv(*frames.values()) if suffix == ".csv" else to_workbook(frames)
    )


def as_files(tables: Mapping[str, pd.DataFrame], workbook: str | None) -> dict[str, bytes]:
    """A CSV file for each, and all in a workbook if that is named."""
    files = {f"{name}.csv": to_csv(table) for name, table in tables.items()}
    return files | ({workbook: to_workbook(tables)} if workbook else {})
