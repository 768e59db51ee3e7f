"""The latest cohorts' rates, for views that ask for each several times."""

from collections.abc import Callable

import attrs

from actuarial._arrays import Floats
from actuarial.scenarios.asking import rates
from actuarial.scenarios.contract import Cohort, Derived, View, rows_of

# The engine goes through the ages in order, so this need only span the shifts of rated groups.
_KEPT = 24


@attrs.frozen(eq=False)
class Diagonals:
    """Lives born in one year meet the same rates, from whichever year they are followed."""

    _kept: dict[object, tuple[int, Floats]] = attrs.field(factory=dict)

    def get(self, cohort: Cohort, year: int, years: int, make: Callable[[], Floats]) -> Floats:
        """By scenario and year."""
        selected = None if cohort.duration is None else year - cohort.duration
        key = year - cohort.age, selected, cohort.population
        first, values = self._kept.get(key, (year, None))
        if values is None or not 0 <= year - first <= values.shape[1] - years:
            self._kept.pop(key, None)
            first, values = self._kept[key] = year, make()
            if len(self._kept) > _KEPT:
                del self._kept[next(iter(self._kept))]
        return values[:, year - first :][:, :years]


@attrs.frozen(repr=False, eq=False)
class Shared(View, Derived):
    """A subset of one population, from which several rated groups take their rates."""

    _recent: Diagonals = attrs.field(factory=Diagonals, init=False)

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        if (part := rows_of(self.whole, rows)) is not self.whole:
            return rates(part, cohort, year, years)
        return self._recent.get(cohort, year, years, lambda: rates(part, cohort, year, years))
