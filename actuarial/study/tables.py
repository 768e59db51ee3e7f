"""A study's sources, and its given tables."""

import re
from collections.abc import Callable
from pathlib import Path

import attrs
import pandas as pd

from actuarial._sexes import named_sex, standard_sex
from actuarial.data.life_table import LifeTable
from actuarial.errors import InputError, prefixed
from actuarial.experience.cells import AMOUNTS, labelled, with_labels
from actuarial.experience.table import experience_table
from actuarial.reading import dispatch, sources
from actuarial.reading.records.exposures import exposures
from actuarial.reading.records.table import holds_records
from actuarial.registry.options import Options
from actuarial.registry.reader import Reading
from actuarial.scenarios.base import Scenarios, as_scenarios
from actuarial.study.basis_spec import (
    ExperienceSpec,
    ExtendSpec,
    JoinSpec,
    ScenariosSpec,
    TableSpec,
    given,
    merged,
)
from actuarial.study.experience import Whose, chosen
from actuarial.tabular.header import Header
from actuarial.tabular.table import read_table
from actuarial.tidying.headings import headings
from actuarial.tidying.hints import Hints, Purpose


@attrs.frozen
class Given:
    scenarios: Scenarios
    description: str
    sex: str | None


def located(source: str, options: Options) -> str:
    # A scheme such as soa: names no file; one letter is a Windows drive.
    return source if re.match(r"[A-Za-z][\w+-]+:|~/", source) else str(options.folder / source)


def read(
    source: str, options: Options, hints: Hints | None = None, *, purpose: Purpose = "rates"
) -> Reading:
    """Mortality, as a standard table."""
    own = merged(Hints(), hints)
    if own.exposures is not None:
        own = attrs.evolve(own, exposures=located(own.exposures, options))
    # Each population, and each other world that the hedges are judged in, reads the same source.
    if (key := (source, repr(own))) not in options.readings:
        found = recorded(
            source,
            options,
            lambda name: dispatch.read(name, options.registry, own, purpose=purpose),
        )
        options.readings[key] = found
    return options.readings[key]


def recorded(source: str, options: Options, reader: Callable[[str], dispatch.Found]) -> Reading:
    """``options`` is told of the files and plugins that are used."""
    with dispatch.naming(source := located(source, options)):
        reading, entry = reader(source)
    options.files += reading.files
    if entry is not None:
        options.plugins[entry.cls] = entry
    return reading


def read_experience(spec: ExperienceSpec, options: Options) -> pd.DataFrame:
    """Deaths and exposure. Records are read once, however many populations and models use them."""
    known: dict[str, pd.DataFrame] = options.context.setdefault("experience", {})
    if repr(spec) not in known:
        frame = _counts(spec, options) if spec.start is None else _records(spec, options)
        with prefixed(spec.source):
            known[repr(spec)] = labelled(frame)
    return known[repr(spec)]


def _records(spec: ExperienceSpec, options: Options) -> pd.DataFrame:
    own = ("source", "where", "amounts", "by", "level", "credibility")
    labels = [x for x in (*spec.by, *(spec.where or ())) if x not in ("age", "age_band", "year")]
    options.files.append(path := Path(located(spec.source, options)).expanduser())
    cells = exposures(path, labels=labels, **{k: x for k, x in given(spec).items() if k not in own})
    # The rows are no longer the file's, so a message names them by what they hold.
    places = cells["age"].astype(str) + " in " + cells["year"].astype(str)
    return cells.set_axis(pd.Index(places, name="the exposure at age"))


def _counts(spec: ExperienceSpec, options: Options) -> pd.DataFrame:
    hints, path = merged(Hints(), spec), Path(located(spec.source, options)).expanduser()
    try:
        frame = read(spec.source, options, hints, purpose="experience").frame
    except InputError:
        if not holds_records(path, hints):
            raise
        raise InputError(
            f"{spec.source} holds members' records, which need a period; write "
            'experience = { source = "...", start = 2015-01-01, end = 2025-01-01 }.'
        ) from None
    if not path.is_file() or not (spec.amounts or spec.by or spec.where):
        return frame
    # A standard table has lost its labels and amounts.
    header = Header(
        lambda cells: [
            x if x in AMOUNTS else own.name
            for x, own in zip(cells, headings(cells, hints.columns), strict=True)
        ],
        "year,age,deaths,exposure",
        ("age", "year"),
    )
    with prefixed(spec.source):
        return with_labels(frame, read_table(path, header, AMOUNTS, hints).frame)


def _from_experience(spec: TableSpec, population: str | None, options: Options) -> Given:
    own = ExperienceSpec.of(spec.experience or "")
    cells, sex = read_experience(own, options), spec.sex or named_sex(population)
    sharing = options.context.get("populations", ()) if "population" in cells else ()
    with prefixed(own.source):
        cells = chosen(cells, own, Whose(population, sex, sharing))
        table = experience_table(cells, sex=sex, amounts=own.amounts, graduate=bool(spec.graduate))
    kind = f"{'Graduated' if spec.graduate else 'Crude'} rates{' by amounts' * own.amounts}"
    words = f"{kind} from the experience in {own.source}"
    return improved(table, words, attrs.evolve(spec, sex=sex), options)


def given_table(spec: TableSpec, population: str | None, options: Options) -> Given:
    if isinstance(spec, ScenariosSpec):
        return Given(spec.scenarios, str(spec.source), None)
    if spec.experience is not None:
        return _from_experience(spec, population, options)
    reading = read(str(spec.source), options, spec)
    with prefixed(str(spec.source)):
        sex, held = _sex_in(reading, spec, population), _sexes(reading)
        words = ", ".join(str(x) for x in (reading.description, sex, spec.year) if x)
        sex = sex or (held[0] if len(held) == 1 else None)
        if spec.grid:
            grid = sources.grid_of(reading, sex, bool(spec.hold_last_year))
            return Given(grid, f"{words}, by age and year", sex)
        if spec.year and "year" not in reading.frame:
            raise InputError(
                "it has no years for year to choose from; "
                "the year of the valuation goes at the top of the study."
            )
        table = sources.life_table_of(reading, sex, spec.year)
    return improved(table, words, attrs.evolve(spec, sex=sex), options)


def improved(table: LifeTable, words: str, spec: TableSpec, options: Options) -> Given:
    """Joined, then extended, then improved, as far as the study asks for each."""
    if spec.join is not None:
        with prefixed("in join"):
            table, joined_to = _joined(table, spec, spec.join, options)
        words += f", joined {joined_to}"
    if spec.extend is not None:
        extend = ExtendSpec(law=spec.extend) if isinstance(spec.extend, str) else spec.extend
        with prefixed("in extend"):
            table = table.extended(**given(extend))
        words += f", extended by the {(extend.law or 'kannisto').title()} law"
    if spec.improvement is None or spec.base_year is None:
        return Given(as_scenarios(table), words, spec.sex)
    if isinstance(spec.improvement, str):
        reading = read(spec.improvement, options, purpose="scale")
        with prefixed(spec.improvement):
            scale, by = sources.improvement_of(reading, spec.sex), reading.description
        scenarios = Scenarios.generational(table, scale, base_year=spec.base_year)
    else:
        scenarios = Scenarios.generational(table, spec.improvement, base_year=spec.base_year)
        by = f"{spec.improvement:.2%} a year"
    return Given(scenarios, f"{words}, improved from {spec.base_year} by {by}", spec.sex)


def _joined(
    table: LifeTable, spec: TableSpec, join: JoinSpec, options: Options
) -> tuple[LifeTable, str]:
    """With where and to what, in words."""
    if (source := join.source or spec.source) is None or not given(join).keys() - {"age"}:
        raise InputError("give the source of the table for the older ages, or its sheet.")
    # Another part of the same file is read in the same way.
    hints = join if join.source else merged(merged(Hints(), spec), join)
    year = join.year or (None if join.source else spec.year)
    reading = read(source, options, hints)
    with prefixed(source):
        older = sources.life_table_of(reading, join.sex or spec.sex, year)
    age = table.invented_from if join.age is None else join.age
    return table.joined(older, age=age), f"at {age} to {reading.description}"


def _sex_in(reading: Reading, spec: TableSpec, population: str | None) -> str | None:
    """The sex to read: the one stated, or else the one that the population is named for."""
    if spec.sex is not None or (sex := named_sex(population)) is None:
        return spec.sex
    for held in _sexes(reading):
        if len(_sexes(reading)) == 1 and named_sex(held) not in (None, sex):
            raise InputError(
                f"its rates are {held}, but the population is {population}; "
                f'give it its own, or confirm these with sex = "{held}".'
            )
    return sex if sex in _sexes(reading) else None


def sex_to_read(reading: Reading, population: str | None, fitted: str | None) -> str | None:
    """That which the population is named for, or else that of its ``fitted`` data."""
    return _sex_in(reading, TableSpec(), population if named_sex(population) else fitted)


def _sexes(reading: Reading) -> list[str]:
    return sorted(set(map(standard_sex, reading.frame.get("sex", pd.Series()).unique())))
