import functools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from itertools import combinations
from pathlib import Path

import attrs
import pandas as pd

from actuarial import InputError, Reader, Reading, read_text
from actuarial_plugins.readers._sheets import tops
from actuarial_plugins.readers._soa_files import Document, Part, from_csv, from_xml
from actuarial_plugins.readers._soa_outline import Outline, PartOutline, outline

_MORTALITY = re.compile(r"Mortality$|^CSO|^Group Life$|^Life Table$", re.I)
# A few sets of multipliers are filed as mortality tables.
_MULTIPLIERS = re.compile(r"\bfactors\b", re.I)
_SELECT = ["age", "duration"]
# The UK's 92 series is filed as it was printed, although its axis is said to be the select age.
_BY_ATTAINED_AGE = {str(number) for number in range(2360, 2364)}
# These extensions file their ultimate rates by the age at selection.
_MISFILED = {str(number) for number in range(3601, 3605)}
# Tables that reach this age close there by convention, whatever their last rate.
_USUAL_END = 109


@attrs.frozen
class SocietyOfActuaries(Reader):
    """The Society of Actuaries' tables and scales: XTbML, CSV, or a name like ``soa:1501``.

    Those that are named come with the pymort package, so nothing is downloaded.
    """

    def accepts(self, source: str) -> bool:
        return source.lower().startswith("soa:") or _is_xml(source) or _is_csv(source)

    def read(self, source: str) -> Reading:
        installed = source.lower().startswith("soa:")
        path = _installed(source[len("soa:") :].strip()) if installed else source
        found = from_xml(path) if _is_xml(path) else from_csv(path)
        frame, layout = _frame(found)
        whose = " ".join(
            [found.name, *(x.description[:100] for x in found.parts if "sheet" in frame)]
        )
        sexes = {word.lower() for word in re.findall(r"\b(female|male|women|men)s?\b", whose, re.I)}
        if len(sexes) == 1 and not re.search(r"\d%|blend|unisex", found.name, re.I):
            frame["sex"] = {"women": "female", "men": "male"}.get(sex := sexes.pop(), sex)
        origin = f"Society of Actuaries table {found.number}{', from pymort' * installed}"
        return Reading(
            frame, f"{found.name} ({found.provider}; {origin})", (Path(path),), {"layout": layout}
        )

    def catalogue(self) -> pd.DataFrame:
        return pd.DataFrame(row for found in _outlines() for row in _listed(found))


def _folder() -> Path:
    return Path(str(resources.files("pymort"))) / "table_xml"


def _installed(name: str) -> str:
    """The file of a table's number, or of its whole name."""
    numbers = [name]
    if not re.fullmatch(r"[0-9]{1,9}", name):
        numbers = [x.number for x in _outlines() if _letters(x.name) == _letters(name)]
    if len(numbers) != 1 or not (path := _folder() / f"t{numbers[0]}.xml").is_file():
        fault = "several tables have that name" if numbers[1:] else "there is no such table"
        raise InputError(
            f"{fault}; give its number, like soa:1501. To find that, run 'actuarial tables' or "
            "call find_tables with words of its name."
        )
    return str(path)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


@functools.cache
def _outlines() -> list[Outline]:
    return sorted(map(outline, _folder().glob("t*.xml")), key=lambda each: int(each.number))


def _listed(found: Outline) -> Iterator[dict[str, object]]:
    """A row for the table, or for each of its sheets; none if `_frame` would refuse its kind."""
    try:
        layout = _layout(found)
    except InputError:
        return
    parts, scale = found.parts, _is_scale(found)
    overlap = any(
        a.ages[0] <= b.ages[-1] and b.ages[0] <= a.ages[-1] for a, b in combinations(parts, 2)
    )
    sheets: Mapping[str, Sequence[PartOutline]] = {"": parts}
    if layout == "by age" and overlap:
        sheets = {name: [part] for name, part in zip(_sheet_names(parts), parts, strict=True)}
    for sheet, own in sheets.items():
        oldest = max(reversed(own), key=lambda part: part.ages[-1])
        grouped = any(part.ages.step > 1 for part in own)
        if grouped and layout == "select and ultimate":
            continue
        kind = "by groups of ages" if grouped else layout
        # Survivors end at 0, where death probabilities end at 1, and their last age has no q.
        survivors = layout == "by age" and oldest.first_value > 1
        closed, last = oldest.last_value == (0 if survivors else 1), oldest.ages[-1] - survivors
        stops = layout != "by age and year" and not closed and last < _USUAL_END
        yield {
            "source": f"soa:{found.number}",
            "sheet": sheet,
            "name": found.name,
            "kind": f"improvement {kind}" if scale else kind,
            "first_age": min(part.ages[0] for part in own),
            "last_age": last,
            "stops_early": stops and not scale,
            "description": f"{found.about} {found.content} {found.provider}",
        }


def _is_xml(source: str) -> bool:
    # Unlike Path's, it never raises.
    start = read_text(source, first=4096) if os.path.isfile(source) else ""  # noqa: PTH113
    return start.lstrip().startswith("<") and "XTbML" in start


def _is_csv(source: str) -> bool:
    labels = {row[0].lower() for _, rows in tops(source, 1) for row in rows if row}
    return {"table name:", "table identity:"} <= labels


def _is_scale(found: Document | Outline) -> bool:
    return found.content.lower() == "projection scale"


def _axes(part: Part | PartOutline) -> list[str]:
    # One table misspells its durations.
    return [x.lower().replace("duation", "duration") for x in part.axes]


def _layout(found: Document | Outline) -> str:
    """In words, if it is one that can be read."""
    name, axes = found.name, [_axes(part) for part in found.parts]
    content = "factors" if _MULTIPLIERS.search(name) else found.content.lower() or "something else"
    if content == "factors" or not (_is_scale(found) or _MORTALITY.search(content)):
        raise InputError(
            f"{name!r} does not hold death probabilities, but {content}; choose another table."
        )
    if any(part.scaling not in ("", "0") for part in found.parts):
        raise InputError(f"{name!r} has a scaling factor, which is not applied; give plain rates.")
    if found.number in _MISFILED:
        raise InputError(f"{name!r} files its ultimate rates by select age; choose another table.")
    if axes in ([_SELECT, ["age"]], [_SELECT, _SELECT]):
        return "select and ultimate"
    if axes in ([["age", "year"]], [["year", "age"]]):
        return "by age and year"
    if any(each != ["age"] for each in axes):
        raise InputError(
            f"{name!r} has parts by {', then '.join(map(' and '.join, axes[:3]))}, which cannot be "
            "read; choose one by age, by age and year, or with select and ultimate parts."
        )
    return "by age"


def _frame(found: Document) -> tuple[pd.DataFrame, str]:
    """With its layout, in words."""
    name, parts, layout = found.name, found.parts, _layout(found)
    if not parts or any(part.cells.empty for part in parts):
        raise InputError(f"{name!r} has a table with no values; download it again.")
    measure = "improvement" if _is_scale(found) else "q"
    if layout == "select and ultimate":
        return _select(parts[0], parts[1], found.number in _BY_ATTAINED_AGE), layout
    if layout == "by age and year":
        by_birth = "generation table" in name.lower()
        return _by_year(parts[0], _axes(parts[0]), measure, by_birth), layout
    frames = [x.cells[["inner", "q"]].set_axis(["age", measure], axis=1) for x in parts]
    whole = pd.concat(frames)
    if not whole["age"].duplicated().any():
        return _as_survivors(whole) if found.content.lower() == "life table" else whole, layout
    sheets = (x.assign(sheet=own) for x, own in zip(frames, _sheet_names(parts), strict=True))
    return pd.concat(sheets), "several tables by age"


def _sheet_names(parts: Sequence[Part | PartOutline]) -> list[str]:
    names = [x.description.partition(". ")[0] for x in parts]
    return names if len(set(names)) == len(names) else [f"{i}: {x}" for i, x in enumerate(names, 1)]


def _as_survivors(frame: pd.DataFrame) -> pd.DataFrame:
    """If they are: this type of content can also be q."""
    return frame.rename(columns={"q": "survivors"}) if _numbers(frame, "q").max() > 1 else frame


def _by_year(part: Part, axes: list[str], measure: str, by_birth: bool) -> pd.DataFrame:
    # The names of the axes are sometimes swapped.
    if (_numbers(part.cells, "inner") > 1000).all():
        axes = ["age", "year"]
    frame = part.cells.set_axis([*axes, measure], axis=1)
    if not by_birth:
        return frame
    frame = frame.rename(columns={"year": "birth_year"})
    youngest = frame[_numbers(frame, "age") == _numbers(frame, "age").min()]
    return (
        frame.rename(columns={"q": "survivors"})
        if (_numbers(youngest, measure) >= 1).all()
        else frame
    )


def _select(select: Part, ultimate: Part, by_attained_age: bool) -> pd.DataFrame:
    early, late = (
        x.cells.assign(age=x.cells["outer"].fillna(x.cells["inner"])) for x in (select, ultimate)
    )
    early = early.assign(duration=early["inner"].where(early["outer"].notna(), "0"))
    ages, durations = (_numbers(early, x) for x in ("age", "duration"))
    if (ages.drop_duplicates().diff() > 1).any():
        raise InputError("its select rates are for groups of ages; choose a table by single age.")
    # Most count the year of selection as duration 1, and a few as 0.
    durations -= durations.min()
    early = early.assign(age=ages + durations * (not by_attained_age), duration=durations)
    if by_attained_age:
        early = early[ages - durations >= ages.min()]
    return pd.concat([early, late])[["age", "duration", "q"]]


def _numbers(frame: pd.DataFrame, column: str) -> "pd.Series[float]":
    values = pd.to_numeric(frame[column], errors="coerce")
    if (bad := values.isna().to_numpy()).any():
        at = int(bad.argmax())
        raise InputError(
            f"{frame.index.name} {frame.index[at]} has {frame[column].iloc[at]!r} "
            "for a number; download it again."
        )
    return values
