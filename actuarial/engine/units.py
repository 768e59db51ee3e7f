"""The cohorts and couples of a book, checked against the mortality."""

from functools import cache

import numpy as np

from actuarial._ages import MAX_AGE
from actuarial._arrays import Ints, Mask, ranks
from actuarial._problems import Problems
from actuarial.engine.columns import Columns, needs_second_life
from actuarial.engine.couple import Couple, Unit, members
from actuarial.errors import InputError, prefixed
from actuarial.scenarios.asking import checked_cohort, rates, start_year
from actuarial.scenarios.contract import Cohort, Futures
from actuarial.scenarios.parts import strata


def units_of(columns: Columns, futures: Futures) -> tuple[list[Unit], Ints]:
    """The cohorts and couples that hold something, and each holding's position among them.

    All the policies that the futures do not cover are refused together.
    """
    # A couple that holds nothing on its second life is a single life.
    coupled = np.zeros(len(columns.lives), bool)
    coupled[columns.life[needs_second_life(columns)]] = True
    kinds, unit = ranks((2 * columns.cohort + coupled)[columns.life])
    check, units, faults = UnitCheck(futures), [], dict[str, list[int]]()
    for i, kind in enumerate(kinds.tolist()):
        given = columns.cohorts[kind // 2]
        try:
            units.append(check(given if kind % 2 else members(given)[0]))
        except InputError as error:
            if columns.labels.index.name is None:
                raise
            faults.setdefault(str(error), []).append(i)
    problems = Problems(columns.labels.index)
    for message, which in faults.items():
        rows: Mask = np.zeros(len(columns.labels), bool)
        rows[columns.policy[np.isin(unit, which)]] = True
        problems.add(rows, message)
    problems.refuse()
    return units, unit


class UnitCheck:
    """Refuses a cohort or couple that some futures do not cover, or gives its standard form."""

    def __init__(self, futures: Futures) -> None:
        self._futures, self._cohort = futures, cache(self._checked)
        # A select table has gaps, which show only when it is asked for a rate.
        self._select = [x for _, x in strata(futures) if 0 < x.select_period < MAX_AGE]

    def __call__(self, unit: Unit) -> Unit:
        if not isinstance(unit, Couple):
            return self._cohort(unit)
        first = self._cohort(unit.first)
        with prefixed("for the second life (second_age, second_population)"):
            return Couple(first, self._cohort(unit.second))

    def _checked(self, cohort: Cohort) -> Cohort:
        cohort = checked_cohort(self._futures, cohort)
        for each in self._select:
            rates(each.subset(slice(0, 1)), cohort, start_year(each, None), 1)
        return cohort
