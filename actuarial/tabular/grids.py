"""Any file as sheets of cells, with nothing yet made of them."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path

import attrs

from actuarial._limits import check_limit
from actuarial._text import listing
from actuarial.errors import InputError
from actuarial.tabular.archives import is_archive, unpacked
from actuarial.tabular.header import is_figure
from actuarial.tabular.lines import Lines
from actuarial.tabular.table import WORKBOOKS, Saving, parquet
from actuarial.tabular.text import read_bytes

_SAMPLE = 2**18


@attrs.frozen(eq=False, kw_only=True)
class Grid:
    """A sheet, or the whole of another kind of file.

    Attributes:
        name: That of the sheet; otherwise empty.
        rows: Their cells are trimmed text. Those of a text file can differ in length.
        facts: How the file was read.
        delimiter: That of a text file.
        merged: The rows and the column of each cell that is merged with the one above.
        hidden: The workbook's hidden sheets, which were not read.
    """

    name: str = ""
    rows: Lines
    facts: Mapping[str, str]
    delimiter: str = ""
    merged: list[tuple[range, int]] = attrs.field(factory=list)
    hidden: list[str] = attrs.field(factory=list)

    @property
    def unit(self) -> str:
        return "line" if self.delimiter else "row"

    def place(self, number: int) -> str:
        return f"{self.unit} {number}" + (f" of sheet {self.name!r}" if self.name else "")

    @property
    def hidden_cure(self) -> str:
        """To end the message that nothing was found."""
        cure = (
            f" A hidden sheet ({listing(map(repr, self.hidden))}) is read only if sheet names it."
        )
        return cure * bool(self.hidden)


def read_grids(path: Path, hints: Saving) -> list[Grid]:
    """The sheet that is named, or else each visible one."""
    if is_archive(path):
        with unpacked(path) as inner:
            if inner.is_dir() or is_archive(inner):
                raise InputError("the zip file must hold just one table; unpack it, and name that.")
            return read_grids(inner, hints)
    start = read_bytes(path, 4)
    if start in WORKBOOKS:
        return _sheets(path, hints.sheet)
    if hints.sheet is not None:
        raise InputError("this is not a workbook, so it has no sheets; leave sheet out.")
    return [_parquet(path) if start == b"PAR1" else _text(path, hints.encoding)]


def delimiter_of(content: bytes) -> str:
    """The one that sets the most figures free, among those that also divide a row of words."""
    from actuarial.tabular.delimited import rows_of

    sample = content[:_SAMPLE].rpartition(b"\n")[0] if len(content) > _SAMPLE else content
    scores = {}
    # Commas can be decimal marks, and any sentence has spaces.
    for mark, weight in {";": 1, "\t": 1, "|": 1, ",": 0.5, " ": 0.2}.items():
        rows: list[list[str]] = []
        with suppress(InputError):  # a title's stray quote, or another delimiter's
            for _, cells in islice(rows_of(sample, mark), 300):
                rows += [cells] * (len(cells) > 1)
        if mark != " ":
            widest = max((len(cells) - cells.count("") for cells in rows), default=0)
            check_limit("COLUMNS", widest, "it has {} columns")
        figures = [sum(is_figure(x.strip()) for x in cells) for cells in rows]
        width = Counter(len(x) for x, n in zip(rows, figures, strict=True) if n).most_common(1)
        # A header is as wide as the table, or in R's files one short.
        least = width[0][0] - 1 if width else 2
        headed = any(least <= len(x) > n for x, n in zip(rows, figures, strict=True))
        scores[mark] = (sum(figures) + bool(rows) / 2) * weight * (1 if headed else 0.25)
    return max(scores, key=scores.__getitem__)


def _text(path: Path, encoding: str | None) -> Grid:
    from actuarial.tabular import delimited

    content, encoding = delimited.contents(path, encoding)
    mark = delimiter_of(content)
    rows = delimited.lines_of(content, mark)
    for line, cells in rows if b'"' in content and "\n" in "".join(rows.texts) else ():
        for later in (x.split("\n")[1:] for x in cells if "\n" in x):
            if any(
                mark in x and 2 * sum(map(is_figure, x.split(mark))) > x.count(mark) for x in later
            ):
                raise InputError(
                    f"a quote that opens near line {line - len(later)} runs on over other rows; "
                    "close or remove it."
                )
    facts = {"format": f"text with {delimited.DELIMITERS[mark]}", "encoding": encoding}
    rows = _without_prose(rows) if mark == " " else _keys_apart(rows) if mark == "\t" else rows
    return Grid(rows=rows, facts=facts, delimiter=mark)


def _without_prose(lines: Lines) -> Lines:
    """Where spaces divide the cells, the words of a title or a note are one cell."""
    rows = [(n, [x for x in cells if x]) for n, cells in lines]
    counts = [sum(map(is_figure, cells)) for _, cells in rows]
    widths = Counter(len(cells) for (_, cells), n in zip(rows, counts, strict=True) if n > 1)
    width = widths.most_common(1)[0][0] if widths else 0
    for i, ((number, cells), figures) in enumerate(zip(rows, counts, strict=True)):
        heads = len(cells) in (width, width - 1) and any(n > 1 for n in counts[i + 1 : i + 3])
        if sum(map(str.isalpha, cells)) > 1 and not (
            heads or (len(cells) == width and figures > 1)
        ):
            rows[i] = number, [" ".join(cells)]
    return Lines.of(rows)


def _keys_apart(rows: Lines) -> Lines:
    """Eurostat puts all that names a row in its first cell, under sex,age,geo\\time."""
    if not (rows[0][1] and re.fullmatch(r"\w+(,\w+)+\\\w+", rows[0][1][0])):
        return rows
    return Lines.of((n, [*x[0].partition("\\")[0].split(","), *x[1:]] if x else x) for n, x in rows)


def _sheets(path: Path, sheet: str | None) -> list[Grid]:
    from actuarial.tabular import workbook

    grids = []
    with workbook.opened(path) as book:
        names, hidden = book.chosen(sheet)
        for name in names:
            found, rows = book.sheet(name)
            trimmed = Lines.of(rows)
            check_limit("ROWS", sum(any(x) for _, x in trimmed), "it has at least {} rows")
            merged = [(range(a + 1, b + 1), i - found.first_column) for a, b, i in found.merged]
            facts = {"format": "workbook", "sheet": name}
            grids.append(Grid(name=name, rows=trimmed, facts=facts, merged=merged, hidden=hidden))
    return grids or [Grid(rows=Lines.of([]), facts={}, hidden=hidden)]


def _parquet(path: Path) -> Grid:
    from actuarial.tabular.workbook import text_of_value

    frame = parquet(path)
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[text_of_value(x) if type(x) is float else str(x) for x in row] for row in cells]
    lines = Lines.of(enumerate([list(map(str, frame)), *rows]))
    return Grid(rows=lines, facts={"format": "Parquet"})
