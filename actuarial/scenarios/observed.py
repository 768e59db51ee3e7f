"""Futures in which what has since been observed takes the place of what was assumed."""

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial._text import spans
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.scenarios.base import Cohort, Scenarios, View


def as_observed(assumed: Scenarios, data: MortalityData, year: int) -> Scenarios:
    """``year`` is that of time 0."""
    if year not in data.years:
        raise InputError(
            f"the observed years are {spans(data.years)}, but payments start in {year}; "
            "give data from then on, or an earlier basis."
        )
    return _Observed(assumed, data)


def oldest_observed(data: MortalityData) -> int:
    """An open age group is no observation of any one age."""
    return int(data.ages[-1]) - data.open_ended


@attrs.frozen(repr=False, eq=False)
class _Observed(View):
    data: MortalityData

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        data, q = self.data, np.array(self._rows(rows)._death_probabilities(cohort, year, years))
        seen = min(years, data.years[-1] + 1 - year, oldest_observed(data) + 1 - cohort.age)
        steps = np.arange(seen)
        if steps.size and cohort.age < data.ages[0]:
            raise InputError(f"the data start at age {data.ages[0]}; give them from {cohort.age}.")
        rates = data.rates[cohort.age - data.ages[0] + steps, year - data.years[0] + steps]
        if (absent := np.flatnonzero(np.isnan(rates))).size:
            raise InputError(
                f"there is no rate at age {cohort.age + absent[0]} in {year + absent[0]}; "
                "fill it in, or end the data at a younger age."
            )
        q[:, steps] = -np.expm1(-rates)
        return q
