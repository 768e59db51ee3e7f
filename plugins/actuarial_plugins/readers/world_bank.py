import csv
import re
from pathlib import Path

import attrs
import pandas as pd

from actuarial import InputError, Reader, Reading, read_text

_HEADER = re.compile(r'^"?Country Name"?(.)"?Country Code"?.*Indicator Code', re.M | re.I)


@attrs.frozen
class WorldBank(Reader):
    """The World Bank's CSV download of an indicator, with a row a country and a column a year."""

    def accepts(self, source: str) -> bool:
        try:
            return Path(source).is_file() and bool(_HEADER.search(read_text(source, first=4096)))
        except OSError:
            return False

    def read(self, source: str) -> Reading:
        if (header := _HEADER.search(text := read_text(source))) is None:
            raise InputError("its header is damaged; download it again.")
        names, *rows = csv.reader(text[header.start() :].split("\n"), delimiter=header[1])
        years = {
            i: int(name) for i, name in enumerate(names) if re.fullmatch(r"\d{4}", name.strip())
        }
        cells = []
        for line, row in enumerate(rows, text.count("\n", 0, header.start()) + 2):
            if any(row) and len(row) <= max(years, default=3):
                raise InputError(f"line {line} is cut short; download the file again.")
            cells += [(line, *row[:3], year, row[i]) for i, year in years.items() if any(row)]
        columns = ["line", "country", "code", "indicator", "year", "value"]
        frame = pd.DataFrame(cells, columns=columns).set_index("line")
        return Reading(frame, "World Bank", (Path(source),))
