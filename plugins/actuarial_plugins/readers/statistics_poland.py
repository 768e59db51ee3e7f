import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from actuarial import InputError, Reader, Reading

_TITLE = re.compile(r"tablic\w\s+trwania\s+życia\D*(\d{4})", re.I)
_COLUMNS = ("sex", "x", "qx")
_SEXES = {1: "male", 2: "female"}


@attrs.frozen
class StatisticsPoland(Reader):
    """Statistics Poland's workbook of life tables, with a sheet a year."""

    def accepts(self, source: str) -> bool:
        return any(_year(rows) for _, rows in _sheets(Path(source), 5))

    def read(self, source: str) -> Reading:
        cells = []
        for name, rows in _sheets(path := Path(source), None):
            if (year := _year(rows)) is None:
                continue
            headers = [[str(cell).strip().lower() for cell in row] for row in rows[:10]]
            top = next((i for i, row in enumerate(headers) if set(_COLUMNS) <= set(row)), None)
            if top is None:
                raise InputError(
                    f"sheet {name} has no header with sex, x and qx; download it again."
                )
            for number, row in enumerate(rows[top + 1 :], top + 2):
                sex, age, q = (row[headers[top].index(column)] for column in _COLUMNS)
                if age != "" or q != "":
                    cells.append((f"{number} of sheet {name}", year, _SEXES.get(sex, sex), age, q))
        frame = pd.DataFrame(cells, columns=["row", "year", "sex", "age", "q"]).set_index("row")
        return Reading(frame, "Poland, Statistics Poland", (path,))


def _sheets(path: Path, rows: int | None) -> Iterator[tuple[str, list[list[Any]]]]:
    """None, unless the file is a workbook."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:
            if file.read(2) not in (b"PK", b"\xd0\xcf"):
                return
            file.seek(0)
            book = CalamineWorkbook.from_filelike(file)
        for name in book.sheet_names:
            yield name, book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=rows)
    except (OSError, CalamineError) as error:
        if rows is None:
            raise InputError(f"the workbook is damaged ({error}); download it again.") from None


def _year(rows: list[list[Any]]) -> int | None:
    title = _TITLE.search(" ".join(str(cell) for row in rows[:3] for cell in row))
    return int(title[1]) if title else None
