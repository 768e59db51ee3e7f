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

_TITLE = re.compile(r"(national|interim|single.year) life tables?", re.I)
_PERIOD = re.compile(r"((?:19|20)\d\d)(?: ?(?:[-\u2013]|to) ?(\d{4}|\d\d))?")
_LAYOUT = "both sexes side by side; a table of several years counts as that of its middle one"


@attrs.frozen
class OfficeForNationalStatistics(Reader):
    """The UK's national life tables, each as the table of the middle of its years."""

    def accepts(self, source: str) -> bool:
        return any(_header(rows) and _sexes(rows) for _, rows in tops(source))

    def read(self, source: str) -> Reading:
        cells, area = [], ""
        for name, rows in read_sheets(source):
            if (top := _header(rows)) is None:
                continue
            names, sexes, year = symbols(rows[top]), _sexes(rows), _year(name, rows[:top])
            found = re.match(r"[^,]*life tables?, ([^,\d]+)", next(filter(None, rows[0]), ""), re.I)
            area = f"{found[1].strip()}, " if found else area
            columns = [i for i, each in enumerate(names) if each == "qx"]
            if len(columns) != len(sexes):
                raise InputError(
                    f"sheet {name!r} does not say whose each table is; download it again."
                )
            for sex, q in zip(sexes, columns, strict=True):
                age, m = (_nearest(names[:q], *x) for x in (("x", "age"), ("mx",)))
                cells += [(at, year, sex, *own) for at, own in body(rows, top, [age, m, q], name)]
        frame = framed(cells, "year", "sex", "age", "m", "q")
        refuse_a_short_table(frame)
        return Reading(
            frame, f"{area}Office for National Statistics", (Path(source),), {"layout": _LAYOUT}
        )


def _header(rows: Rows) -> int | None:
    top = header_row(rows, "mx", "qx", "lx")
    return top if top and _TITLE.search(title(rows[:top])) else None


def _sexes(rows: Rows) -> list[str]:
    """From left to right, in the row over the header."""
    top = header_row(rows, "mx", "qx") or 0
    for row in reversed(rows[max(top - 2, 0) : top]):
        if found := [
            x[1].lower() for cell in row if (x := re.match(r"(male|female)s\b", cell, re.I))
        ]:
            return found
    return []


def _year(sheet: str, titles: Rows) -> int:
    stated = re.search(rf"for the years? {_PERIOD.pattern}", title(titles))
    if (period := _PERIOD.fullmatch(sheet.strip()) or stated) is None:
        raise InputError(
            f"sheet {sheet!r} does not say which years it covers; name it like 2017-2019."
        )
    first = int(period[1])
    return first + (int(period[2] or first) - first) % 100 // 2


def _nearest(names: list[str], *wanted: str) -> int:
    if not (found := [i for i, name in enumerate(names) if name in wanted]):
        raise InputError(f"there is no column {wanted[-1]} before qx; download the file again.")
    return found[-1]
