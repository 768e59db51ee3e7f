"""Where a table starts and ends, among titles and footnotes."""

import datetime
import functools
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import groupby

import attrs

from actuarial._problems import SHEET_ERROR
from actuarial._text import bare, listing, words
from actuarial._vocabulary import NOTES, TOTALS
from actuarial.errors import DataWarning, warn
from actuarial.tabular.survey import EPOCH

WITHIN = 50
"""How many rows can stand above the header, or below the table."""

Row = tuple[int, list[str]]
"""A row's number in the file, and its cells."""
Rows = Iterable[Row]

_LABELLED = re.compile(
    rf"({NOTES})\s*(\d*:|$)|(crown )?copyright\b|\u00a9|[_=`\x1a-]{{3,}}$|\x1a$", re.I
)
_MARKED = re.compile(r"([*#\u2020\u2021]+|\(?\w\)|\[\w+\]|\d\.)\s+[^\W\d]|\*+[^\W\d]")
_TOTALS = set(map(bare, TOTALS.split(",")))
_FIGURE = re.compile(r"[\s.,+%/$£€-]*\d[\s\d.,+%/$£€\0-]*")
_NUMBER = re.compile(
    r"[+\u2212-]?(\d{1,3}([ ,.'\u00a0\u2009\u202f\u2019]\d{3})+|\d*)([.,]\d*)?([eE][+-]?\d+)?"
    rf"\s?[%\u2030\0]?( [bcdefprsuzE]{{1,3}})?|\(\d+([.,]\d+%?|%)\)|{SHEET_ERROR}"
)


@attrs.frozen(kw_only=True)
class Surroundings:
    """What a file has besides its table.

    Attributes:
        titles: The rows above the header.
        doubtful: Those of them that look like data.
        notes: The notes and totals under the table.
        hidden: The numbers of the table's own rows that a workbook hides. They are read.
        other_sheets: Those that were not read, but have a table as wide.
        epoch: The day from which the file counts days.
    """

    titles: list[Row] = attrs.field(factory=list)
    doubtful: list[Row] = attrs.field(factory=list)
    notes: list[Row] = attrs.field(factory=list)
    hidden: list[int] = attrs.field(factory=list)
    other_sheets: list[str] = attrs.field(factory=list)
    epoch: datetime.date = EPOCH


@attrs.frozen
class Header:
    """How to know a kind of table.

    Attributes:
        meanings: Gives the standard name of each of a row's cells, or ``None``. Each name counts
            once towards a row being the header.
        example: A header to show to someone whose file has none.
        keys: The names of the columns that tell what a row is about. A total leaves them empty.
    """

    meanings: Callable[[Sequence[str]], Sequence[str | None]]
    example: str
    keys: Collection[str]

    def score(self, cells: Sequence[str]) -> int:
        # A run of empty cells, which a stray one can make very long, says no more than one.
        return len(set(self.meanings([x.strip() for x, _ in groupby(cells)])) - {None})

    def find(self, rows: Sequence[Row]) -> tuple[int, int] | None:
        """The score and position of the row with the most known names, if it has two."""
        scores = [self.score(cells) for _, cells in rows]
        if (best := max(scores, default=0)) < 2:
            return None
        at = scores.index(best)
        # Words often stand over symbols that say the same.
        return best, at + (scores[at + 1 : at + 2] == [best] and not has_figures(rows[at + 1][1]))

    def names(self, rows: Sequence[Row], at: int) -> list[str]:
        """Those of the header at this position."""
        return [cell.strip().rstrip("\0") for cell in rows[at][1]]

    def surroundings(self, top: Sequence[Row], at: int, notes: Iterable[Row]) -> Surroundings:
        """For the header at this position in the top rows."""
        titles = [row for row in top[:at] if text_of(row[1])]
        keys = self._key_columns(self.names(top, at))
        doubtful = [
            (number, cells)
            for number, cells in titles
            if _fills(keys, cells) and sum(has_figures([cell]) for cell in cells) > 1
        ]
        return Surroundings(
            titles=titles, doubtful=doubtful, notes=[row for row in notes if text_of(row[1])]
        )

    def footer(self, rows: Sequence[Sequence[str]], names: Sequence[str]) -> int:
        """How many of these last rows are notes, a total, or empty. In doubt, a row is data."""
        start, keys = len(rows), self._key_columns(names)
        for i in reversed(range(len(rows))):
            filled = [(j, cell.strip()) for j, cell in enumerate(rows[i]) if cell.strip()]
            if not filled:
                continue
            (column, first), *rest = filled
            digits = any(re.search(r"\d|^#", cell) for _, cell in rest) or has_figures([first])
            # Whatever its first cell says, a row whose others read as data is data.
            others = ["" if j == column else cell for j, cell in enumerate(rows[i])]
            if digits and _fills(keys, others) and not (first.endswith(":") and len(rest) == 1):
                break
            after_gap = not rest and i > 0 and not "".join(rows[i - 1]).strip()
            prose = sum(map(str.isalpha, words(first))) >= (2 if after_gap else 4)
            worded = (prose or _MARKED.match(first)) and not digits
            if not (worded or is_note(first) or is_total(first)):
                break
            start = i
        return len(rows) - start

    def _key_columns(self, names: Sequence[str]) -> list[int]:
        return [i for i, meaning in enumerate(self.meanings(names)) if meaning in self.keys]


def text_of(cells: Sequence[str]) -> str:
    return " ".join(" ".join(cells).replace("\0", "").split())


def has_figures(cells: Iterable[str]) -> bool:
    return any(map(_FIGURE.fullmatch, cells))


@functools.lru_cache(2**14)
def is_figure(cell: str) -> bool:
    """A number in any notation, or a spreadsheet's error in place of one."""
    return bool(_NUMBER.fullmatch(cell) and re.search(r"\d|#", cell))


def is_note(text: str) -> bool:
    return bool(_LABELLED.match(text))


def is_total(text: str) -> bool:
    return bare(text) in _TOTALS


def warn_of_rows(places: Iterable[str]) -> None:
    if shown := listing(places, WITHIN):
        warn(
            f"Left out as a title, note or total: {shown}. Correct any that is data; remove the "
            "others to read the file without this warning.",
            DataWarning,
        )


def _fills(keys: list[int], cells: Sequence[str]) -> bool:
    """Whether a row has something in two of these columns, or in the only one."""
    return sum(bool(cells[i].strip()) for i in keys if i < len(cells)) >= (2 if keys[1:] else 1)
