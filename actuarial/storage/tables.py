"""Results as CSV and JSON."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd


def to_json(document: Any) -> str:
    """Blank and infinite figures are null."""
    return json.dumps(_plain(document), indent=2, allow_nan=False) + "\n"


def to_csv(table: pd.DataFrame) -> bytes:
    table = table.rename(columns=_as_text)
    for name in table.select_dtypes(exclude="number").columns:
        codes, cells = pd.factorize(table[name])
        table[name] = np.array([*map(_as_text, cells), None], dtype=object)[codes]
    # The byte-order mark is what makes Excel read UTF-8.
    return table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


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
