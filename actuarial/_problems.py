"""The faults of a table, reported together."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from actuarial._arrays import Ints, Mask
from actuarial._text import count, listing
from actuarial.errors import InputError

_IN_FULL = 20

ITEM = "\n- "
"""Starts each line of an error that lists several."""


class Problems:
    """Collects faults by row. ``index`` labels the rows, and its name says what they are called."""

    def __init__(self, index: "pd.Index[Any]") -> None:
        self._index = index
        self._first: list[tuple[int, str, str]] = []
        self._counts: Counter[str] = Counter()

    def add(self, rows: Mask | Ints, cure: str, cells: "pd.Series[Any] | None" = None) -> None:
        """Note a fault in these rows of the column ``cells``, or in the rows as a whole."""
        at = np.flatnonzero(rows) if rows.dtype == bool else np.sort(rows)
        column = "" if cells is None else str(cells.name)
        self._counts[column] += len(at)
        for row in at[:_IN_FULL]:
            place = f"{self._index.name or 'row'} {self._index[row]}"
            if cells is not None:
                cell = cells.iloc[row]
                value = "empty" if pd.isna(cell) is True or str(cell) == "" else repr(str(cell))
                place += f", column {column!r} is {value[:80]}"
            self._first.append((int(row), column, f"{place}: {cure}"))

    def refuse(self) -> None:
        """Raise one error for them all, if there are any."""
        shown = sorted(self._first, key=lambda each: each[0])[:_IN_FULL]
        lines = [line for _, _, line in shown]
        if len(lines) == 1:
            raise InputError(lines[0])
        if rest := self._counts - Counter(column for _, column, _ in shown):
            where = listing(f"{n:,} in {column!r}" for column, n in rest.items() if column)
            lines.append(f"and {rest.total():,} more" + (f": {where}." if where else "."))
        if lines:
            raise InputError(ITEM.join([f"{count(self._counts.total(), 'problem')}:", *lines]))
