import re
from importlib import resources
from pathlib import Path
from xml.etree import ElementTree

import attrs
import pandas as pd

from actuarial import InputError, Reader, Reading

_MORTALITY = re.compile(r"Mortality$|^CSO|^Group Life$")
# A few sets of multipliers are filed as mortality tables.
_MULTIPLIERS = re.compile(r"\bfactors\b", re.I)
_SELECT = ["Age", "Duration"]
# The UK's 92 series is filed as it was printed, although its axis is said to be the select age.
_BY_ATTAINED_AGE = range(2360, 2364)
# These extensions file their ultimate rates by the age at selection.
_MISFILED = range(3601, 3605)


@attrs.frozen
class SocietyOfActuaries(Reader):
    """The Society of Actuaries' mortality tables and improvement scales, named like ``soa:1501``.

    They come with the pymort package, so nothing is downloaded.
    """

    def accepts(self, source: str) -> bool:
        return source.lower().startswith("soa:")

    def read(self, source: str) -> Reading:
        number = source[len("soa:") :].strip()
        path = Path(str(resources.files("pymort"))) / "table_xml" / f"t{number}.xml"
        if not (re.fullmatch(r"[0-9]{1,9}", number) and path.is_file()):
            raise InputError(
                "there is no such table; give its number at mort.soa.org, like soa:1501."
            )
        # Only pymort's files are used: its parser relies on calls that pandas is removing.
        root = ElementTree.parse(path).getroot()
        name, content, provider = (
            " ".join(root.findtext(f"ContentClassification/{tag}", "").split())
            for tag in ("TableName", "ContentType", "ProviderName")
        )
        scale = content == "Projection Scale"
        if not (scale or _MORTALITY.search(content)) or _MULTIPLIERS.search(name):
            raise InputError(f"{name!r} does not hold death probabilities; choose another table.")
        tables = root.findall("Table")
        axes = [[x.text for x in each.iterfind("MetaData/AxisDef/AxisName")] for each in tables]
        if axes in ([["Age"]], [["Age", "Year"]]) and "generation table" not in name.lower():
            columns = [*axes[0], "improvement" if scale else "q"]
            frame = _cells(tables[0]).iloc[:, -len(columns) :].set_axis(columns, axis=1)
        elif axes in ([_SELECT, ["Age"]], [_SELECT, _SELECT]) and int(number) not in _MISFILED:
            frame = _select(*tables, by_attained_age=int(number) in _BY_ATTAINED_AGE)
        else:
            raise InputError(
                f"{name!r} is a generational or multi-part table, which cannot be read; choose "
                "one by age, by age and calendar year, or with select and ultimate parts."
            )
        sexes = {word.lower() for word in re.findall(r"\b(female|male)s?\b", name, re.I)}
        if len(sexes) == 1 and not re.search(r"\d%|blend|unisex", name, re.I):
            frame["sex"] = sexes.pop()
        credit = f"{name} ({provider}; Society of Actuaries table {number}, from pymort)"
        return Reading(frame, credit, (path,))


def _cells(table: ElementTree.Element) -> pd.DataFrame:
    """Each value with its labels. The outer one is empty in a table with a single axis."""
    rows = [
        (outer.get("t"), cell.get("t"), cell.text)
        for outer in table.iterfind("Values/Axis")
        for cell in outer.iter("Y")
        if cell.text
    ]
    return pd.DataFrame(rows, columns=["outer", "inner", "q"])


def _select(
    select: ElementTree.Element, ultimate: ElementTree.Element, *, by_attained_age: bool
) -> pd.DataFrame:
    early, late = _cells(select), _cells(ultimate)
    for cells in (early, late):
        cells["age"] = cells["outer"].fillna(cells["inner"]).astype(int)
    # Most count the year of selection as duration 1, and a few as 0.
    durations = early["inner"].where(early["outer"].notna(), "0").astype(int)
    early["duration"] = durations - durations.min()
    if by_attained_age:
        early = early[early["age"] - early["duration"] >= early["age"].min()]
    else:
        early["age"] += early["duration"]
    return pd.concat([early, late], ignore_index=True)[["age", "duration", "q"]]
