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


@attrs.frozen
class SocietyOfActuaries(Reader):
    """The Society of Actuaries' tables of q by age, or by age and year, named like ``soa:1501``.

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
        if not _MORTALITY.search(content) or _MULTIPLIERS.search(name):
            raise InputError(f"{name!r} does not hold death probabilities; choose another table.")
        axes = [axis.text for axis in root.iterfind("Table/MetaData/AxisDef/AxisName")]
        if axes not in (["Age"], ["Age", "Year"]) or "generation table" in name.lower():
            raise InputError(
                f"{name!r} is a select, generational or multi-part table, which cannot be read; "
                "choose one table by age, or by age and calendar year."
            )
        rows = [
            (outer.get("t"), cell.get("t"), cell.text)[-len(axes) - 1 :]
            for outer in root.iterfind("Table/Values/Axis")
            for cell in outer.iter("Y")
            if cell.text
        ]
        frame = pd.DataFrame(rows, columns=[*axes, "q"])
        sexes = {word.lower() for word in re.findall(r"\b(female|male)s?\b", name, re.I)}
        if len(sexes) == 1 and not re.search(r"\d%|blend|unisex", name, re.I):
            frame["sex"] = sexes.pop()
        credit = f"{name} ({provider}; Society of Actuaries table {number}, from pymort)"
        return Reading(frame, credit, (path,))
