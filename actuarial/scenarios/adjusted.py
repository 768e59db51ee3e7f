"""Scenarios times a factor, or with their ages shifted: for everyone, or for a book's own lives."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext

import attrs
import numpy as np

from actuarial import checks
from actuarial._ages import YEAR
from actuarial._arrays import Floats, Ints
from actuarial.data.life_table import checked_adjustment, scaled
from actuarial.errors import InputError, prefixed
from actuarial.scenarios.asking import UNNAMED, population_meant, rates
from actuarial.scenarios.contract import Cohort, Futures, Rating, View, rows_of
from actuarial.scenarios.parts import mapped

Change = Callable[[Floats, Ints], Floats]
"""Gives new q from a cohort's, by scenario and year, and from those calendar years."""


@attrs.frozen(repr=False, eq=False)
class Stressed(View):
    change: Change

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        q = rates(rows_of(self.whole, rows), cohort, year, years)
        return self.change(q, year + np.arange(years))


@attrs.frozen(repr=False, eq=False)
class Adjusted(View):
    """A change to a whole population, which its published rates follow."""

    factor: float
    age_shift: int
    year_factors: Mapping[int, float]

    @property
    def first_age(self) -> int:
        return max(self.whole.first_age - self.age_shift, 0)

    @property
    def limiting_age(self) -> int:
        return self.whole.limiting_age - self.age_shift

    @property
    def oldest_fitted_age(self) -> int:
        return self.whole.oldest_fitted_age - self.age_shift

    @property
    def invented_from(self) -> int | None:
        return None if (age := self.whole.invented_from) is None else age - self.age_shift

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        shift = self.age_shift
        with prefixed(f"with its age shifted by {shift}") if shift else nullcontext():
            older = attrs.evolve(cohort, age=cohort.age + shift) if shift else cohort
            q = rates(rows_of(self.whole, rows), older, year, years)
        if not self.year_factors:
            return scaled(q, self.factor)
        factors = [self.year_factors.get(each, 1.0) for each in range(year, year + years)]
        return scaled(q, self.factor * np.array(factors))


@attrs.frozen(repr=False, eq=False)
class Rated(Rating, Adjusted):
    """The same change to a book's own lives alone."""


def adjust(
    view: type[Adjusted],
    futures: Futures,
    factor: float,
    age_shift: int,
    year_factors: Mapping[int, float] | None,
    population: str | None,
) -> Futures:
    only = None if population is None else population_meant(futures, population)
    if not isinstance(year_factors or {}, Mapping):
        raise InputError(f"year_factors must be like {{2030: 1.2}}, not {year_factors!r}.")
    by_year = {
        YEAR.clean("a year in year_factors", year): checks.number(at_least=0).clean("its factor", x)
        for year, x in (year_factors or {}).items()
    }
    if by_year and futures.first_year is None:
        # Its first year stays open, so the factors would fall on whichever year stood in for it.
        raise InputError("year_factors needs dated mortality; date a table with generational().")

    def change(part: Futures, name: str | None) -> Futures:
        # A change to a population reaches its rated groups, but a rating of its lives does not.
        within = (futures.published_population(name) or UNNAMED) if view is Adjusted else name
        if only not in (None, name, within):
            return part
        return view(part, *checked_adjustment(factor, age_shift, part.limiting_age), by_year)

    return mapped(futures, change)


def stressed(futures: Futures, change: Change) -> Futures:
    return mapped(futures, lambda part, _: Stressed(part, change))
