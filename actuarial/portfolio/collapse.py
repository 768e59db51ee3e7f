"""Reduce a book to a few vectors a cohort, after which its size no longer matters.

With K the year of death, p its distribution in a scenario, and y_i(K) the mean present value of
life i given K, a cohort has mean p . sum y_i and variance p . sum E[Y_i^2 | K] - sum (p . y_i)^2.
The last sum is a quadratic form in p, of rank at most the number of schedules in the cohort.
"""

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.contracts.interest import Interest
from actuarial.contracts.legs import year_values
from actuarial.mortality.scenarios import Cohort, Scenarios, survival

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings

# A figure this small beside the terms that cancelled to give it is rounding, and so is zero.
ROUNDING = 64 * np.finfo(np.float64).eps


@attrs.frozen
class CollapsedCohort:
    """A cohort's whole holdings, as functions of the year of death.

    Attributes:
        level: The part of the present value that is the same whenever the lives die.
        table: A column a year of death; the last also stands for every later year. The rows are
            the mean above ``level``, the part resting on extended ages, the second moment, the
            sizes of that and of the mean before any cancellation, and then the directions of the
            quadratic form.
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

    def moments(self, q: Floats) -> Floats:
        """Rows of mean, variance, extended value and size, from ``q`` with a row a scenario."""
        deaths = survival(q).T
        deaths[:-1] *= q.T
        expected = self.table @ deaths
        mean, extended, second, gross, size = expected[:5]
        variance = second - (expected[5:] * (self.form @ expected[5:])).sum(axis=0)
        variance[np.abs(variance) < ROUNDING * gross] = 0
        return np.array([self.level + mean, variance, extended, size])


def collapse(
    holdings: "Holdings", scenarios: Scenarios, interest: Interest
) -> list[CollapsedCohort]:
    """The youngest come first, so that a chunk of scenarios draws its longest paths once."""
    from scipy import sparse

    checked = [scenarios._check(cohort) for cohort in holdings.cohorts]
    cohorts = {cohort: i for i, cohort in enumerate(dict.fromkeys(checked))}
    cohort_of = np.array([cohorts[cohort] for cohort in checked], dtype=np.int64)[holdings.cohort]
    width = max(len(holdings.schedules), 1)
    pairs, pair_of = np.unique(
        cohort_of[holdings.life] * width + holdings.schedule, return_inverse=True
    )
    # Summing each life's holdings before squaring is what allows for their being on one life.
    amounts = sparse.csr_array(
        (holdings.amount, (holdings.life, pair_of)), shape=(len(holdings.lives), len(pairs))
    )
    totals = np.asarray(amounts.T @ holdings.lives)
    products = sparse.csr_array(amounts.T @ amounts.multiply(holdings.lives[:, None]))

    values = year_values([schedule._legs for schedule in holdings.schedules], interest)
    earlier = values.earlier
    bounds = np.searchsorted(pairs // width, np.arange(len(cohorts) + 1))
    collapsed = []
    for cohort, i in cohorts.items():
        if (own := slice(bounds[i], bounds[i + 1])).start == own.stop:
            continue
        cells = (pairs[own] % width, slice(scenarios.limiting_age - cohort.age + 1))
        means = earlier[cells] + values.died[cells]
        extended = np.zeros(means.shape[1])
        if (unfitted := scenarios._first_extended_age(cohort.population)) is not None:
            t = max(unfitted - cohort.age, 0)
            secured = earlier[cells][:, t] + values.entered[cells][:, t]
            extended[t:] = totals[own] @ (means[:, t:] - secured[:, None])
        sizes = np.abs(earlier[cells]) + np.abs(values.died[cells])
        schedules = (means, sizes, values.spread[cells])
        collapsed.append(_collapse(cohort, schedules, extended, totals[own], products[own, own]))
    return sorted(collapsed, key=lambda each: each.cohort.age)


def _collapse(
    cohort: Cohort,
    schedules: tuple[Floats, Floats, Floats],
    extended: Floats,
    totals: Floats,
    products: Any,
) -> CollapsedCohort:
    means, sizes, spread = schedules
    # Measured from its value nearest zero, a constant has exactly no variance, and a small mean
    # is not the difference of two large numbers.
    levels = means[np.arange(len(means)), np.abs(means).argmin(axis=1)]
    means = means - levels[:, None]
    means[(np.abs(means) < ROUNDING * sizes).all(axis=1, where=means != 0)] = 0
    parts = np.concatenate([means[:, :, None], spread], axis=2)
    crossed = (products @ parts.reshape(len(parts), -1)).reshape(parts.shape)
    second = (parts * crossed).sum(axis=(0, 2))
    gross = products.diagonal() @ (parts**2).sum(axis=2)
    if len(means) <= means.shape[1]:
        directions, form = means, products.toarray()
    else:
        directions, form = np.eye(means.shape[1]), means.T @ crossed[:, :, 0]
    table = np.vstack([totals @ means, extended, second, gross, np.abs(totals) @ sizes, directions])
    # Once nothing more is paid the year of death is immaterial, and later rates are not needed.
    changes = np.flatnonzero((table[:, 1:] != table[:, :-1]).any(axis=0))
    years = changes[-1] + 1 if changes.size else 0
    return CollapsedCohort(cohort, float(totals @ levels), table[:, : years + 1], form)
