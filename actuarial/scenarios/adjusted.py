"""Scenarios times a factor, or with their ages shifted."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from actuarial import checks
from actuarial._ages import YEAR
from actuarial._arrays import Floats, Ints
from actuarial.data.life_table import checked_adjustment, scaled
from actuarial.errors import InputError, prefixed
from actuarial.scenarios.base import Cohort, Scenarios, View


def adjust(
    scenarios: Scenarios,
    factor: float,
    age_shift: int,
    year_factors: Mapping[int, float] | None,
    population: str | None,
) -> Scenarios:
    only = None if population is None else scenarios._population(population)
    if not isinstance(year_factors or {}, Mapping):
        raise InputError(f"year_factors must be like {{2030: 1.2}}, not {year_factors!r}.")
    by_year = {
        YEAR.clean("a year in year_factors", year): checks.number(at_least=0).clean("its factor", x)
        for year, x in (year_factors or {}).items()
    }
    if by_year and scenarios.first_year is None:
        # Its first year stays open, so the factors would fall on whichever year stood in for it.
        raise InputError("year_factors needs dated mortality; date a table with generational().")

    def change(part: Scenarios, name: str | None) -> Scenarios:
        if only not in (None, name):
            return part
        return Adjusted(part, *checked_adjustment(factor, age_shift, part.limiting_age), by_year)

    return scenarios._mapped(change)


@attrs.frozen(repr=False, eq=False)
class Stressed(View):
    """``change`` gives new q from those of a cohort and their calendar years."""

    change: Callable[[Floats, Ints], Floats]

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        q = self._rows(rows)._death_probabilities(cohort, year, years)
        return self.change(q, year + np.arange(years))


@attrs.frozen(repr=False, eq=False)
class Adjusted(View):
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

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        q = self._rows(rows)._death_probabilities(self._rated(cohort), year, years)
        factors = [self.year_factors.get(each, 1.0) for each in range(year, year + years)]
        return scaled(q, self.factor * np.array(factors))

    def _covers(self, cohort: Cohort) -> None:
        if self.age_shift:
            with prefixed(f"with its age shifted by {self.age_shift}"):
                self.whole._covers(self._rated(cohort))
        else:
            self.whole._covers(cohort)

    def _rated(self, cohort: Cohort) -> Cohort:
        return attrs.evolve(cohort, age=cohort.age + self.age_shift) if self.age_shift else cohort
