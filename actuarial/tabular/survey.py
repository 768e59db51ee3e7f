"""What the reader of workbooks does not tell, and is needed before it runs.

It calls an error or an uncalculated formula an empty cell, or 0. It also fills in the whole
rectangle round a sheet's cells, and ends the process if it cannot. Each dialect's module finds
these things, and describes them with the classes here.
"""

import datetime
from collections.abc import Callable
from xml.parsers import expat

import attrs

from actuarial._limits import check_limit
from actuarial.errors import InputError

EPOCH = datetime.date(1899, 12, 30)
"""The day that a spreadsheet usually numbers 0."""
EPOCH_1904 = datetime.date(1904, 1, 1)


@attrs.define
class SheetSurvey:
    """Rows count from 1, as they are shown, and columns from 0.

    Attributes:
        faults: By row and column, the text to put in each cell that has no value.
        hidden: The rows that are hidden or filtered out.
        merged: The first row, last row and first column of each merged area.
        first_column: The one with which the rows start, once they have been read.
    """

    name: str
    faults: dict[int, dict[int, str]] = attrs.field(factory=dict)
    hidden: list[range] = attrs.field(factory=list)
    merged: list[tuple[int, int, int]] = attrs.field(factory=list)
    columns_used: set[int] = attrs.field(factory=set)
    first_column: int = 0
    rows_used: int = 0
    last_row: int = 0

    def use(self, row: int, column: int, fault: str | None = None) -> None:
        """Note a cell that has content."""
        if row > self.last_row:
            self.rows_used, self.last_row = self.rows_used + 1, row
        self.columns_used.add(column)
        if fault:
            self.faults.setdefault(row, {})[column] = fault

    def check_size(self) -> None:
        width = max(self.columns_used, default=-1) + 1
        span, used = self.last_row * width, self.rows_used * len(self.columns_used)
        cure = f"delete any stray cell (they reach row {self.last_row:,} and column {width:,})"
        sheet = f"sheet {self.name!r}"
        check_limit("SHEET_CELLS", span, sheet + " spans {} cells", cure)
        check_limit("COLUMNS", len(self.columns_used), sheet + " has {} columns")
        if span > 4 * used:
            what = sheet + " spans {} cells in empty rows and columns"
            check_limit("EMPTY_CELLS", span - used, what, cure)


@attrs.frozen
class Survey:
    """``epoch`` is the day that is numbered 0, and ``sheet`` surveys one by its position."""

    epoch: datetime.date
    sheet: Callable[[int], SheetSurvey]


def xml_parser(
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> "expat.XMLParserType":
    """A streaming parser. Names keep their prefixes, which differ from program to program."""

    def refuse(*_: object) -> None:
        raise InputError("its XML defines entities, which no spreadsheet does; save it again.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = text, refuse
    return parser
