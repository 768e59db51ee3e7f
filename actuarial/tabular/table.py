"""A list of records, such as policies, from delimited text, a workbook or Parquet."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import attrs
import pandas as pd

from actuarial._limits import check_limit
from actuarial._text import listing
from actuarial.errors import InputError
from actuarial.tabular.archives import ZIP, is_archive, unpacked
from actuarial.tabular.header import (
    Header,
    Surroundings,
    has_figures,
    text_of,
    warn_of_rows,
)
from actuarial.tabular.text import read_bytes

if TYPE_CHECKING:
    from actuarial.tabular.cells import Cells

WORKBOOKS = (ZIP, b"\xd0\xcf\x11\xe0")


class Saving(Protocol):
    """What a caller says of how a file was saved."""

    @property
    def sheet(self) -> str | None: ...
    @property
    def decimal(self) -> str | None: ...
    @property
    def encoding(self) -> str | None: ...


@attrs.frozen(eq=False)
class Table:
    """Cells indexed by line or row. They are text, except from a Parquet file.

    ``facts`` say how the file was read.
    """

    frame: pd.DataFrame
    around: Surroundings
    facts: Mapping[str, str]

    @property
    def titles(self) -> tuple[str, ...]:
        return tuple(text_of(cells) for _, cells in self.around.titles)

    def warn_of_skipped(self, *, notes: bool) -> None:
        """Name the rows that were left out and could be data, or with ``notes`` every note too."""
        rows = self.around.doubtful + [
            (number, cells)
            for number, cells in self.around.notes
            if notes or (has_figures(cells) and ":" not in text_of(cells))
        ]
        sheet = f" of sheet {self.facts['sheet']!r}" if "sheet" in self.facts else ""
        warn_of_rows(f"{self.frame.index.name} {n}{sheet} ({text_of(x)[:60]!r})" for n, x in rows)


def read_table(path: Path, header: Header, numeric: Collection[str], hints: Saving) -> Table:
    """The one table of a file, under one row of known headers. It may have millions of rows.

    Args:
        path: The file, whose content tells its format.
        header: How to know the header row, above which titles can stand.
        numeric: The standard names of the columns whose numbers to put in Python's notation.
        hints: What the content may leave open.
    """
    from actuarial.tabular import delimited, workbook

    if is_archive(path):
        with unpacked(path) as inner:
            if inner.is_dir() or is_archive(inner):
                raise InputError("the zip file must hold just one table; unpack it, and name that.")
            return read_table(inner, header, numeric, hints)
    start = read_bytes(path, 4)
    if start in WORKBOOKS:
        sheets = workbook.read(path, header, hints.sheet)
    elif hints.sheet is not None:
        raise InputError("this is not a workbook, so it has no sheets; leave sheet out.")
    elif start == b"PAR1":
        return Table(parquet(path), Surroundings(), {"format": "Parquet"})
    else:
        sheets = {"": delimited.read(path, header, hints.encoding)}
    if len(sheets) > 1:
        raise InputError(
            f"the sheets {listing(map(repr, sheets))} all hold such a table; set sheet."
        )
    return _table(sheets.popitem()[1], header, numeric, hints.decimal)


def _table(cells: "Cells", header: Header, numeric: Collection[str], decimal: str | None) -> Table:
    import pyarrow as pa
    import pyarrow.compute as pc

    from actuarial.tabular import numbers, workbook

    cells = cells.trimmed()
    release_memory()
    cells = numbers.plain(cells, [x in numeric for x in header.meanings(cells.names)], decimal)
    columns = cells.columns
    if "sheet" in cells.facts:
        columns = [pc.utf8_rtrim(each, workbook.STORED) for each in columns]
    table = pa.table(columns, names=[str(i) for i in range(len(cells.columns))])
    frame: pd.DataFrame = table.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow"))
    release_memory()
    return Table(
        frame.set_axis(cells.names, axis=1).set_axis(cells.index), cells.around, cells.facts
    )


def release_memory() -> None:
    """Arrow keeps what it has freed, which for a large table is hundreds of megabytes."""
    import pyarrow as pa

    pa.default_memory_pool().release_unused()


def parquet(path: Path) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet

    try:
        with path.open("rb") as file:
            about = pyarrow.parquet.read_metadata(file)
            check_limit("ROWS", about.num_rows, "it has {} rows")
            check_limit("COLUMNS", about.num_columns, "it has {} columns")
            size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
            check_limit("UNPACKED_MB", size / 1e6, "it unpacks to {} MB")
            table = pyarrow.parquet.read_table(file)
        # With a gap, whole numbers would become floats, which merge those above 2**53.
        exact = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
        gaps = any(column.null_count for column in table.columns if column.type in exact)
        frame: pd.DataFrame = table.to_pandas(types_mapper=exact.get if gaps else None)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"the Parquet file is damaged ({error}); export it again.") from None
    named = any(name is not None and name not in frame for name in frame.index.names)
    return frame.reset_index(drop=not named).set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))
