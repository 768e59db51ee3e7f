"""Yield curves from files."""

import datetime
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._text import bare, suggestion
from actuarial._vocabulary import SAME_COUNTRY
from actuarial.economy.interest import Curve, Interest, curve_through
from actuarial.errors import DataWarning, InputError, warn
from actuarial.reading.dispatch import Source, by_content, chosen_sheet, kind_of, naming
from actuarial.reading.own_curves import checked_numbers, read_own_curve
from actuarial.registry.reader import Reading
from actuarial.registry.registry import Registry
from actuarial.tidying.hints import Hints, Mark, Unit

ASSUMED = "annual compounding assumed"


def read_curve(
    source: Source,
    *,
    country: str | None = None,
    date: datetime.date | str | None = None,
    sheet: str | None = None,
    heading: str | None = None,
    columns: Mapping[str, str] | None = None,
    unit: Unit | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    registry: Registry | None = None,
    **options: Any,
) -> Interest:
    """Read spot rates by maturity: EIOPA's workbook, a bank's file of daily curves, or your own.

    Args:
        source: The file, with its maturities down or across.
        country: Which of EIOPA's curves, by name or code, such as ``"Euro"`` or ``"PL"``.
        date: The day's curve in a file of several, as a date or ISO text. The curve keeps this
            date, or else the file's own, and a basis of another date warns.
        sheet: For EIOPA's, by default the basic curves with no volatility adjustment.
        heading: Words from the heading of one of several curves.
        columns: Your headers, each with ``"maturity"``, ``"rate"`` or ``"date"``.
        unit: That of the rates, if the file does not say.
        decimal: As in `read_mortality`.
        encoding: Likewise.
        registry: Where to find readers; by default the installed ones.
        **options: Those of `Interest.from_curve`, or else of `Interest.smith_wilson`.
    """
    hints = Hints(
        sheet=sheet, heading=heading, columns=columns, unit=unit, decimal=decimal, encoding=encoding
    )
    with naming(source):
        day = iso_day(date)
        reading, reader = by_content(source, registry, lambda x: read_own_curve(x, hints, day))
        if kind_of(reading) != "yield curves":
            raise InputError(f"this holds {kind_of(reading)}; name a file of spot rates.")
        if reader is not None:
            reading = published_curve(reading, hints, country or heading, day, options)
        frame = of_country(reading.frame, country)
        dated = {**options, "date": day or reading.facts.get("date")}
        return curve_of(attrs.evolve(reading, frame=frame), dated)


def iso_day(date: object) -> str | None:
    try:
        return (
            None if date is None else datetime.datetime.fromisoformat(str(date)).date().isoformat()
        )
    except ValueError:
        raise InputError(f"date must be like '2025-12-31', not {date!r}.") from None


def published_curve(
    reading: Reading, hints: Hints, country: str | None, day: str | None, options: Mapping[str, Any]
) -> Reading:
    """One of a plugin's, which leave nothing open but the sheet and the country."""
    if hints.unit or hints.columns or options.get("compounding", "annual") != "annual":
        raise InputError(
            "these rates are yearly effective fractions; leave out unit, columns and compounding."
        )
    if day and (own := reading.facts.get("date", day)) != day:
        raise InputError(f"its curves are those of {own}, not {day}; download that day's file.")
    first = reading.frame["sheet"].iloc[0] if "sheet" in reading.frame else None
    reading = chosen_sheet(reading, hints.sheet or first)
    facts = {**reading.facts, "compounding": "annual"}
    return attrs.evolve(reading, frame=of_country(reading.frame, country), facts=facts)


def curve_of(reading: Reading, options: Mapping[str, Any]) -> Interest:
    stated, told = reading.facts.get("compounding"), "compounding" in options
    if stated == "continuous" and not told:
        raise InputError(
            "its title says that the rates are continuously compounded; "
            "set compounding to 'continuous'."
        )
    curve = curve_through(_spot_rates(reading.frame), **options)
    if told or stated == "annual" or not isinstance(curve, Curve):
        return curve
    if stated == "not stated":
        warn(
            "The file does not say how its rates are compounded, and they were read as yearly "
            "effective ones; set compounding to 'annual' or 'continuous'.",
            DataWarning,
        )
    return attrs.evolve(curve, description=f"{curve.description}, {ASSUMED}")


def of_country(frame: pd.DataFrame, country: str | None) -> pd.DataFrame:
    if "country" not in frame:
        if country is not None:
            raise InputError("it holds one curve, of no named country; leave country out.")
        return frame
    names = frame[["country", "code"]].map(bare)
    if country is None and len(names.drop_duplicates()) == 1:
        return frame
    others = (set(map(bare, x.split(","))) for x in SAME_COUNTRY)
    for wanted in ({bare(country)}, *(x for x in others if bare(country) in x)):
        if (rows := names.isin(wanted).any(axis=1).to_numpy()).any():
            return frame[rows]
    cure = suggestion(country or "", frame["country"].str.lower().unique())
    raise InputError(f"it has a curve for each country; set country to a name or code: {cure}")


def _spot_rates(frame: pd.DataFrame) -> "pd.Series[float]":
    maturities, rates = checked_numbers(frame)
    if (np.abs(rates) >= 1).any():
        at = int(np.argmax(np.abs(rates) >= 1))
        raise InputError(
            f"{frame.index.name} {frame.index[at]} has a rate of {rates[at]:g}; "
            "if the rates are in per cent, set unit to 'per-cent'."
        )
    return pd.Series(rates, maturities)
