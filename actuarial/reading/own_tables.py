"""A user's own mortality table, with what its titles and its sheets' names add."""

import re
from collections.abc import Sequence
from pathlib import Path

import attrs
import pandas as pd

from actuarial._sexes import clearer_labels, named_sex
from actuarial._text import listing, words
from actuarial.errors import InputError
from actuarial.reading.titles import titled_unit, warn_of_thousands
from actuarial.registry.reader import Reading
from actuarial.tabular.header import Header, Row
from actuarial.tabular.table import Table, read_tables
from actuarial.tidying.headings import MEASURES, RATES, heading, headings
from actuarial.tidying.hints import Hints
from actuarial.tidying.layouts import Long, lengthened
from actuarial.tidying.standard import joined, standardised

_TITLED = {
    "q": r"\bq ?x\b|death probabilit|probabilit\w+ of (death|dying)|prawdopodob\w+ zgon|"
    r"pravdepodob\w+ umrti|sterbewahrscheinlich",
    "m": r"\bm ?x\b|central (death|mortality|rate)",
    "survivors": r"\bl ?x\b|survivors",
    "deaths": r"^deaths\b(?! per)|number of deaths",
    "exposure": r"^exposures?\b",
    "improvement": r"improvement",
}
_BY_BIRTH = (
    r"[ck]ohort|year of birth|birth year|^birth\b|geburtsjahr|generationen|urodzenia|narozeni"
)


def mortality_header(hints: Hints) -> Header:
    def meanings(cells: Sequence[str]) -> list[str | None]:
        found = headings(cells, hints.columns)
        years = [x.year for x in found if x.year]
        # A row of data can hold numbers that pass for ages or years, but they are not in order.
        ages = [int(re.findall(r"\d+", x.age)[0]) for x in found if x.age]
        axis = years or ages
        if axis and (axis not in (sorted(set(axis)), sorted(set(axis))[::-1]) or (years and ages)):
            return [None if x.year or x.age else x.name for x in found]
        if axis and not {"age", "year", "birth_year"} & {x.name for x in found}:
            return [None] * len(found)
        return [x.name for x in found]

    return _MortalityHeader(meanings, "year,age,deaths,exposure", ("age", "year", "birth_year"))


class _MortalityHeader(Header):
    """A year or a sex can name a sheet, or stand over several columns."""

    def is_part(self, label: str) -> bool:
        return bool(heading(label).year or named_sex(label))

    def names(self, rows: Sequence[Row], at: int) -> list[str]:
        names = super().names(rows, at)
        measured = [x not in (None, "age", "year", "sex") for x in self.meanings(names)]
        above = [cell.strip() for cell in rows[at - 1][1]] if at else []
        start = max(measured.index(True) - 1, 0) if any(measured) else len(above)
        labels = [x for x in above[start:] if x and self.meanings([x])[0] in (None, "value")]
        if len(labels) < 2 or not all(map(self.is_part, labels)):
            return names
        label = ""
        for i, name in enumerate(names):
            label = above[i] if i < len(above) and self.is_part(above[i]) else label
            names[i] = f"{name} {label}" if measured[i] else name
        return names


def read_own(path: Path, hints: Hints) -> Reading:
    tables = read_tables(path, mortality_header(hints), (*MEASURES, "age", "year"), hints)
    for table in tables.values():
        table.warn_of_skipped(notes=False)
    clearer = clearer_labels(x for x in tables if named_sex(x) or (len(x) == 1 and x.isalpha()))
    longs = {name: _titled(table, clearer.get(name, name), hints) for name, table in tables.items()}
    several = len(tables) > 1
    frames = []
    for name, long in longs.items():
        if several:
            rows = pd.Index([f"{row} of sheet {name!r}" for row in long.frame.index])
            long = attrs.evolve(long, frame=long.frame.set_axis(rows.rename("row")))
        frames.append(long)
    if several and len({_part(x.frame) for x in frames}) < len(frames):
        raise InputError(
            f"the sheets {listing(map(repr, tables))} all hold such a table; set sheet."
        )
    frame = _combined([standardised(long, hints) for long in frames], list(tables))
    facts = {**next(iter(tables.values())).facts, "layout": frames[0].layout}
    facts |= {"sheet": listing(tables)} if several else {}
    return Reading(frame, path.name, (path,), facts)


def _titled(table: Table, sheet: str, hints: Hints) -> Long:
    """Only what the headers leave open is taken from the words above them."""
    long, own = lengthened(table.frame, hints.columns), heading(sheet)
    frame, titles = long.frame, [" ".join(words(x)) for x in (sheet, *table.titles)]
    said = " ".join(titles)
    stated = any(re.search(r"(?i)[/\\|]|calendar", str(x)) for x in table.frame.columns)
    stated |= "year" in (hints.columns or {}).values() or "birth_year" in frame
    if "year" in frame and not stated and any(re.search(_BY_BIRTH, x) for x in titles):
        raise InputError(
            "its title speaks of cohorts, so its years may be those of birth; head them "
            "calendar_year or birth_year, or in a grid's corner write age/year or age/birth_year."
        )
    warn_of_thousands(titles)
    sexes = {named_sex(x) for x in said.split() if len(x) > 2 and x not in ("man", "mann")} - {None}
    sexes |= {"total"} if re.search(r"both sexes|unisex|obie plcie|obe pohlavi", said) else set()
    sex = named_sex(sheet) or own.sex or (sexes.pop() if len(sexes) == 1 else None)
    if "sex" not in frame and sex:
        frame = frame.assign(sex=sex)
    # A title's year is a life table's own, but for anything else may be the day it was printed.
    years = set(re.findall(r"\b(?:19|20)\d\d\b", titles[0])) or set(
        re.findall(r"\b(?:19|20)\d\d\b", said)
    )
    of_a_table = not {"deaths", "improvement", "duration"} & set(frame)
    year = own.year or (int(years.pop()) if len(years) == 1 and of_a_table else None)
    if year and not {"year", "birth_year"} & set(frame):
        frame = frame.assign(year=year)
    units = {
        name: unit or titled_unit(titles) for name, unit in long.units.items() if name in RATES
    }
    named = {k for k, pattern in _TITLED.items() if any(re.search(pattern, x) for x in titles)}
    named = {own.name} if own.name in _TITLED else named
    if "value" in frame and len(long.units) == len(named) == 1 and hints.measure is None:
        frame, units = (
            frame.rename(columns={"value": (name := named.pop())}),
            {name: units["value"]},
        )
    return Long(frame, units, long.layout)


def _part(frame: pd.DataFrame) -> tuple[object, ...]:
    """Which part of a population's data a sheet holds."""
    keys = (frozenset(frame[x]) if x in frame else None for x in ("sex", "year"))
    return (*keys, frozenset(frame.columns.intersection(["deaths", "exposure"])))


def _combined(frames: list[pd.DataFrame], names: list[str]) -> pd.DataFrame:
    kinds: dict[frozenset[str], list[pd.DataFrame]] = {}
    for frame in frames:
        kinds.setdefault(frozenset(frame.columns), []).append(frame)
    parts = sorted(map(pd.concat, kinds.values()), key=lambda each: "deaths" not in each)
    if len(parts) == 1:
        return parts[0]
    if (
        len(parts) == 2
        and ["deaths" in x and "exposure" not in x for x in parts] == [True, False]
        and "exposure" in parts[1]
    ):
        return joined(*parts)
    raise InputError(f"the sheets {listing(map(repr, names))} all hold such a table; set sheet.")
