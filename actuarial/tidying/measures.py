"""What a long table's numbers are: which measure, and in which unit."""

from decimal import Decimal

import numpy as np
import pandas as pd

from actuarial._arrays import Floats
from actuarial._text import listing
from actuarial.errors import DataWarning, InputError, warn
from actuarial.tabular.columns import numbers, with_own_unit
from actuarial.tidying.evidence import POWERS, fit_to_survivors
from actuarial.tidying.headings import MEASURES, RATES
from actuarial.tidying.hints import Hints
from actuarial.tidying.layouts import Long
from actuarial.tidying.rows import IN_UNITS, Rows

_OLD = 85
_SERIES = ("sex", "population", "year", "birth_year")


def in_fractions(values: Floats, unit: str) -> Floats:
    """By moving the decimal point, so that 8.106 per mille is exactly 0.008106."""
    return np.array([float(Decimal(repr(x)).scaleb(POWERS[unit])) for x in values.tolist()])


def settled(table: Long, hints: Hints) -> pd.DataFrame:
    """With every rate a fraction, and no column left that could be one of several measures."""
    frame = table.frame
    if {"q", "m", "survivors", "improvement"} & set(frame) or {"deaths", "exposure"} <= set(frame):
        frame = frame.drop(columns="value", errors="ignore")
    held = [name for name in MEASURES if name in frame]
    if hints.unit and not set(held) & set(RATES):
        raise InputError(f"unit is for rates, but this holds {listing(held)}; leave it out.")
    for name in (x for x in held if x in RATES):
        unit = hints.unit or _unit(Rows(frame), name, table.units.get(name))
        if name == "q" and "survivors" in frame:
            unit = _borne_out(Rows(frame), unit, told=hints.unit is not None)
        if unit:
            values, signed = Rows(frame).values(name), with_own_unit(frame[name])
            frame = frame.assign(**{name: np.where(signed, values, in_fractions(values, unit))})
    if "value" in held and hints.measure not in held:
        return frame.rename(columns={"value": hints.measure or _measure(Rows(frame))})
    if hints.measure is None:
        return frame
    if hints.measure not in held:
        raise InputError(
            f"measure is {hints.measure!r}, but this holds {listing(held)}; "
            "leave it out, or map the column with columns."
        )
    kept = ("deaths", "exposure") if hints.measure in ("deaths", "exposure") else (hints.measure,)
    return frame.drop(columns=[name for name in held if name not in kept])


def refuse_absurd_rates(rows: Rows) -> None:
    """A rate in the wrong unit can pass for m, which has no upper bound."""
    ages, rates = rows.groups()[0], rows.values("m")
    adult = (ages >= 20) & (ages < 80)
    if (high := adult & (rates > 1) & np.isfinite(rates)).sum() > adult.sum() / 5:
        rows.refuse("m", high, f"that is over one death a year for each life; {IN_UNITS}")


def refuse_absurd_counts(rows: Rows) -> None:
    """As when the two are swapped, or one is in thousands or is a rate."""
    ages, deaths, exposure = rows.groups()[0], rows.values("deaths"), rows.values("exposure")
    known = (ages >= 50) & (ages < 80) & (deaths >= 0) & (exposure > 0)
    if known.sum() >= 10 and deaths[known].any():
        rate = deaths[known].sum() / exposure[known].sum()
        if not 1e-5 < rate < 1:
            raise InputError(
                f"it has {rate:.3g} deaths for each year lived at ages 50-79; check that deaths "
                "and exposure are the right way round, and are both plain counts."
            )


def _unit(rows: Rows, name: str, stated: str | None) -> str | None:
    """The header's, unless the cells are fractions already; or that in which a table closes."""
    if stated is None and name != "q":
        return None
    ages, values = rows.groups()[0], rows.values(name)
    if stated is None:
        closing = values[ages == ages.max()]
        closes = ages.max() >= _OLD and len(np.unique(values[values > 1])) > 1
        return next(
            (k for k, x in POWERS.items() if x and closes and (closing == 10**-x).all()), None
        )
    if with_own_unit(rows.frame[name])[values > 0].all():
        return None  # each cell had its own sign
    if (old := (ages >= 70) & (ages < 95) & (values > 0)).any() and name != "improvement":
        return None if (values < np.where(ages < 80, 0.2, 1))[old].all() else stated
    refuse_fractions(values, stated, 0.2 if name == "improvement" else 0.03)
    return stated


def _borne_out(rows: Rows, unit: str | None, *, told: bool) -> str | None:
    """The unit of q, since the survivors beside it must follow from it."""
    order = np.lexsort((rows.groups()[0], rows.series(*_SERIES)))
    alive, q = (numbers(rows.frame[name])[0][order] for name in ("survivors", "q"))
    if (fit := fit_to_survivors(q, alive)) is None or with_own_unit(rows.frame["q"]).any():
        return unit
    if fit.error > 0.25 or fit.unit is None:
        warn("The survivors do not follow from q, which was read; check both.", DataWarning)
        return unit
    if told and fit.unit != unit:
        raise InputError(
            f"unit is {unit!r}, but the survivors show it is {fit.unit!r}; correct it."
        )
    return None if fit.unit == "fraction" else fit.unit


def refuse_fractions(values: Floats, unit: str, least: float) -> None:
    """A spreadsheet shows 0.012 as 1.2%, under a header that says so."""
    if np.nanmax(np.abs(values), initial=0) < least:
        raise InputError(
            f"the rates are said to be {unit}, but look like fractions; set unit to say which."
        )


def _measure(rows: Rows) -> str:
    """From the whole column, where that can only be one thing."""
    ages, values = rows.groups()[0], rows.values("value")
    order = np.lexsort((ages, series := rows.series(*_SERIES)))
    within, ordered = np.diff(series[order]) == 0, values[order]
    first, last = ordered[np.append(True, ~within)], ordered[np.append(~within, True)]
    if (
        within.any()
        and np.isin(first, 10.0 ** np.arange(8)).all()
        and (np.diff(ordered)[within] <= 0).all()
    ):
        return "survivors"
    if within.any() and (last == 1).all() and not (values > 1).any():
        return "q"
    if (
        (values > 1).any()
        and (ages[values > 1] >= _OLD).all()
        and np.nanmedian(values) < 1
        and (ages < _OLD).any()
    ):
        return "m"
    raise InputError(
        "its numbers could be probabilities q, central rates m or something else; set measure to "
        "'q', 'm', 'survivors', 'deaths' or 'improvement', and unit if they are not fractions."
    )
