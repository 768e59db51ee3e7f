"""A column of any type as numbers, or as its distinct texts, with no loop over its rows."""

from typing import Any

import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Ints, Mask

EMPTY = ("", ".", "na", "n/a", "nan", "null", "none", "nat")
"""What programs write for an empty cell, in lower case."""

_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"


def texts(cells: "pd.Series[Any]") -> "pd.Series[str]":
    return cells.astype(pd.StringDtype("pyarrow")).fillna("").str.strip()


def empty(cells: "pd.Series[str]") -> Mask:
    return np.asarray(cells.str.lower().isin(EMPTY), dtype=bool)


def with_own_unit(cells: "pd.Series[Any]") -> Mask:
    """Which were written with % or ‰, and so are fractions now whatever the column's unit."""
    return np.asarray(texts(cells).str.endswith(("e-2", "e-3")), dtype=bool)


def numbers(cells: "pd.Series[Any]") -> tuple[Floats, Mask]:
    """The values, with NaN for whatever is not a finite number; and which cells are empty."""
    if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells):
        values = cells.to_numpy(dtype=np.float64, na_value=np.nan)
        blank = np.isnan(values)
    elif (quick := plain_numbers(cells)) is not None:
        values, blank = quick, np.isnan(quick)
    else:
        written = texts(cells)
        valid = np.asarray(written.str.fullmatch(_NUMBER), dtype=bool)
        values, blank = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
        # Arrow rounds correctly, which pandas does not promise.
        values[valid] = written[valid].str.removeprefix("+").astype("float64[pyarrow]").to_numpy()
        blank[~valid] = empty(written[~valid])
    return np.where(np.isfinite(values), values, np.nan), blank


def plain_floats(column: Any) -> Any:
    """Arrow's text as numbers, if each cell is empty or a finite one in Python's notation."""
    import pyarrow as pa
    import pyarrow.compute as pc

    try:
        values = pc.if_else(pc.equal(column, ""), None, column).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    return None if pc.all(pc.is_finite(values)).as_py() is False else values


def plain_numbers(cells: "pd.Series[Any]") -> Floats | None:
    """`plain_floats` for a column of pandas, if it is all text."""
    import pyarrow as pa

    if pd.api.types.infer_dtype(cells, skipna=False) != "string":
        return None
    try:
        values = plain_floats(pa.array(cells))
    except UnicodeError:
        return None
    return None if values is None else np.array(values.to_numpy(zero_copy_only=False), np.float64)


def distinct(cells: "pd.Series[Any]") -> tuple[Ints, list[str]]:
    """Each cell's position among the distinct texts. A missing cell's text is empty."""
    try:
        codes, values = pd.factorize(cells)
    except (TypeError, NotImplementedError):  # lists, which a plugin's option can be
        codes, values = pd.factorize(cells.map(lambda x: str(np.asarray(x).tolist()), "ignore"))
    # Most columns have few values, and small codes save a large table much memory.
    codes = np.where(codes < 0, len(values), codes).astype(np.min_scalar_type(-len(values) - 1))
    return codes, [*(str(x).strip() for x in values), ""]


def combined(*columns: Ints) -> tuple[Ints, Ints]:
    """Number the distinct rows of these codes, none below -1; and give the first row of each."""
    codes, size = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        if size * (width := int(column.max(initial=0)) + 2) > 2**62:
            codes, size = pd.factorize(codes)[0], len(codes)
        codes *= width
        codes += column
        codes += 1
        size *= width
    codes, values = pd.factorize(codes)
    first = np.empty(len(values), np.int64)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    return codes, first
