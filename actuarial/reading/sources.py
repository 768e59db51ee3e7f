"""The public ways to read a source."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from actuarial._arrays import Floats
from actuarial._text import listing, spans
from actuarial.data.ages import Span
from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData
from actuarial.data.tidy import Grids, TidyTable, column_meaning
from actuarial.errors import InputError, PluginError, prefixed
from actuarial.reading.header import Header
from actuarial.reading.table import read_table
from actuarial.registry.reader import Reading
from actuarial.registry.registry import Entry, Registry

Source = str | os.PathLike[str]


def read_mortality(
    source: Source,
    *,
    sex: str | None = None,
    ages: Span | None = None,
    years: Span | None = None,
    registry: Registry | None = None,
) -> MortalityData:
    """Read deaths and exposures, or rates alone, by age and year.

    Args:
        source: An HMD folder or file, a CSV file laid out as for `MortalityData.from_frame`, or
            a table of the Society of Actuaries such as ``"soa:1501"``.
        sex: ``"female"``, ``"male"`` or ``"total"``; needed only if the source holds several.
        ages: Inclusive ``(first, last)``; by default all there are.
        years: Likewise.
        registry: Where to find readers; by default the installed ones.
    """
    return read_data(source, sex, ages, years, registry)[0]


def read_data(
    source: Source,
    sex: str | None,
    ages: Span | None,
    years: Span | None,
    registry: Registry | None,
) -> tuple[MortalityData, Reading]:
    """`read_mortality`, with the files behind it."""
    with naming(source):
        reading = read(source, registry)[0]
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
) -> LifeTable:
    """Read one table, from its q column if it has one and otherwise as q = 1 - exp(-m).

    ``sex`` and ``year`` are needed only if the source holds several. Rows with a ``duration``
    give select rates, by attained age.
    """
    with naming(source):
        return life_table_of(read(source, registry)[0], sex, year)


def read_improvement(
    source: Source, *, sex: str | None = None, registry: Registry | None = None
) -> "pd.Series[float] | pd.DataFrame":
    """Read a scale for `Scenarios.generational`: by age, or with a column a year.

    ``source`` is like ``"soa:2583"``, or a table of ``age``, ``improvement`` and any ``year``.
    """
    with naming(source):
        return improvement_of(read(source, registry)[0], sex)


def life_table_of(reading: Reading, sex: str | None, year: int | None) -> LifeTable:
    table, select = _rates(reading).of_sex(sex).split_select()
    grids = table.grids(sex=sex, ages=None, years=None if year is None else (year, year))
    if grids.years is not None and len(grids.years) > 1:
        raise InputError(f"there is a table for each of {spans(grids.years)}; set year.")
    if np.isnan(q := _probabilities(grids)[:, 0]).any():
        raise InputError(
            f"no rate is given at age {spans(grids.ages[np.isnan(q)])}; "
            "fill it in, or choose another year."
        )
    return LifeTable(q, first_age=grids.ages[0], select=select)


def grid_of(reading: Reading, sex: str | None) -> pd.DataFrame:
    """q by age and year."""
    grids = _rates(reading).grids(sex=sex, ages=None, years=None)
    if grids.years is None:
        raise InputError("a grid needs rates for each calendar year; add a year column.")
    return pd.DataFrame(_probabilities(grids), grids.ages, grids.years)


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


def _probabilities(grids: Grids) -> Floats:
    if "q" in grids.values:
        return grids.values["q"]
    q = -np.expm1(-grids.values["m"])
    if grids.open_ended:
        q[-1] = 1  # everyone dies within an open group
    return q


def read(source: Source, registry: Registry | None) -> tuple[Reading, Entry | None]:
    """Read with the one reader that accepts the source, or else as a user's own table."""
    name = str(Path(source).expanduser()) if str(source).startswith("~/") else os.fspath(source)
    entries = (Registry() if registry is None else registry).entries("reader")
    takers = [entry for entry in entries if entry.cls().accepts(name)]
    if len(takers) > 1:
        raise PluginError(f"{name} is claimed by the readers of {listing(takers)}; uninstall one.")
    if takers:
        return takers[0].cls().read(name), takers[0]
    path = Path(name)
    if not os.path.exists(path):  # noqa: PTH110 - unlike Path.exists, it never raises
        raise InputError("there is no such file or folder; check the path.")
    if path.is_dir():
        raise InputError(
            "the folder holds no data that can be read; it needs the HMD's Deaths_1x1.txt and "
            "Exposures_1x1.txt, or Mx_1x1.txt."
        )
    header = Header(column_meaning, "year,age,deaths,exposure")
    frame = read_table(path, header, ("deaths", "exposure", "m", "q", "improvement"))
    return Reading(frame, path.name, (path,)), None


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the source's name before any complaint about it."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"source must be a path or a name like 'soa:1501', not {type(source).__name__}; "
            "for a DataFrame, use MortalityData.from_frame."
        )
    with prefixed(os.fspath(source)):
        yield
