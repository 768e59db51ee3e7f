import re
from pathlib import Path

import attrs

from actuarial import InputError, Reader, Reading, read_sheets
from actuarial_plugins.readers._sheets import (
    Rows,
    body,
    framed,
    header_row,
    refuse_a_short_table,
    symbols,
    title,
    tops,
)

_TITLE = re.compile(r"tablic\w\s+trwania\s+\w+\D{0,40}(\d{4})", re.I)
_SEXES = {"1": "male", "2": "female"}


@attrs.frozen
class StatisticsPoland(Reader):
    """Statistics Poland's life tables, with a sheet a year."""

    def accepts(self, source: str) -> bool:
        return any(_year(rows) and _columns(rows) for _, rows in tops(source))

    def read(self, source: str) -> Reading:
        cells = []
        for name, rows in read_sheets(source):
            if (year := _year(rows) or (int(name) if re.fullmatch(r"\d{4}", name) else 0)) == 0:
                continue
            if (found := _columns(rows)) is None:
                raise InputError(f"sheet {name!r} has no header with x and qx; download it again.")
            for at, (sex, age, q) in body(rows, *found, name):
                cells.append((at, year, _SEXES.get(sex, sex), age, q))
        frame, facts = framed(cells, "year", "sex", "age", "q"), {"layout": "a sheet a year"}
        refuse_a_short_table(frame)
        return Reading(frame, "Poland, Statistics Poland", (Path(source),), facts)


def _year(rows: Rows) -> int | None:
    found = _TITLE.search(title(rows[:3]))
    return int(found[1]) if found else None


def _columns(rows: Rows) -> tuple[int, list[int]] | None:
    """The header's row, and where sex, age and q are. The sex stands before the age."""
    if (top := header_row(rows, "x", "qx")) is None:
        return None
    names = symbols(rows[top])
    age = names.index("x")
    if not age or not re.match(r"sex|p.e.|$", names[age - 1]):
        return None
    return top, [age - 1, age, names.index("qx")]
