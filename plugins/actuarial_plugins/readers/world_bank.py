import re
from pathlib import Path

import attrs

from actuarial import InputError, Reader, Reading, read_sheets
from actuarial_plugins.readers._sheets import Rows, framed, header_row, place, symbols, tops

_YEAR = re.compile(r"(\d{4})( \[YR\d{4}\])?")


@attrs.frozen
class WorldBank(Reader):
    """The World Bank's download of an indicator, with a row a country and a column a year."""

    def accepts(self, source: str) -> bool:
        return any(_header(rows) for _, rows in tops(source, 1))

    def read(self, source: str) -> Reading:
        sheet, rows = next(read_sheets(source))
        if (found := _header(rows)) is None:
            raise InputError("its header is damaged; download it again.")
        top, labels = found
        years = {i: int(x[1]) for i, name in enumerate(rows[top]) if (x := _YEAR.fullmatch(name))}
        cells = []
        for number, row in enumerate(rows[top + 1 :], top + 2):
            if sum(map(bool, row)) < 2:
                continue  # empty, or a note
            if len(row) <= max(*years, *labels):
                raise InputError(f"line {number} is cut short; download the file again.")
            named = [row[i] for i in labels]
            at = place(number, sheet)
            cells += [(at, *named, year, row[i].replace("..", "")) for i, year in years.items()]
        frame = framed(cells, "country", "code", "indicator", "year", "value").rename_axis("line")
        return Reading(frame, "World Bank", (Path(source),), {"layout": "a column a year"})


def _header(rows: Rows) -> tuple[int, list[int]] | None:
    for indicator in ("indicatorname", "seriesname"):
        wanted = ("countryname", "countrycode", indicator)
        if (top := header_row(rows, *wanted)) is not None:
            return top, [symbols(rows[top]).index(name) for name in wanted]
    return None
