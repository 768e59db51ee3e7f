"""A book's holdings, gathered by the mortality that their lives meet."""

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, Mask, ranks
from actuarial._problems import Problems
from actuarial.errors import InputError, prefixed
from actuarial.portfolio.couple import Couple, Unit, members, youngest_first
from actuarial.scenarios.asking import (
    checked_cohort,
    covered_ages,
)
from actuarial.scenarios.base import Scenarios

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings


@attrs.frozen(eq=False)
class Group:
    """All that is held by one cohort, or by couples from the same two.

    Attributes:
        unit: The cohort or couple.
        years: For each of its members, how many death probabilities matter.
        entries: Its place among the book's entries, which are pairs of group and schedule.
        schedules: The position of each entry's schedule.
        totals: Each entry's summed amounts.
        products: For two entries, the sum over lives of the product of their amounts. Adding a
            life's holdings before squaring is what allows for their being on one life.
    """

    unit: Unit
    years: tuple[int, ...]
    entries: slice
    schedules: Ints
    totals: Floats
    products: Any

    @property
    def coupled(self) -> bool:
        return isinstance(self.unit, Couple)


@attrs.frozen(eq=False)
class Grouping:
    """``entry`` is each holding's, and ``amounts`` is a sparse matrix of lives by entries."""

    book: "Holdings"
    groups: list[Group]
    entry: Ints
    amounts: Any

    def lives_by_group(self, order: Ints) -> list[Ints]:
        """The rows of each group's lives, from among these and in their order."""
        entry = np.full(len(self.book.lives), -1)
        entry[self.book.life] = self.entry
        starts = [group.entries.start for group in self.groups]
        group = np.searchsorted(starts, entry[order], side="right") - 1
        ranked = np.argsort(group, kind="stable")
        return np.split(order[ranked], np.searchsorted(group[ranked], np.arange(len(starts))))[1:]


def grouping(book: "Holdings", scenarios: Scenarios) -> Grouping:
    from scipy import sparse

    # A couple that holds nothing on its second life is a single life.
    coupled = np.zeros(len(book.lives), bool)
    coupled[book.life[book._on_two_lives]] = True
    kinds, kind = ranks((2 * book.cohort + coupled)[book.life])
    given = [book.cohorts[k // 2] if k % 2 else members(book.cohorts[k // 2])[0] for k in kinds]
    checked = _checked(given, kind, book, scenarios)
    units = {unit: i for i, unit in enumerate(sorted(set(checked), key=youngest_first))}
    group = np.array([units[unit] for unit in checked], dtype=np.int64)[kind]

    width = max(len(book.schedules), 1)
    entries, entry = ranks(group * width + book.schedule)
    amounts = sparse.csr_array((book.amount, (book.life, entry)), (len(book.lives), len(entries)))
    with np.errstate(over="ignore", invalid="ignore"):
        totals = np.asarray(amounts.T @ book.lives)
        products = sparse.csr_array(amounts.T @ amounts.multiply(book.lives[:, None]))
    horizons = np.array([schedule._years for schedule in book.schedules], dtype=np.int64)
    bounds = np.searchsorted(entries // width, np.arange(len(units) + 1))
    groups = []
    for unit, i in units.items():
        own = slice(bounds[i], bounds[i + 1])
        schedules = entries[own] % width
        horizon = int(horizons[schedules].max())
        years = [
            min(horizon, covered_ages(scenarios, x.population)[-1] - x.age) for x in members(unit)
        ]
        groups.append(Group(unit, tuple(years), own, schedules, totals[own], products[own, own]))
    return Grouping(book, groups, entry, amounts)


def checked_unit(unit: Unit, scenarios: Scenarios) -> Unit:
    if not isinstance(unit, Couple):
        return checked_cohort(scenarios, unit)
    first = checked_cohort(scenarios, unit.first)
    with prefixed("for the second life (second_age, second_population)"):
        return Couple(first, checked_cohort(scenarios, unit.second))


def _checked(units: list[Unit], unit: Ints, book: "Holdings", scenarios: Scenarios) -> list[Unit]:
    """Refuse together all the policies that the scenarios do not cover."""
    checked, faults = [], dict[str, list[int]]()
    for i, each in enumerate(units):
        try:
            checked.append(checked_unit(each, scenarios))
        except InputError as error:
            if book._labels.index.name is None:
                raise
            faults.setdefault(str(error), []).append(i)
    problems = Problems(book._labels.index)
    for message, which in faults.items():
        rows: Mask = np.zeros(len(book._labels), bool)
        rows[book.policy[np.isin(unit, which)]] = True
        problems.add(rows, message)
    problems.refuse()
    return checked
