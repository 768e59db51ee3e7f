"""Futures in which what has since been observed takes the place of what was assumed."""

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial._text import spans
from actuarial.data.life_table import scaled
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.scenarios.adjusted import Adjusted, Rated
from actuarial.scenarios.asking import rates
from actuarial.scenarios.contract import Cohort, Futures, View, rows_of
from actuarial.scenarios.own import Based


def as_observed(assumed: Futures, data: MortalityData, year: int) -> Futures:
    """One population, with the data for its published rates. ``year`` is that of time 0."""
    if year not in data.years:
        raise InputError(
            f"the observed years are {spans(data.years)}, but payments start in {year}; "
            "give data from then on, or an earlier basis."
        )
    return rated_alike(assumed, _Observed(assumed.published(), data))


def rated_alike(assumed: Futures, national: Futures) -> Futures:
    """One population's ``national`` rates, with the rating that its lives have in ``assumed``."""
    if isinstance(assumed, Based):
        same = len(national) == len(assumed)
        at_base = assumed.at_base if same else assumed.at_base.mean(axis=1, keepdims=True)
        return attrs.evolve(assumed, whole=national, at_base=at_base)
    if isinstance(assumed, Rated):
        return attrs.evolve(assumed, whole=rated_alike(assumed.whole, national))
    if assumed.published() is assumed:
        return national
    if isinstance(assumed, Adjusted):
        return rated_alike(assumed.whole, national)
    return _InProportion(national, assumed)


def oldest_observed(data: MortalityData) -> int:
    """An open age group is no observation of any one age."""
    return int(data.ages[-1]) - data.open_ended


@attrs.frozen(repr=False, eq=False)
class _Observed(View):
    data: MortalityData

    def reaching_back(self) -> Futures:
        return self.whole.reaching_back()

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        data, q = self.data, np.array(rates(rows_of(self.whole, rows), cohort, year, years))
        seen = min(years, data.years[-1] + 1 - year, oldest_observed(data) + 1 - cohort.age)
        steps = np.arange(seen)
        if steps.size and cohort.age < data.ages[0]:
            raise InputError(f"the data start at age {data.ages[0]}; give them from {cohort.age}.")
        central = data.rates[cohort.age - data.ages[0] + steps, year - data.years[0] + steps]
        if (absent := np.flatnonzero(np.isnan(central))).size:
            raise InputError(
                f"there is no rate at age {cohort.age + absent[0]} in {year + absent[0]}; "
                "fill it in, or end the data at a younger age."
            )
        q[:, steps] = -np.expm1(-central)
        return q


@attrs.frozen(repr=False, eq=False)
class _InProportion(View):
    """Lives that stand to these rates as they stand to the published ones in ``assumed``.

    It serves where the rating is known only by its result, as in a plugin's scenarios.
    """

    assumed: Futures

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        own, published = (
            rates(each, cohort, year, years) for each in (self.assumed, self.assumed.published())
        )
        ratio = np.divide(own, published, out=np.ones_like(own), where=published > 0)
        if len(ratio) != len(self):
            ratio = np.average(ratio, axis=0, weights=self.assumed.weights)[None]
        q = rates(rows_of(self.whole, rows), cohort, year, years)
        return scaled(q, ratio[rows] if len(ratio) > 1 else ratio)

    def published(self) -> Futures:
        return self.whole

    def subset(self, rows: slice) -> Futures:
        return Futures.subset(self, rows)
