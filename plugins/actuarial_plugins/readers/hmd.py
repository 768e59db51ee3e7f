import re
import warnings
from pathlib import Path

import attrs
import pandas as pd

from actuarial import DataWarning, InputError, Reader, Reading, read_text

_HEADER = re.compile(r"^[ \t]*Year[ \t]+Age[ \t]+(Female[ \t]+Male|mx[ \t]+qx)\b.*$", re.M | re.I)
# The standard column, the stem of the usual file name, and what the title calls it.
_CONTENTS = {
    "deaths": ("Deaths", ", deaths"),
    "exposure": ("Exposures", ", exposure"),
    "m": ("Mx", ", death rates"),
}
_CURE = "give a folder with Deaths_1x1.txt and Exposures_1x1.txt, or Mx_1x1.txt, or a life table."


@attrs.frozen
class _File:
    path: Path
    title: str
    table: pd.DataFrame  # text cells, indexed by line

    @property
    def country(self) -> str:
        return re.split(r",\s*(?:Death|Exposure|Life table|Population)", self.title)[0].strip()

    def holds(self) -> str | None:
        """The standard column that the title announces, or without a title the file's name."""
        for column, (stem, words) in _CONTENTS.items():
            if words in self.title.lower() or (not self.title and _is_named(self.path, stem)):
                return column
        return None

    def numbers(self, column: str) -> "pd.Series[float]":
        cells = self.table[column]
        if (bad := ~cells.str.fullmatch(r"\.|\d+(\.\d*)?([eE][+-]?\d+)?")).any():
            line = int(bad[bad].index[0])
            raise InputError(
                f"line {line} of {self.path.name} has {cells[line]!r} under {column}; "
                "it must be a number from 0 up, or a dot if missing."
            )
        return cells.replace(".", "nan").astype(float)


@attrs.frozen
class HumanMortalityDatabase(Reader):
    """The Human Mortality Database's period files by single age and year (1x1).

    A folder gives deaths and exposures, or else rates. A single file gives rates or a life table.
    """

    def accepts(self, source: str) -> bool:
        path = Path(source)
        try:
            if path.is_dir():
                return bool(_files_in(path))
            return path.is_file() and bool(_HEADER.search(read_text(path, first=4096)))
        except OSError:
            return False

    def read(self, source: str) -> Reading:
        path = Path(source)
        if path.is_dir():
            return _by_sex(_choose(_files_in(path)))
        file = _parse(path)
        if "qx" in file.table:
            return _life_table(file)
        if file.holds() != "m":
            raise InputError(f"this HMD file alone does not give death rates; {_CURE}")
        return _by_sex({"m": file})


def _is_named(path: Path, stem: str) -> bool:
    # The HMD's archives by statistic put the country first, as in POL.Deaths_1x1.txt.
    return bool(re.fullmatch(rf"(\w+\.)?{stem}_1x1\.txt", path.name, re.I))


def _files_in(folder: Path) -> dict[str, list[Path]]:
    # A country's archive unpacks with its files under STATS.
    for place in (folder, folder / "STATS"):
        paths = sorted(place.iterdir()) if place.is_dir() else []
        found = {c: [p for p in paths if _is_named(p, stem)] for c, (stem, _) in _CONTENTS.items()}
        if any(found.values()):
            return {column: each for column, each in found.items() if each}
    return {}


def _choose(found: dict[str, list[Path]]) -> dict[str, _File]:
    columns = ["deaths", "exposure"] if {"deaths", "exposure"} <= set(found) else ["m"]
    if columns[0] not in found:
        raise InputError(
            f"{'Exposures' if 'deaths' in found else 'Deaths'}_1x1.txt is missing; {_CURE}"
        )
    if columns == ["m"] and len(found) > 1:
        warnings.warn(
            "Only one of Deaths_1x1.txt and Exposures_1x1.txt is there, so rates alone were read.",
            DataWarning,
            stacklevel=2,
        )
    files = {}
    for column in columns:
        path, *others = found[column]
        if others:
            raise InputError(f"it holds both {path.name} and {others[0].name}; keep one country.")
        files[column] = file = _parse(path)
        if file.holds() != column or "female" not in file.table:
            raise InputError(f"{path.name} is titled {file.title[:60]!r}; download it again.")
    return files


def _parse(path: Path) -> _File:
    try:
        text = read_text(path)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    if (header := _HEADER.search(text)) is None:
        raise InputError(
            f"{path.name} has no 'Year Age' header, and may be a login page; download it again."
        )
    above, names = text[: header.start()], header[0].lower().split()
    if re.search(r"\(cohort", above, re.I):
        raise InputError(f"{path.name} is by cohort; download the period file instead.")
    lines = enumerate(text[header.end() :].split("\n"), above.count("\n") + 1)
    rows = {number: cells for number, line in lines if (cells := line.split())}
    for number, cells in rows.items():
        if len(cells) != len(names):
            raise InputError(
                f"line {number} of {path.name} has {len(cells)} values, not {len(names)}; "
                "the file may be cut short, so download it again."
            )
    if not rows:
        raise InputError(f"{path.name} has no rows; download it again.")
    table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="line"), names)
    # Rows have one width and every year ends with its open age group, unless a download broke.
    *_, before, last = text.split("\n")
    open_ages = table["age"].str.endswith("+")
    if 0 < len(last.strip()) < len(before.strip()) or (open_ages.any() and not open_ages.iloc[-1]):
        raise InputError(f"{path.name} stops part-way, at line {max(rows)}; download it again.")
    return _File(path, " ".join(above.split()), table)


def _by_sex(files: dict[str, _File]) -> Reading:
    first, *others = files.values()
    keys = first.table[["year", "age"]]
    for other in others:
        if first.title and other.title and other.country != first.country:
            raise InputError(
                f"{first.path.name} is for {first.country} but {other.path.name} for "
                f"{other.country}; download both for one country."
            )
        if keys.to_numpy().tolist() != other.table[["year", "age"]].to_numpy().tolist():
            raise InputError(
                f"{first.path.name} and {other.path.name} cover different years or ages; "
                "download both again, from one release."
            )
    sexes = [s for s in ("female", "male", "total") if all(s in f.table for f in files.values())]
    frame = pd.concat(
        keys.assign(sex=sex, **{name: f.numbers(sex).to_numpy() for name, f in files.items()})
        for sex in sexes
    )
    return Reading(frame, _credit(first), tuple(file.path for file in files.values()))


def _life_table(file: _File) -> Reading:
    frame = file.table[["year", "age"]].assign(m=file.numbers("mx"), q=file.numbers("qx"))
    if sex := re.search(r"\),\s*(Females|Males|Total)", file.title):
        frame["sex"] = sex[1]
    return Reading(frame, _credit(file), (file.path,))


def _credit(file: _File) -> str:
    return f"{file.country}, Human Mortality Database" if file.title else "Human Mortality Database"
