"""What a standard mortality table covers, and what in it looks wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Ints, Mask
from actuarial._sexes import standard_sex
from actuarial._text import count, listing, sentence, spans
from actuarial.errors import InputError
from actuarial.tidying.age_groups import OPEN
from actuarial.tidying.headings import MEASURES
from actuarial.tidying.rows import Rows
from actuarial.tidying.tidy import TidyTable

_ENOUGH_DEATHS = 30


def diagnosis(frame: pd.DataFrame) -> tuple[dict[str, str], list[str]]:
    rows, measures = Rows(frame), [name for name in MEASURES if name in frame]
    ages, widths = rows.groups()
    years = rows.whole("year") if "year" in frame else None
    sexes = sorted(set(map(standard_sex, frame["sex"].unique()))) if "sex" in frame else []
    covered = {
        x for age, n in set(zip(ages, widths, strict=True)) for x in range(age, age + abs(n))
    }

    def where(cells: Mask) -> str:
        when = "" if years is None else f" in {spans(years[cells])}"
        return f"{count(cells.sum(), 'cell')}, at ages {spans(ages[cells])}{when}"

    values = {name: rows.values(name) for name in measures}
    empty = np.asarray(np.isnan(list(values.values())).any(axis=0))
    whole = np.zeros_like(empty) if years is None else ~np.isin(years, years[~empty])
    gaps = [f"no values for {spans(years[whole])}"] if years is not None and whole.any() else []
    gaps += [f"no value in {where(empty & ~whole)}"] if (empty & ~whole).any() else []
    facts = {
        "holds": listing(measures),
        "ages": spans(covered)
        + "+" * bool((widths == OPEN).any())
        + ", in groups" * bool((widths > 1).any()),
        "years": "none" if years is None else spans(years),
        "sexes": listing(sexes) or "not stated",
        "gaps": "; ".join(gaps) or "none",
    }
    if "duration" in frame:
        facts["select years"] = str(frame["duration"][~rows.blank("duration")].nunique())
    doubts = dict.fromkeys(_refusals(frame, sexes))
    for cells, what in _oddities(rows, values, ages, widths):
        if cells.any():
            doubts[f"{what}: {where(cells)}."] = None
    return facts, list(doubts)


def _refusals(frame: pd.DataFrame, sexes: list[str]) -> Iterator[str]:
    for sex in list[str | None](sexes) or [None]:
        try:
            table = TidyTable.of(frame, scale="improvement" in frame).of_sex(sex).split_select()[0]
            table.grids(sex=sex, ages=None, years=None)
        except InputError as error:
            yield sentence(error)
            return


def _oddities(
    rows: Rows, values: dict[str, Floats], ages: Ints, widths: Ints
) -> Iterator[tuple[Mask, str]]:
    rates, firm = values.get("m", values.get("q")), np.ones(len(ages), bool)
    if {"deaths", "exposure"} <= set(values):
        deaths, exposure = values["deaths"], values["exposure"]
        yield (exposure == 0) & (deaths == 0), "No exposure, and so no weight in a fit"
        yield (exposure == 0) & (deaths > 0), "Deaths with no exposure"
        rates = np.divide(deaths, exposure, out=np.full(len(ages), np.nan), where=exposure > 0)
        firm = deaths >= _ENOUGH_DEATHS
    if rates is None:
        return
    firm &= (widths == 1) | ("m" in values) | ("deaths" in values)
    yield (
        firm & (ages >= 5) & (ages < 60) & (rates > 0.2),
        "Over a fifth die in a year; check the unit",
    )
    yield (
        firm & (ages >= 80) & (rates > 0) & (rates < 1e-3),
        "Under one in a thousand dies at a high age; check the unit",
    )
    order = np.lexsort((ages, series := rows.series("sex", "population", "year", "duration")))
    before, last = np.empty(len(ages)), np.empty(len(ages), bool)
    follows = np.diff(series[order]) == 0
    before[order] = np.append(
        np.nan, np.where(follows & firm[order][:-1], rates[order][:-1], np.nan)
    )
    last[order] = np.append(~follows, True)
    leap = (np.maximum(rates, before) > 5 * np.minimum(rates, before)) & (
        np.maximum(rates, before) > 2e-3
    )
    yield (
        firm & leap & (ages > 20) & (ages < 90) & ~last,
        "The rate is over five times that at a neighbouring age",
    )
    if "deaths" not in values:
        ends = last & (rows.blank("duration") if "duration" in rows.frame else True)
        yield (
            ends & (ages < 100) & (rates < 1) & (widths != OPEN),
            "As a life table, it ends early, with everyone dying at the next age",
        )
