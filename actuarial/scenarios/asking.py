"""Ask any set of futures for rates, with a check of the question and of the answer."""

from collections.abc import Iterator

import numpy as np

from actuarial import checks
from actuarial._ages import YEAR
from actuarial._arrays import Floats
from actuarial._sexes import same_sex
from actuarial._text import listing, suggestion
from actuarial.errors import InputError, PluginError
from actuarial.scenarios.contract import Cohort, Composite, Derived, Futures, unwrapped

CHUNK = 2048
"""Scenarios worked at a time: a cohort's rates then stay in the processor's cache."""

UNDATED = 2000
"""Stands in for the year where mortality does not depend on it."""

UNNAMED = ""
"""Stands in `Futures.populations` for a population that has no name, beside its rated groups."""

_ONLY_ONE = (
    "it has only one, with no name. Give each population its own mortality, or leave population "
    'out: for a policy file, put its sex or population columns in labels, as in labels = ["sex"].'
)


def start_year(futures: Futures, year: int | None) -> int:
    """The calendar year of time 0, which is by default the first one."""
    if year is None:
        return UNDATED if futures.first_year is None else futures.first_year
    start: int = YEAR.clean("year", year)
    if futures.first_year is not None and start < futures.first_year:
        raise InputError(
            f"year {start} is before the scenarios begin; "
            f"use {futures.first_year} or later, or fit to earlier years."
        )
    return start


def population_meant(futures: Futures, name: str | None) -> str | None:
    """Refuse a population that is not covered, and name it if only one can be meant."""
    names = futures.populations
    if name is None and UNNAMED in names:
        return UNNAMED
    if name is None and len(names) > 1:
        raise InputError(f"there are several populations; set population to {listing(names)}.")
    if name is not None and name not in names:
        if (synonym := same_sex(name, names)) is not None:
            return synonym
        group, _, whose = name.rpartition("/")
        own = [x.removeprefix(f"{group}/") for x in names if x.startswith(f"{group}/")]
        if (synonym := same_sex(whose, own)) is not None:
            return f"{group}/{synonym}"
        cure = suggestion(name, [x for x in names if x]) if names else _ONLY_ONE
        raise InputError(f"the mortality basis has no population {name!r}; {cure}")
    return names[0] if len(names) == 1 else name


def covered_ages(futures: Futures, population: str | None) -> range:
    if isinstance(futures := unwrapped(futures), Composite):
        return futures.ages(population)
    return range(futures.first_age, futures.limiting_age + 1)


def checked_cohort(futures: Futures, cohort: Cohort) -> Cohort:
    """Refuse a cohort that is not covered, and give it in a standard form."""
    name = population_meant(futures, cohort.population)
    ages = covered_ages(futures, name)
    if cohort.age < ages[0]:
        raise InputError(
            f"age {cohort.age} is below the youngest age of the mortality basis, "
            f"{ages[0]}; use an older life, or data that reach down to {cohort.age}."
        )
    if cohort.age > ages[-1]:
        raise InputError(
            f"age {cohort.age} is above the limiting age, {ages[-1]}; "
            "use a younger life, or raise limiting_age."
        )
    select = cohort.duration is not None and cohort.duration < futures.select_period
    duration = cohort.duration if select else None
    if (name, duration) == (cohort.population, cohort.duration):
        return cohort
    return Cohort(cohort.age, population=name, duration=duration)


def rates(futures: Futures, cohort: Cohort, year: int, years: int | None = None) -> Floats:
    """q by scenario and year, which is 1 from the limiting age on. It must not be changed.

    By default the years run to the limiting age.
    """
    futures = unwrapped(futures)
    cohort = checked_cohort(futures, cohort)
    ahead, size = futures.limiting_age - cohort.age, len(futures)
    years = ahead + 1 if years is None else years
    if not (living := min(years, ahead)):
        return np.ones((size, years))
    q = np.asarray(futures.project(cohort, year, living, slice(0, size)), dtype=np.float64)
    if not isinstance(futures, Derived) and (
        q.shape != (size, living) or not 0 <= q.min() <= q.max() <= 1
    ):
        raise PluginError(
            f"the scenarios gave invalid death probabilities for age {cohort.age}; "
            f"project() must return shape {(size, living)} with values from 0 to 1."
        )
    return q if living == years else np.vstack([q.T, np.ones((years - living, size))]).T


def chunks(futures: Futures, most: int | None = None) -> Iterator[tuple[slice, Futures]]:
    """The set a few scenarios at a time, with their rows."""
    size = min(most or CHUNK, CHUNK)
    for start in range(0, len(futures), size):
        rows = slice(start, min(start + size, len(futures)))
        yield rows, unwrapped(futures).subset(rows)


def one_scenario(futures: Futures, scenario: int) -> Futures:
    if (row := checks.whole().clean("scenario", scenario)) >= len(futures):
        raise InputError(f"there is no scenario {row}; count from 0 up to {len(futures) - 1}.")
    return unwrapped(futures).subset(slice(row, row + 1))
