"""Finding a table's header row."""

from collections.abc import Callable, Iterable
from itertools import islice

import attrs

_WITHIN = 50

Rows = Iterable[tuple[int, list[str]]]
"""Each row's number in the file, and its cells."""


@attrs.frozen
class Header:
    """``meaning`` gives the standard name of a header, if it is known."""

    meaning: Callable[[str], str | None]
    example: str

    def find(self, rows: Rows) -> tuple[int, list[str]] | None:
        """The first row with two known names. The rows after it are left unread."""
        for number, cells in islice(rows, _WITHIN):
            if len({self.meaning(cell) for cell in cells} - {None}) >= 2:
                return number, [cell.strip() for cell in cells]
        return None
