"""The public ways to read a source."""

from typing import Unpack

import attrs
import numpy as np
import pandas as pd

from actuarial._ages import Span
from actuarial._arrays import Floats
from actuarial._survival import survival
from actuarial._text import spans
from actuarial.data.life_table import (
    LifeTable,
    open_group_invented_from,
    through_open_group,
    with_invented_end,
)
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import DataWarning, InputError, warn
from actuarial.reading.dispatch import Source, naming, read
from actuarial.registry.reader import Reading
from actuarial.registry.registry import Registry
from actuarial.scenarios.base import Scenarios, public
from actuarial.scenarios.generational import from_grid
from actuarial.tidying.hints import Hints, TableOptions, hints_of
from actuarial.tidying.phrases import period_in
from actuarial.tidying.tidy import Grids, TidyTable

_OLD = 70
_OLDEST = 100


def read_mortality(
    source: Source,
    *,
    sex: str | None = None,
    ages: Span | None = None,
    years: Span | None = None,
    registry: Registry | None = None,
    **options: Unpack[TableOptions],
) -> MortalityData:
    """Read deaths and exposures, or rates alone, by age and year.

    Args:
        source: A publisher's file, folder or zip, your own table, or a table of the Society of
            Actuaries such as ``"soa:1501"``.
        sex: ``"female"``, ``"male"`` or ``"total"``; needed only if the source holds several.
        ages: Inclusive ``(first, last)``; by default all there are.
        years: Likewise.
        registry: Where to find readers; by default the installed ones.
        **options: What the content leaves open; an error names the one that is needed.
            ``columns`` maps your headers to standard ones. ``measure`` and ``unit`` say what the
            numbers are. ``ungroup`` divides groups of ages, by ``"spline"`` or ``"constant"``.
            ``exposures`` is a second source, to go with one of deaths. ``sheet`` chooses one of
            several sheets, and ``heading`` one of several columns or blocks of rates, by words
            from its name. ``decimal`` and ``encoding`` say how the file was saved.
    """
    return read_data(source, sex, ages, years, registry, hints_of(options))[0]


def read_data(
    source: Source,
    sex: str | None,
    ages: Span | None,
    years: Span | None,
    registry: Registry | None,
    hints: Hints,
) -> tuple[MortalityData, Reading]:
    """`read_mortality`, with the files behind it."""
    with naming(source):
        reading = read(source, registry, hints)[0]
        data = MortalityData.from_frame(
            reading.frame, sex=sex, ages=ages, years=years, source=reading.description
        )
    return data, reading


def read_life_table(
    source: Source,
    *,
    sex: str | None = None,
    year: int | None = None,
    registry: Registry | None = None,
    **options: Unpack[TableOptions],
) -> LifeTable:
    """Read one table, from its q column if it has one and otherwise as q = 1 - exp(-m).

    ``sex`` and ``year`` are needed only if the source holds several. In the HMD's cohort files,
    ``year`` is that of birth. Rows with a ``duration``
    give select rates, by attained age. ``options`` are as in `read_mortality`.
    """
    with naming(source):
        return life_table_of(read(source, registry, hints_of(options))[0], sex, year)


def read_improvement(
    source: Source,
    *,
    sex: str | None = None,
    registry: Registry | None = None,
    **options: Unpack[TableOptions],
) -> "pd.Series[float] | pd.DataFrame":
    """Read a scale for `Scenarios.generational`: by age, or with a column a year.

    ``source`` is like ``"soa:2583"``, or a table of ``age``, ``improvement`` and any ``year``.
    """
    with naming(source):
        return improvement_of(read(source, registry, hints_of(options), purpose="scale")[0], sex)


def life_table_of(reading: Reading, sex: str | None, year: int | None) -> LifeTable:
    table, select = _rates(reading).of_sex(sex).split_select()
    if reading.facts.get("tables") == "one for each year of birth":
        table = table.where(~table.blank(table.measures[0]))
        born = table.whole("year") - table.groups()[0]
        table = attrs.evolve(table, frame=table.frame.assign(year=born))
    # The one table of a period serves for any of its years.
    period = period_in([reading.facts.get("period", "")])
    if year and period and period[0] <= year <= period[1] and "year" in table.frame:
        year = year if table.frame["year"].nunique() > 1 else int(table.whole("year")[0])
    years = None if year is None else (year, year)
    if year is None and "year" in table.frame and len(held := set(table.whole("year"))) > 1:
        raise InputError(f"there is a table for each of {spans(held)}; set year.")
    if year is not None and "year" not in table.frame:
        warn(
            f"The table has no years, so year={year} chose nothing; leave it out, or project the "
            "table with Scenarios.generational.",
            DataWarning,
        )
    grids, q = _probabilities(table, sex, years)
    # A publisher leaves q empty at the last ages, once too few are left or the group is open.
    given = int(np.flatnonzero(~np.isnan(q[:, 0])).max(initial=-1)) + 1
    lone_group = grids.open_ended and given == len(grids.ages) - 1
    if 0 < given < len(grids.ages) and (lone_group or grids.ages[given] >= _OLDEST):
        grids, q = attrs.evolve(grids, ages=grids.ages[:given], open_ended=False), q[:given]
    if np.isnan(q).any():
        raise InputError(
            f"no rate is given at age {spans(grids.ages[np.isnan(q[: len(grids.ages), 0])])}; "
            "fill it in, or choose another year."
        )
    whole = LifeTable(q[:, 0], first_age=grids.ages[0], select=select)
    ages, rates = np.arange(whole.first_age, whole.limiting_age + 1), whole.death_probabilities
    if (deathless := (rates == 0) & (ages >= _OLD) & (survival(rates)[:-1] > 0.01)).any():
        warn(
            f"The table says that nobody dies at age {spans(ages[deathless])}; if those zeros are "
            "padding, remove them, or extend the table by a law from younger ages.",
            DataWarning,
        )
    if grids.open_ended:
        return with_invented_end(whole, open_group_invented_from(grids.ages[-1]))
    return whole


def grid_of(reading: Reading, sex: str | None, hold_last_year: bool) -> Scenarios:
    """The one future that the source gives by age and year."""
    grids, q = _probabilities(_rates(reading), sex, None)
    if grids.years is None:
        raise InputError("a grid needs rates for each calendar year; add a year column.")
    grid = from_grid(
        pd.DataFrame(q, grids.ages[0] + np.arange(len(q)), grids.years), hold_last_year
    )
    open_group = open_group_invented_from(grids.ages[-1]) if grids.open_ended else None
    return public(attrs.evolve(grid, open_group=open_group))


def improvement_of(reading: Reading, sex: str | None) -> "pd.Series[float] | pd.DataFrame":
    grids = TidyTable.of(reading.frame, scale=True).grids(sex=sex, ages=None, years=None)
    rates, ages = grids.values["improvement"], pd.Index(grids.ages, name="age")
    if grids.years is None:
        return pd.Series(rates[:, 0], ages, name="improvement")
    return pd.DataFrame(rates, ages, pd.Index(grids.years, name="year"))


def _rates(reading: Reading) -> TidyTable:
    table = TidyTable.of(reading.frame, prefer_q=True)
    if "deaths" in table.measures:
        raise InputError(
            "this holds deaths and exposures, not a life table; "
            "name a life-table file, such as the HMD's fltper_1x1.txt."
        )
    return table


def _probabilities(table: TidyTable, sex: str | None, years: Span | None) -> tuple[Grids, Floats]:
    """With more rows than the grids have ages, if the last is an open group."""
    grids = table.grids(sex=sex, ages=None, years=years)
    q = grids.values["q"] if "q" in grids.values else -np.expm1(-grids.values["m"])
    # A column that ends before those beside it is padded with blanks or zeros.
    padding = np.logical_and.accumulate(~(q[::-1] > 0))[::-1]
    q = np.where(padding & (q == 1).any(axis=0), 1.0, q)
    if not grids.open_ended:
        return grids, q
    if "q" in grids.values and "m" in table.frame and (q[:-1] != 1).all(axis=0).any():
        # Everyone dies within an open group, so only its m says how soon.
        last = (grids.ages[-1],) * 2
        m = attrs.evolve(table, measures=("m",)).grids(sex=sex, ages=last, years=years).values["m"]
        q[-1] = np.where(m[0] >= 0, -np.expm1(-m[0]), q[-1])
    return grids, through_open_group(q, grids.ages[0])
