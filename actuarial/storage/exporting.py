"""Tables for a spreadsheet, or for another program."""

import io
import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from actuarial._frames import as_pandas
from actuarial._text import distinct
from actuarial.errors import InputError
from actuarial.storage import output
from actuarial.storage.tables import flat, to_csv
from actuarial.storage.workbook import to_workbook


def export(tables: pd.DataFrame | Mapping[str, pd.DataFrame], path: str | os.PathLike[str]) -> None:
    """Write a table as ``.csv``, ``.parquet`` or ``.xlsx``, or several as a workbook's sheets.

    Text stays text, even if it starts like a formula. The file is written whole or not at all.
    """
    given = tables if isinstance(tables, Mapping) else {"table": tables}
    named = {name: as_pandas(each) for name, each in given.items()}
    if not named or not all(isinstance(each, pd.DataFrame) for each in named.values()):
        raise InputError("give a DataFrame, or a dict of them by name.")
    frames, suffix = {str(k): flat(x) for k, x in named.items()}, Path(path).suffix.lower()
    single = {".csv": to_csv, ".parquet": _to_parquet}.get(suffix)
    if suffix != ".xlsx" and (single is None or len(frames) > 1):
        raise InputError(f"{path} must end in .xlsx, or for a single table in .csv or .parquet.")
    output.write_file(Path(path), single(*frames.values()) if single else to_workbook(frames))


def _to_parquet(table: pd.DataFrame) -> bytes:
    """Its columns need distinct names as text, and one type each, so a mixed one becomes text."""
    columns: dict[str, pd.Series] = {}
    for name, cells in table.items():
        mixed = cells.dtype == object and pd.api.types.infer_dtype(cells).startswith("mixed")
        columns[distinct(str(name), columns)] = cells.astype("string") if mixed else cells
    pd.DataFrame(columns, copy=False).to_parquet(content := io.BytesIO(), index=False)
    return content.getvalue()


def as_files(tables: Mapping[str, pd.DataFrame], workbook: str | None) -> dict[str, bytes]:
    """A CSV file for each, and all in a workbook if that is named."""
    files = {f"{name}.csv": to_csv(table) for name, table in tables.items()}
    return files | ({workbook: to_workbook(tables)} if workbook else {})
