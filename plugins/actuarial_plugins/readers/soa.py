import re
from pathlib import Path

import attrs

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
        import pymort

        number = source[len("soa:") :].strip()
        path = Path(pymort.__file__).parent / "table_xml" / f"t{number}.xml"
        if not (re.fullmatch(r"[0-9]{1,9}", number) and path.is_file()):
            raise InputError(
                "there is no such table; give its number at mort.soa.org, like soa:1501."
            )
        # pymort's own loaders use a deprecated call or the locale's encoding.
        document = pymort.MortXML(path.read_text(encoding="utf-8-sig"))
        about, tables = document.ContentClassification, document.Tables
        name = " ".join(about.TableName.split())
        if not _MORTALITY.search(about.ContentType) or _MULTIPLIERS.search(name):
            raise InputError(f"{name!r} does not hold death probabilities; choose another table.")
        axes = [axis.AxisName.lower() for axis in tables[0].MetaData.AxisDefs]
        by_birth_year = "generation table" in name.lower()
        if len(tables) > 1 or axes not in (["age"], ["age", "year"]) or by_birth_year:
            raise InputError(
                f"{name!r} is a select, generational or multi-part table, which cannot be read; "
                "choose one table by age, or by age and calendar year."
            )
        frame = tables[0].Values.reset_index().set_axis([*axes, "q"], axis=1)
        sexes = {word.lower() for word in re.findall(r"\b(female|male)s?\b", name, re.I)}
        if len(sexes) == 1 and not re.search(r"%|blend|unisex", name, re.I):
            frame["sex"] = sexes.pop()
        credit = f"{name} ({about.ProviderName}; Society of Actuaries table {number}, from pymort)"
        return Reading(frame, credit, (path,))
