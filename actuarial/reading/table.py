"""The one reader of users' own tables: delimited text, workbooks and Parquet."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from actuarial.errors import InputError
from actuarial.reading.header import Header
from actuarial.reading.text import read_bytes

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    path: Path, header: Header, numeric: Collection[str], *, sheet: str | None = None
) -> pd.DataFrame:
    """A file's cells, indexed by line or row. They are text, except in a Parquet file.

    Args:
        path: The file, whose content tells its format.
        header: How to know the header row, above which titles can stand.
        numeric: The standard names of the columns whose numbers to put in Python's notation.
        sheet: A workbook's sheet; needed only if several have such a header.
    """
    import pyarrow as pa
    import pyarrow.compute as pc

    from actuarial.reading import delimited, numbers, workbook

    start = read_bytes(path, 4)
    if start in _WORKBOOKS:
        cells = workbook.read(path, header, sheet)
    elif sheet is not None:
        raise InputError("this is not a workbook, so it has no sheets; leave sheet out.")
    elif start == b"PAR1":
        return _parquet(path)
    else:
        cells = delimited.read(path, header)
    cells = cells.trimmed()
    release_memory()
    cells = numbers.plain(cells, [header.meaning(name) in numeric for name in cells.names])
    columns = cells.columns
    if start in _WORKBOOKS:
        columns = [pc.utf8_rtrim(each, workbook.STORED) for each in columns]
    table = pa.table(columns, names=[str(i) for i in range(len(cells.columns))])
    frame: pd.DataFrame = table.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow"))
    release_memory()
    return frame.set_axis(cells.names, axis=1).set_axis(cells.index)


def release_memory() -> None:
    """Arrow keeps what it has freed, which for a large table is hundreds of megabytes."""
    import pyarrow as pa

    pa.default_memory_pool().release_unused()


def _parquet(path: Path) -> pd.DataFrame:
    import pyarrow as pa

    try:
        with path.open("rb") as file:
            frame = pd.read_parquet(file)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"the Parquet file is damaged ({error}); export it again.") from None
    named = any(name is not None and name not in frame for name in frame.index.names)
    return frame.reset_index(drop=not named).set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))
