"""One of the Human Mortality Database's text files."""

import re
from pathlib import Path

import attrs
import pandas as pd

from actuarial import InputError, read_text

_HEADER = re.compile(
    r"^[ \t]*Year[ \t]+Age[ \t]+(Female[ \t]+Male[ \t]+Total|mx[ \t]+qx[ \t]+ax)\b.*$", re.M | re.I
)
# The standard column, the stem of the usual file name, and what the title calls it.
CONTENTS = {
    "deaths": ("Deaths", ", deaths"),
    "exposure": ("Exposures", ", exposure"),
    "m": ("Mx", ", death rates"),
    "lives": ("Population", ", population"),
}
_NUMBER = r"\.|\d+(\.\d*)?([eE][+-]?\d+)?"


@attrs.frozen
class File:
    """What its first lines tell. ``rows`` are the first few, split."""

    path: Path
    title: str
    names: list[str]
    rows: list[list[str]]

    @staticmethod
    def at(path: Path) -> "File | None":
        """None, unless it is laid out as the HMD's."""
        text = _spaced(read_text(path, first=4096))
        if "\0" in text or (header := _HEADER.search(text)) is None:
            return None
        rows = [
            cells
            for line in text[header.end() :].split("\n")[:-1]
            if len(cells := line.split()) > 2
        ]
        return File(path, " ".join(text[: header.start()].split()), header[0].lower().split(), rows)

    @property
    def country(self) -> str:
        return re.split(r",\s*(?:Death|Exposure|Life table|Population)", self.title, flags=re.I)[
            0
        ].strip()

    @property
    def by_cohort(self) -> bool:
        named = re.search(r"(^|\.)c(Mx|Exposures)_|ltcoh_", self.path.name)
        return "(cohort" in self.title.lower() or bool(named and not self.title)

    @property
    def grouped_ages(self) -> bool:
        return any("-" in row[1] for row in self.rows)

    @property
    def grouped_years(self) -> bool:
        return any(re.search(r"-\d", row[0]) for row in self.rows)

    @property
    def holds(self) -> str:
        """By its title, or else its name, or else its figures. Counts with no name are "value"."""
        if "qx" in self.names:
            return "life table"
        for column, (_, words) in CONTENTS.items():
            if words in self.title.lower():
                return column
        if all(re.fullmatch(r"\.|\d+\.\d{6}", row[2]) for row in self.rows) and any(
            row[2] != "." for row in self.rows
        ):
            return "m"
        return named_for(self.path) or "value"

    def table(self) -> pd.DataFrame:
        """Text cells, indexed by line."""
        name = self.path.name
        try:
            text = _spaced(read_text(self.path))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if (header := _HEADER.search(text)) is None:
            raise InputError(f"{name} has a damaged header; download it again.")
        lines = enumerate(text[header.end() :].split("\n"), text.count("\n", 0, header.start()) + 1)
        rows = {number: cells for number, line in lines if (cells := line.split())}
        for number, cells in rows.items():
            if len(cells) != len(self.names):
                raise InputError(
                    f"line {number} of {name} has {len(cells)} values, not {len(self.names)}; "
                    "the file may be cut short, so download it again."
                )
        if not rows:
            raise InputError(f"{name} has no rows; download it again.")
        table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="line"), self.names)
        table = table.loc[:, ~table.columns.duplicated()]  # lx and Lx, which are not used
        # Rows have one width and every year ends with its open age group, unless a download broke.
        *_, before, last = text.split("\n")
        open_ages = table["age"].str.endswith("+")
        short = 0 < len(last.strip()) < len(before.strip()) and "\t" not in last
        if short or (open_ages.any() and not open_ages.iloc[-1]):
            raise InputError(f"{name} stops part-way, at line {max(rows)}; download it again.")
        return table

    def numbers(self, cells: "pd.Series[str]") -> "pd.Series[float]":
        if (bad := ~cells.str.fullmatch(_NUMBER)).any():
            line = int(bad[bad].index[0])
            raise InputError(
                f"line {line} of {self.path.name} has {cells[line]!r} under {cells.name}; "
                "it must be a number from 0 up, or a dot if missing."
            )
        return cells.replace(".", "nan").astype(float)


def _spaced(text: str) -> str:
    """With tabs between the cells, if a spreadsheet has saved it with other marks."""
    found = re.search(r'(?im)^"?Year"?([,;\t])"?Age\b', text[:4096])
    if found is None or not re.search(r"\((period|cohort) \d|Last modified", text[: found.start()]):
        return text
    table = text[found.start() :].replace('"', "").replace(found[1], "\t").replace(",", ".")
    return re.sub(r'[";]|,+$', "", text[: found.start()], flags=re.M).replace(",", ", ") + table


def named_for(path: Path) -> str | None:
    # The HMD's archives by statistic put the country first, as in POL.Deaths_1x1.txt.
    for column, (stem, _) in CONTENTS.items():
        if re.fullmatch(rf"(\w+\.)?{stem}(_[15]x1|5)?\.txt", path.name, re.I):
            return column
    return None
