"""A study's given tables, and the adjustments to its mortality."""

import re

import attrs

from actuarial.data.life_table import LifeTable
from actuarial.data.tidy import TidyTable
from actuarial.errors import prefixed
from actuarial.mortality.experience import Experience, actual_to_expected
from actuarial.mortality.model import FittedModel
from actuarial.mortality.scenarios import Scenarios
from actuarial.mortality.table import as_scenarios
from actuarial.reading import sources
from actuarial.registry.options import Options
from actuarial.registry.reader import Reading
from actuarial.study.basis_spec import AdjustmentSpec, TableSpec


@attrs.frozen
class Given:
    scenarios: Scenarios
    description: str


@attrs.frozen
class Adjustment:
    factor: float
    age_shift: int
    experience: Experience | None

    def apply(self, scenarios: Scenarios, population: str | None) -> Scenarios:
        with prefixed("in adjustment"):
            return scenarios.adjusted(
                factor=self.factor, age_shift=self.age_shift, population=population
            )


def located(source: str, options: Options) -> str:
    # A scheme such as soa: names no file; one letter is a Windows drive.
    return source if re.match(r"[A-Za-z][\w+-]+:|~/", source) else str(options.folder / source)


def read(source: str, options: Options) -> Reading:
    """``options`` is told of the files and plugins that are used."""
    with sources.naming(source := located(source, options)):
        reading, reader = sources.read(source, options.registry)
    options.files += reading.files
    if reader is not None:
        options.plugins[reader.cls] = reader
    return reading


def given_table(spec: TableSpec, options: Options) -> Given:
    reading = read(str(spec.source), options)
    words = ", ".join(str(x) for x in (reading.description, spec.sex, spec.year) if x)
    with prefixed(str(spec.source)):
        if spec.grid:
            q, hold = sources.grid_of(reading, spec.sex), bool(spec.hold_last_year)
            return Given(Scenarios.from_grid(q, hold_last_year=hold), f"{words}, by age and year")
        table = sources.life_table_of(reading, spec.sex, spec.year)
    return improved(table, words, spec, options)


def improved(table: LifeTable, words: str, spec: TableSpec, options: Options) -> Given:
    if spec.improvement is None or spec.base_year is None:
        return Given(as_scenarios(table), words)
    if isinstance(spec.improvement, str):
        reading = read(spec.improvement, options)
        with prefixed(spec.improvement):
            scale, by = sources.improvement_of(reading, spec.sex), reading.description
        scenarios = Scenarios.generational(table, scale, base_year=spec.base_year)
    else:
        scenarios = Scenarios.generational(table, spec.improvement, base_year=spec.base_year)
        by = f"{spec.improvement:.2%} a year"
    return Given(scenarios, f"{words}, improved from {spec.base_year} by {by}")


def adjustment(
    spec: AdjustmentSpec, source: Scenarios | FittedModel, whose: str | None, options: Options
) -> Adjustment:
    """Where the experience has several sexes, ``whose`` says which to use."""
    shift = spec.age_shift or 0
    if spec.experience is None:
        return Adjustment(1.0 if spec.factor is None else spec.factor, shift, None)
    reading = read(spec.experience, options)
    with prefixed(spec.experience):
        cells = TidyTable.of(reading.frame).of_sex(whose).frame.drop(columns="sex", errors="ignore")
        past = source._with_history(120) if isinstance(source, FittedModel) else source
        found = actual_to_expected(cells, past.adjusted(age_shift=shift))
    return Adjustment(found.factor, shift, found)
