"""Tables as an Excel workbook, in which text is never a formula."""

import datetime
import io
import math
import re
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from actuarial._text import distinct
from actuarial.errors import InputError

_ROWS, _COLUMNS, _CHARACTERS = 2**20 - 1, 2**14, 32_767
_DIGITS = 15
"""A spreadsheet rounds a longer number, which would merge identifiers."""


def to_workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each. A table too long for one runs on over further sheets."""
    import xlsxwriter

    content, taken = io.BytesIO(), set[str]()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        # With no time of its own, the same tables give the same bytes.
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        for name, table in tables.items():
            if table.shape[1] > _COLUMNS:
                raise InputError(f"{name} has more columns than a sheet holds; write it as CSV.")
            for start in range(0, max(len(table), 1), _ROWS):
                stem = re.sub(r"[][:*?/\\'\x00-\x1f]", "_", name)[:26] or "table"
                taken.add(own := distinct(stem.lower(), taken))
                sheet = book.add_worksheet(stem + own[len(stem.lower()) :])
                sheet.freeze_panes(1, 0)
                for column, header in enumerate(map(str, table.columns)):
                    sheet.set_column(column, column, min(max(len(header) + 2, 14), 40))
                    sheet.write_string(0, column, header, bold)
                rows = table.iloc[start : start + _ROWS].itertuples(index=False, name=None)
                for row, cells in enumerate(rows, 1):
                    for column, cell in enumerate(cells):
                        _write(sheet, row, column, cell, day)
    return content.getvalue()


def _write(sheet: Any, row: int, column: int, cell: Any, day: object) -> None:
    if pd.isna(cell) is True or (isinstance(cell, str) and not cell):
        return
    if isinstance(cell, bool | np.bool_):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, Integral) and len(str(abs(int(cell)))) > _DIGITS:
        sheet.write_string(row, column, str(cell))
    elif isinstance(cell, Real) and math.isfinite(cell):
        sheet.write_number(row, column, cell)
    elif isinstance(cell, datetime.date) and cell.year > 1900 and not getattr(cell, "tzinfo", None):
        sheet.write_datetime(row, column, cell, day)
    elif len(text := str(cell)) > _CHARACTERS:
        raise InputError(f"row {row} has more text than a cell holds; write it as CSV.")
    else:
        sheet.write_string(row, column, text)
