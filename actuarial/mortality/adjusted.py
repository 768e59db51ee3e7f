"""Scenarios times a factor, or with their ages shifted."""

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.data.life_table import checked_adjustment, scaled
from actuarial.errors import prefixed
from actuarial.mortality.scenarios import Cohort, Scenarios, View


def adjust(
    scenarios: Scenarios, factor: float, age_shift: int, population: str | None
) -> Scenarios:
    only = None if population is None else scenarios._population(population)

    def change(part: Scenarios, name: str | None) -> Scenarios:
        if only not in (None, name):
            return part
        return Adjusted(part, *checked_adjustment(factor, age_shift, part.limiting_age))

    return scenarios._mapped(change)


@attrs.frozen(repr=False, eq=False)
class Adjusted(View):
    """``shock`` is a year, and what is added to q in it."""

    factor: float = 1.0
    age_shift: int = 0
    shock: tuple[int, float] | None = None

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
        when, extra = self.shock or (year, 0.0)
        return scaled(q, self.factor, extra * (year + np.arange(years) == when))

    def _covers(self, cohort: Cohort) -> None:
        if self.age_shift:
            with prefixed(f"with its age shifted by {self.age_shift}"):
                self.whole._covers(self._rated(cohort))
        else:
            self.whole._covers(cohort)

    def _rated(self, cohort: Cohort) -> Cohort:
        return attrs.evolve(cohort, age=cohort.age + self.age_shift) if self.age_shift else cohort
