"""Single futures that are given rather than fitted."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._ages import AGE, YEAR
from actuarial._arrays import Floats, read_only
from actuarial._frames import as_pandas
from actuarial.data.by_age import ByAge
from actuarial.data.life_table import (
    LifeTable,
    open_group_invented_from,
    scaled,
    through_open_group,
)
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.scenarios.contract import Cohort, Futures, View
from actuarial.scenarios.table import Table


def improve(table: LifeTable, given: Any, base_year: int, first_year: int | None) -> Futures:
    if not isinstance(table, LifeTable):
        raise InputError(f"the base table must be a LifeTable, not {type(table).__name__}.")
    base = YEAR.clean("base_year", base_year)
    first = base if first_year is None else YEAR.clean("first_year", first_year)
    if first < base:
        raise InputError(f"year {first} is before the base year; use {base} or later.")
    given = as_pandas(given, indexed_by="age")
    column = "year" if isinstance(given, pd.DataFrame) else ""
    if not isinstance(given, pd.Series | pd.DataFrame):
        given = pd.Series([checks.fraction().clean("improvement", given)])
    scale = ByAge.of(given if column else given.to_frame(base + 1), "improvement", "year")
    cure = "give a fraction in every cell, such as 0.015 for 1.5%"
    scale.refuse(~(np.abs(scale.values) <= 0.25), "the improvement", column, cure)
    if scale.first_column > base + 1:
        raise InputError(
            f"the improvement starts in {scale.first_column}, but the table is that of {base}; "
            f"give rates from {base + 1} on."
        )
    return Improved(Table(table), scale, base, first)


@attrs.frozen(repr=False, eq=False)
class Improved(View):
    scale: ByAge
    base_year: int
    first_year: int = attrs.field()

    def reaching_back(self) -> Futures:
        return attrs.evolve(self, first_year=self.base_year)

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        steps = np.arange(self.base_year + 1, year + years)
        elapsed = np.arange(years)[:, None]
        rates = self.scale.nearest(cohort.age + elapsed, steps)
        factors = np.prod(1 - rates, axis=1, where=steps <= year + elapsed)
        return scaled(self.whole.project(cohort, year, years, rows), factors)


def from_grid(frame: pd.DataFrame | MortalityData, hold_last_year: bool) -> "Grid":
    invented_from = None
    if isinstance(data := frame, MortalityData):
        invented_from = open_group_invented_from(data.ages[-1]) if data.open_ended else None
        rates, first = -np.expm1(-data.rates), int(data.ages[0])
        rates = through_open_group(rates, first) if data.open_ended else rates
        frame = pd.DataFrame(rates, range(first, first + len(rates)), data.years)
    q = ByAge.of(frame, "the grid", "year")
    YEAR.clean("each year of the grid", q.first_column)
    q.refuse((q.values < 0) | (q.values > 1), "q", "year", "give probabilities from 0 to 1")
    AGE.clean("the age after the grid's last", q.ages.stop)
    return Grid(q, checks.flag().clean("hold_last_year", hold_last_year), invented_from)


@attrs.frozen(repr=False, eq=False)
class Grid(Futures):
    """A table by year of birth leaves corners empty, so a cell is refused only if it is needed."""

    rates: ByAge
    hold_last_year: bool
    open_group: int | None = None

    @property
    def weights(self) -> Floats:
        return read_only(np.ones(1))

    @property
    def first_year(self) -> int:
        return self.rates.first_column

    @property
    def first_age(self) -> int:
        return self.rates.first_age

    @property
    def limiting_age(self) -> int:
        return self.rates.ages.stop - bool((self.rates.values[-1] == 1).all())

    @property
    def invented_from(self) -> int | None:
        added = self.limiting_age if self.limiting_age == self.rates.ages.stop else None
        return self.open_group or added

    @property
    def select_period(self) -> int:
        return 0

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        if year + years > self.rates.columns.stop and not self.hold_last_year:
            raise InputError(
                f"a life aged {cohort.age} in {year} needs rates to {year + years - 1}, but the "
                f"grid ends in {self.rates.columns[-1]}; extend it, or set hold_last_year."
            )
        q = self.rates.nearest(cohort.age + np.arange(years), year + np.arange(years))
        if (absent := np.flatnonzero(np.isnan(q))).size:
            raise InputError(
                f"the grid has no q at age {cohort.age + absent[0]} in {year + absent[0]}; "
                "fill it in."
            )
        return q[None]
