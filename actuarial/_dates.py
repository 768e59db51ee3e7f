"""Valuation dates."""

import datetime
from typing import Any

from actuarial._ages import YEAR
from actuarial.errors import InputError


def checked_date(name: str, given: Any) -> datetime.date:
    try:
        date = datetime.datetime.fromisoformat(str(given)).date()
    except ValueError:
        raise InputError(f"{name} must be a date like 2025-03-31, not {given!r}.") from None
    YEAR.clean(f"the year of {name}", date.year)
    return date


def time_zero(date: datetime.date) -> datetime.date:
    """31 December is the next 1 January."""
    return date + datetime.timedelta((date.month, date.day) == (12, 31))


def part_of_year(date: datetime.date) -> float:
    """How far into its calendar year time 0 is."""
    date = time_zero(date)
    start, end = (datetime.date(date.year + i, 1, 1) for i in (0, 1))
    return (date - start) / (end - start)


def years_later(date: datetime.date, years: int) -> datetime.date:
    leap_day = (date.month, date.day) == (2, 29)
    return date.replace(date.year + years, day=date.day - (leap_day and years > 0))


def in_words(year: int | None, date: datetime.date | None) -> str:
    """Like " at 31 March 2025", or nothing if there is no date."""
    if date is None:
        return "" if year is None else f" at 1 January {year}"
    return f" at {date.day} {_MONTHS[date.month - 1]} {date.year}"


# The calendar module's would follow the locale of the program that embeds the library.
_MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)
