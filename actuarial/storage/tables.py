"""Results as CSV and JSON."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd


def to_json(document: Any) -> str:
    """Blank and infinite figures are null."""
    return json.dumps(_plain(document), indent=2, allow_nan=False) + "\n"


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """With its row labels as columns, unless they only count the rows, and one row of headers."""
    counted = table.index.names == [None] and pd.api.types.is_integer_dtype(table.index)
    if isinstance(table.columns, pd.MultiIndex):
        table = table.set_axis([" ".join(map(str, x)) for x in table.columns], axis=1)
    return table.reset_index(drop=counted, allow_duplicates=True)


def to_csv(table: pd.DataFrame) -> bytes:
    table = table.rename(columns=_as_text)
    for i, kind in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(kind) and not pd.api.types.is_datetime64_any_dtype(
            kind
        ):
            codes, cells = pd.factorize(
                table.iloc[:, i].map(_hashable) if kind == np.object_ else table.iloc[:, i]
            )
            table.isetitem(i, np.array([*map(_as_text, cells), None], dtype=object)[codes])
    # The byte-order mark is what makes Excel read UTF-8.
    return table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _hashable(cell: object) -> object:
    """As text if it is a list, or a flag, which would be taken for the number that equals it."""
    return str(cell) if isinstance(cell, list | dict | np.ndarray | bool) else cell


def _as_text(cell: object) -> object:
    """Stop a spreadsheet from running text as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if value is pd.NA:
        return None
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
