"""Reduce a book to a few vectors a cohort, after which its size no longer matters.

With K the year of death, p its distribution in a scenario, and y_i(K) the mean present value of
life i given K, a cohort has mean p . sum y_i and variance p . sum E[Y_i^2 | K] - sum (p . y_i)^2.
The last sum is a quadratic form in p, of rank at most the number of schedules in the cohort.
"""

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Floats
from actuarial.contracts.legs import HORIZON
from actuarial.portfolio.couple import members
from actuarial.portfolio.grouping import Group
from actuarial.portfolio.outcomes import Outcomes, times
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.contract import Cohort
from actuarial.scenarios.parts import first_extended_age


@attrs.frozen
class CollapsedCohort:
    """A cohort's whole holdings, as functions of the year of death.

    Attributes:
        level: The part of the present value that is the same whenever the lives die.
        table: A column a year of death; the last also stands for every later year. The rows are
            the mean above ``level``, the part resting on extended ages, the second moment, the
            sizes of that and of the mean before any cancellation, and then the directions of the
            quadratic form. With none, those are the years of death themselves.
        form: The matrix of the quadratic form in those directions.
    """

    cohort: Cohort
    level: float
    table: Floats
    form: Floats

    @property
    def years(self) -> int:
        """The number of death probabilities needed."""
        return int(self.table.shape[1] - 1)

    def add_moments(self, deaths: Floats, totals: Floats) -> None:
        """To rows of mean, variance, extended value and size, given `years_of_death`."""
        expected = self.table @ deaths
        mean, extended, variance, gross, size = expected[:5]
        along = expected[5:] if len(expected) > 5 else deaths
        variance -= np.einsum("js,js->s", along, self.form @ along)
        variance *= np.abs(variance) >= ROUNDING * gross
        mean += self.level
        for total, own in zip(totals, (mean, variance, extended, size), strict=True):
            total += own


def years_of_death(q: Floats) -> Floats:
    """Their probabilities by year and scenario, from ``q`` with a row a scenario."""
    deaths = np.empty((q.shape[1] + 1, len(q)))
    alive = deaths[-1]
    alive[:] = 1
    # Row by row is several times faster than cumprod, which does not vectorise across scenarios.
    for dying, rates in zip(deaths, q.T, strict=False):
        np.multiply(alive, rates, out=dying)
        alive -= dying
    return deaths


def collapse(group: Group, outcomes: Outcomes, scenarios: Scenarios) -> CollapsedCohort:
    (cohort,), (own,) = members(group.unit), outcomes.of(group).statuses
    totals, products, means = group.totals, group.products, own.means
    crossed = times(products, own.parts)
    second = (own.parts * crossed).sum(axis=(0, 2))
    gross = products.diagonal() @ (own.parts**2).sum(axis=2)
    if len(means) <= means.shape[1]:
        directions, form = means, products.toarray()
    else:
        directions, form = means[:0], means.T @ crossed[:, :, 0]
    extended = totals @ own.beyond(years_fitted(cohort, scenarios))
    table = np.vstack(
        [totals @ means, extended, second, gross, np.abs(totals) @ own.sizes, directions]
    )
    return CollapsedCohort(cohort, float(totals @ own.levels), table, form)


def years_fitted(cohort: Cohort, scenarios: Scenarios) -> int:
    """The time until a cohort reaches the extended ages, which outlasts it if there are none."""
    unfitted = first_extended_age(scenarios, cohort.population)
    return HORIZON if unfitted is None else max(unfitted - cohort.age, 0)
