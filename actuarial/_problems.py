"""The faults of a table, reported together."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from actuarial._arrays import Ints, Mask
from actuarial._text import count, listing
from actuarial.errors import MOST_LINES, InputError, with_faults

# The first line counts the faults, and the last those that are not shown.
_IN_FULL = MOST_LINES - 2
# A longer cure is given only once.
_LONG = 160

ITEM = "\n- "
"""Starts each line of an error that lists several."""

NO_VALUE = "#NO VALUE"
"""Stands in a workbook's cell for a formula that was never calculated."""
UNCALCULATED = "its formula was never calculated; open the workbook, recalculate it and save it."
SHEET_ERROR = r"#(N/A|NO VALUE|NV|GETTING_DATA|[A-Z/0]+[!?])|Err:\d+"
"""The pattern of what a spreadsheet shows in place of a value."""


def cure_of_error(cell: str) -> str | None:
    """What to do, if this cell is a spreadsheet's error."""
    if cell == NO_VALUE:
        return UNCALCULATED
    return "that is a spreadsheet's error; correct it." if re.fullmatch(SHEET_ERROR, cell) else None


class Problems:
    """Collects faults by row. ``index`` labels the rows, and its name says what they are called."""

    def __init__(self, index: "pd.Index[Any]") -> None:
        self._index = index
        self._first: list[tuple[int, str, str, str]] = []
        self._counts: Counter[str] = Counter()
        self._faults: list[pd.DataFrame] = []

    def add(self, rows: Mask | Ints, cure: str, cells: "pd.Series[Any] | None" = None) -> None:
        """Note a fault in these rows of the column ``cells``, or in the rows as a whole."""
        at = np.flatnonzero(rows) if rows.dtype == bool else np.sort(rows).astype(np.int64)
        column = "" if cells is None else str(cells.name)
        self._counts[column] += len(at)
        if at.size:
            values = None if cells is None else cells.iloc[at].to_numpy(object)
            found = {"row": self._index[at].to_numpy(), "column": column, "value": values}
            self._faults.append(
                pd.DataFrame(found | {"problem": cure}, at).astype({"value": object})
            )
        for row in at[:_IN_FULL]:
            place, own = self._place(row), None
            if cells is not None:
                cell = cells.iloc[row]
                value = "empty" if pd.isna(cell) is True or str(cell) == "" else repr(str(cell))
                place += f", column {column!r} is {value[:80]}"
                own = cure_of_error(str(cell))
            self._first.append((int(row), column, place, own or cure))

    def refuse(self) -> None:
        """Raise one error for them all, if there are any."""
        shown = sorted(self._first, key=lambda each: each[0])[:_IN_FULL]
        lines, told = [], dict[str, int]()
        for row, _, place, cure in shown:
            if len(cure) > _LONG and (first := told.setdefault(cure, row)) != row:
                cure = f"as for {self._place(first)}."
            lines.append(f"{place}: {cure}")
        if len(lines) == 1:
            raise with_faults(InputError(lines[0]), self._faults)
        if rest := self._counts - Counter(column for _, column, *_ in shown):
            where = listing(f"{n:,} in {column!r}" for column, n in rest.items() if column)
            lines.append(f"and {rest.total():,} more" + (f": {where}." if where else "."))
        if lines:
            message = ITEM.join([f"{count(self._counts.total(), 'problem')}:", *lines])
            raise with_faults(InputError(message), self._faults)

    def _place(self, row: int) -> str:
        return f"{self._index.name or 'row'} {self._index[row]}"
