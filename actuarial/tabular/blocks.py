"""The tables of a sheet, found by their figures: runs of data, and what stands over each."""

import functools
import re
from collections.abc import Callable, Container, Iterable, Sequence
from itertools import pairwise

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Ints, Mask
from actuarial._problems import SHEET_ERROR, cure_of_error
from actuarial._text import count, listing, words
from actuarial._vocabulary import MISSING
from actuarial.errors import InputError
from actuarial.tabular.grids import Grid
from actuarial.tabular.header import Row, is_figure, is_note, text_of, warn_of_rows
from actuarial.tabular.lines import Lines

_STORED = "\0"
_YEARS = re.compile(r"(1[5-9]|2[0-2])\d\d(\.0|\+| ?[-/\u2013] ?(\d\d|\d{4}))?")
_FLAGGED = r"^([\d.,]+|:) [bcdefnprsuzE]{1,3}$"  # as provisional, estimated and so on


@attrs.frozen
class Shape:
    """What a kind of table is like.

    Attributes:
        is_key: Whether a cell, though no figure, can say what its row is about, as "2 years" can.
        is_header: Whether a row heads columns, whatever figures it has.
        is_part: Whether a label, such as a year, names one part of a larger table.
    """

    is_key: Callable[[str], bool]
    is_header: Callable[[Sequence[str]], bool]
    is_part: Callable[[str], bool]


@attrs.define(eq=False)
class Block:
    """One header and the rows under it.

    ``places`` are the positions of its body among the grid's rows. ``sections`` has, for each of
    them, the labels that stand on rows of their own above it.
    """

    grid: Grid
    titles: list[Row]
    header: list[Row]
    places: list[int] = attrs.field(factory=list)
    sections: list[tuple[str, ...]] = attrs.field(factory=list)
    notes: list[Row] = attrs.field(factory=list)

    @property
    def body(self) -> Lines:
        return self.grid.rows[np.fromiter(self.places, np.int64, len(self.places))]

    @functools.cached_property
    def cells(self) -> pd.DataFrame:
        """The body as text, with numbered columns."""
        body = self.body
        width = max([body.lengths.max(), *(len(cells) for _, cells in self.header)])
        index = pd.Index(body.numbers, name=self.grid.unit)
        return pd.DataFrame(body.padded(width), index, dtype=object, copy=False)

    @functools.cached_property
    def names(self) -> list[str]:
        """The lowest header of each column."""
        return [next((x for x in reversed(own) if x), "") for own in zip(*self._rows, strict=True)]

    @functools.cached_property
    def stacks(self) -> list[list[str]]:
        """All that stands over each column, from the lowest up, with what spans it."""
        stacks: list[list[str]] = [[] for _ in self.names]
        for level, row in reversed(list(enumerate(self._rows))):
            lower, higher, label = list(map(bool, stacks)), self._rows[:level], ""
            for i, cell in enumerate(_from_the_left(row, [x[0] if x else "" for x in stacks])):
                # Under a header of its own, an empty cell is only a line that was not needed.
                own = any(above[i] and above[i - 1] for above in higher)
                label = cell or ("" if own else label)
                if cell or (label and lower[i]):
                    stacks[i].append(label)
        return stacks

    @functools.cached_property
    def _rows(self) -> list[list[str]]:
        width = self.cells.shape[1]
        rows = [[text_of([x]) for x in cells] for _, cells in self.header] or [[]]
        return [cells + [""] * (width - len(cells)) for cells in rows]

    def numbers(
        self, columns: Iterable[int], decimal: str | None, rows: "pd.Index[int]"
    ) -> pd.DataFrame:
        """These rows, with the figures of these columns in Python's notation.

        If they leave the decimal mark open, the other columns may settle it.
        """
        import pyarrow as pa
        import pyarrow.compute as pc

        from actuarial.tabular.cells import Cells
        from actuarial.tabular.numbers import plain

        read = self.cells.to_numpy().T.take(self.cells.index.get_indexer(rows), axis=1).T
        columns = set(columns)
        written = [pa.chunked_array([pa.array(x, pa.string())]) for x in read.T]
        texts = written.copy()
        for i in (i for i in columns if pc.any(pc.match_substring(texts[i], " ")).as_py()):
            texts[i] = pc.replace_substring_regex(texts[i], _FLAGGED, r"\1")
        cells = Cells(self.names, texts, rows, self.grid.delimiter in (",", " "))
        try:
            cells = plain(cells, [i in columns for i in range(len(texts))], decimal)
        except InputError as error:
            try:
                cells = plain(cells, [True] * len(texts), decimal)
            except InputError:
                raise error from None
        for i, column in enumerate(pc.ascii_rtrim(x, _STORED) for x in cells.columns):
            if not column.equals(written[i]):
                read[:, i] = column.to_numpy()
        return pd.DataFrame(read, rows, dtype=object, copy=False)

    def check(self, rows: "pd.Index[int]", columns: Container[int]) -> None:
        """That these rows are whole, and that no cell of these columns is merged away."""
        for number, cells in self.header[-1:]:
            for fault in (x for x in cells if re.fullmatch(SHEET_ERROR, x)):
                raise InputError(f"row {number} has {fault!r} for a header: {cure_of_error(fault)}")
        width = max((i + 1 for i, name in enumerate(self.names) if name), default=0)
        lowest = self._rows[-1]
        least = max((i + 1 for i, name in enumerate(lowest) if name), default=0)
        body, mark = self.body, self.grid.delimiter
        uneven = body[np.flatnonzero((body.lengths < least) | (body.lengths > width))]
        wanted = set(rows.tolist() if uneven or self.grid.merged else ())
        for number, cells in (row for row in uneven if row[0] in wanted):
            # Words beside the table are a note, as is anything past an empty column.
            beyond = len(cells) > width and is_figure(cells[width])
            if mark and (beyond or len(cells) < least):
                raise InputError(
                    f"line {number} has {count(len(cells), 'cell')} under {width} headers, so it "
                    f"is cut short or damaged; correct it, and quote any number with {mark!r}."
                )
            if beyond:
                raise InputError(
                    f"row {number} has a cell beyond the {count(width, 'header')}; "
                    "name its column, or remove it."
                )
        for area, column in self.grid.merged:
            if column in columns and (merged := wanted.intersection(area)):
                raise InputError(
                    f"row {min(merged)} has a cell merged with the one above; "
                    "unmerge it and fill it in."
                )

    def facts(self, notes: Iterable[Row] = ()) -> dict[str, str]:
        unit, numbers = self.grid.unit, [number for number, _ in self.header]
        facts = dict(self.grid.facts)
        if numbers and numbers[0]:
            ends = f"{unit}s {numbers[0]}-{numbers[-1]}"
            facts["header"] = ends if numbers[1:] else f"{unit} {numbers[0]}"
        for name, rows in (("titles", self.titles), ("footnotes", [*notes, *self.notes])):
            if shown := [f"{text_of(x)[:200]} ({unit} {number})" for number, x in rows]:
                facts[name] = " / ".join(shown[:12]) + f" / and {len(shown) - 12} more" * (
                    len(shown) > 12
                )
        return facts


def blocks_of(grid: Grid, shape: Shape) -> list[Block]:
    blocks: list[Block] = []
    above: list[Row] = []
    rows, section = grid.rows, tuple[str, ...]()
    marks = _Marks.of(rows, shape)
    data = _data_rows(rows, marks, shape)
    for at, end in pairwise([*np.flatnonzero(np.diff(data, prepend=2)).tolist(), len(rows)]):
        if not data[at]:
            above = list(rows[at:end])
            continue
        used = sorted({i for near in range(len(rows))[at : at + 30] for i in marks.places(near)})
        first = (used[1:] or used)[0]
        if not blocks or _has_header(above, blocks[-1], first, shape):
            titles, header, above = _headed(above, first, shape)
            if blocks and _is_preamble(last := blocks[-1], shape):
                titles = [*blocks.pop().titles, *last.header, *last.body, *titles]
            if blocks:
                blocks[-1].notes += [x for x in titles if is_note(text_of(x[1]))]
                titles = [x for x in titles if x not in blocks[-1].notes]
            blocks.append(Block(grid, titles, _in_line(header, rows[at : at + 3], grid)))
            section = ()
        blocks[-1].notes += [x for x in above if is_note(text_of(x[1]))]
        labels = [x for _, cells in above if (x := text_of(cells)) and not is_note(x)]
        # Of "2019" and "Males", a later "Females" takes the place of the last.
        section, above = (*section[: max(len(section) - len(labels), 0)], *labels), []
        blocks[-1].places += range(at, end)
        blocks[-1].sections += [section] * (end - at)
    if blocks:
        blocks[-1].notes += [row for row in above if text_of(row[1])]
    return blocks


@attrs.frozen(eq=False)
class _Marks:
    """Where a sheet's figures and keys are. ``flags`` has one for each cell."""

    rows: Lines
    flags: Mask

    @staticmethod
    def of(rows: Lines, shape: Shape) -> "_Marks":
        import pyarrow as pa
        import pyarrow.compute as pc

        texts = pc.ascii_rtrim(pa.array(rows.texts, pa.large_string()), _STORED)
        digits = pc.replace_substring(texts, ".", "", max_replacements=1)
        marked = pc.ascii_is_decimal(digits).to_numpy(zero_copy_only=False)
        marked[~marked] = [
            x != "" and (is_figure(x) or shape.is_key(x)) for x in rows.texts[~marked]
        ]
        return _Marks(rows, marked[rows.codes])

    def places(self, at: int) -> list[int]:
        flags = self.flags[self.rows.starts[at] :][: self.rows.lengths[at]]
        return [i for i, flag in enumerate(flags.tolist()) if flag]

    def alike(self) -> tuple[Mask, Ints]:
        """Which rows start like the one before, and how many marks each has.

        They do if their first marks are in the same column, and are both years or both not.
        """
        rows, marked = self.rows, np.flatnonzero(self.flags)
        before = np.append(0, self.flags.cumsum())
        counts = before[rows.starts + rows.lengths] - before[rows.starts]
        firsts = marked[before[rows.starts[counts > 0]]]
        which, codes = pd.factorize(rows.codes[firsts])
        years = np.array(list(map(_is_year, rows.texts[codes])), bool)[which]
        kinds = np.full(len(rows), -1)
        kinds[counts > 0] = 2 * (firsts - rows.starts[counts > 0]) + years
        return np.diff(kinds, prepend=-2) == 0, counts


@functools.lru_cache(2**12)
def _is_year(cell: str) -> bool:
    return bool(_YEARS.fullmatch(cell))


def _data_rows(rows: Lines, marks: _Marks, shape: Shape) -> list[bool]:
    """In doubt, a row is data."""
    data, (same, counts) = [False] * len(rows), marks.alike()
    for at, goes_on in enumerate((same & (counts > 1)).tolist()):
        if goes_on and data[at - 1]:
            data[at] = True
            continue
        cells, own, follows = rows[at][1], marks.places(at), at > 0 and data[at - 1]
        before, stub = (rows[at - 1][1], marks.places(at - 1)[:1]) if follows else ([], [])
        if stub and _is_damaged(rows, at, stub[0], shape):
            data[at] = True
        elif not any(cells) or shape.is_header(cells):
            continue
        elif own and all(_is_year(cells[i]) for i in own):
            data[at] = follows and bool(same[at]) and _filled(cells) > 1
        elif len(own) > 1:
            data[at] = True
        elif follows and own:
            # A footnote's number can stand in the column of keys.
            prose = (x for x, y in zip(cells, before, strict=False) if not y or is_figure(y))
            data[at] = not any(len(words(x)) > 3 and not is_figure(x) for x in prose)
        elif follows and _filled(cells) > 1:
            data[at] = any(x.lower().partition(": ")[0] in MISSING for x in cells if x)
    # A table's first rows can have a key and no figures.
    for at in reversed(np.flatnonzero(counts[:-1] == 1).tolist()):
        cells, own = rows[at][1], marks.places(at)
        if not data[at] and data[at + 1] and own[0] in marks.places(at + 1):
            data[at] = not (_is_year(cells[own[0]]) or shape.is_header(cells))
    return data


def _is_damaged(rows: Lines, at: int, key: int, shape: Shape) -> bool:
    """Whether the keys go on rising past a row that is neither a label nor a repeated header."""
    cells = rows[at][1]
    ends = [re.search(r"\d+", "".join(x[key : key + 1])) for _, x in rows[at - 1 : at + 2 : 2]]
    keys = [int(x[0][:9]) for x in ends if x]
    if len(keys) < 2 or not 0 <= keys[1] - keys[0] <= 10 or _filled(cells) < 2:
        return False
    labels = any(map(shape.is_part, filter(None, cells))) or _is_year(str(keys[0]))
    return not (labels or any(cells == x for _, x in rows[:at]) or is_note(text_of(cells)))


def _is_preamble(block: Block, shape: Shape) -> bool:
    """A title can have figures in cells of their own, such as a rate of interest."""
    worded = all(2 * sum(map(is_figure, x)) <= _filled(x) for _, x in block.body[:4])
    return worded and len(block.places) < 4 and not any(shape.is_header(x) for _, x in block.header)


def _has_header(above: list[Row], last: Block, first: int, shape: Shape) -> bool:
    """``first`` is the first column of figures, after that of the keys."""
    known = [cells for _, cells in last.header]
    return any(
        shape.is_header(cells) or cells in known or (_filled(cells) > 1 and any(cells[first:]))
        for _, cells in above
        if any(cells)
    )


def _headed(above: list[Row], first: int, shape: Shape) -> tuple[list[Row], list[Row], list[Row]]:
    """The rows before a run of data, as titles, header, and labels of its first section."""
    rows = [row for row in above if any(row[1])]
    wide = [i for i, (_, cells) in enumerate(rows) if _filled(cells) > 1]

    def heads(i: int) -> bool:
        cells = rows[i][1]
        label = _filled(cells) == 1 and wide and wide[0] < i and shape.is_part(text_of(cells))
        return not label and (any(cells[first:]) or shape.is_header(cells))

    end = next((i + 1 for i in reversed(range(len(rows))) if heads(i)), 0)
    if not end:
        return rows, [], []
    start, empty = end - 1, {number for number, cells in above if not any(cells)}
    while start:
        number, cells = rows[start - 1]
        wanted = shape.is_header(cells) or sum(map(shape.is_part, filter(None, cells))) > 1
        joined = number + 1 not in empty or not any(start <= i < end for i in wide)
        if not (wanted or (joined and any(cells[first:]))):
            break
        start -= 1
    # A lone cell at the top is about all the columns, unless it stands over a later one.
    while any(start < i < end for i in wide) and start not in wide:
        if any(rows[start][1][first + 1 :]) or shape.is_header(rows[start][1]):
            break
        start += 1
    header = rows[start:end]
    if header[1:] and _numbers_columns(header[-1][1]):
        header.pop()
    return rows[:start], header, rows[end:]


def _numbers_columns(cells: list[str]) -> bool:
    labels = [x.strip("()") for x in cells if x]
    return bool(cells[0]) and labels == [str(i + 1) for i in range(len(labels))]


def _in_line(header: list[Row], body: Lines, grid: Grid) -> list[Row]:
    """R writes no header over its rows' names."""
    if not (grid.delimiter and header and len(body) > 1):
        return header
    number, cells = header[-1]
    short = all(len(x) == len(cells) + 1 and x[-1] for _, x in body)
    if short and len({x[0] for _, x in body}) == len(body):
        return [*header[:-1], (number, ["", *cells])]
    return header


def _from_the_left(row: list[str], names: list[str]) -> list[str]:
    """With each label that is centred over a repeated group of columns moved to its start."""
    groups = ([i for i, x in enumerate(names) if x == name] for name in names if name)
    starts = next((own for own in groups if own[1:]), [len(row)])
    places = [i for i, x in enumerate(row) if x and i >= starts[0]]
    spans = zip(starts, places, [*starts[1:], len(row)], strict=False)
    if len(places) != len(starts) or not all(a <= i < b for a, i, b in spans):
        return row
    moved = {start: row[i] for start, i in zip(starts, places, strict=True)}
    return [moved.get(i, x if i < starts[0] else "") for i, x in enumerate(row)]


def _filled(cells: Sequence[str]) -> int:
    return len(cells) - cells.count("")


def written_once(cells: "pd.Series[str]") -> "pd.Series[str]":
    """Filled down, if each label stands only on the first of its rows."""
    filled = cells.to_numpy().astype(bool)
    if not filled[0] or filled.mean() > 0.5 or (filled[1:] & filled[:-1]).any():
        return cells
    return pd.Series(cells.to_numpy()[filled][filled.cumsum() - 1], cells.index, object)


def warn_of_skipped(grid: Grid, rows: Sequence[Row]) -> None:
    warn_of_rows(f"{grid.place(number)} ({text_of(cells)[:60]!r})" for number, cells in rows)


def choices_among(labels: Sequence[Sequence[str]]) -> list[str]:
    """For each of several things, the labels that it does not share with all the others."""
    shared = set.intersection(*map(set, labels))
    own = (" ".join(dict.fromkeys(x for x in each if x and x not in shared)) for each in labels)
    return list(dict.fromkeys(filter(None, own)))


def cure_by_heading(choices: Sequence[str], given: str | None = None) -> str:
    """With the words that were given already, which are still needed."""
    choices = [f"{given} {x}" if given and given.lower() not in x.lower() else x for x in choices]
    return f"set heading to one of {listing(map(repr, choices), 20)}, as in heading={choices[0]!r}"
