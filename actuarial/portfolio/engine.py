"""Run a collapsed book through the scenarios, a chunk at a time."""

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Floats, read_only
from actuarial._tasks import Progress, in_order
from actuarial.contracts.instrument import Instrument, checked_payments
from actuarial.contracts.interest import Interest
from actuarial.errors import InputError
from actuarial.mortality.scenarios import Scenarios
from actuarial.portfolio import couples
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.collapse import CollapsedCohort, collapse
from actuarial.portfolio.deaths import Lifetimes
from actuarial.portfolio.grouping import Group, grouping
from actuarial.portfolio.outcomes import Outcomes, outcomes

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings


@attrs.frozen
class _Task:
    """All that a worker needs."""

    chunk: Scenarios
    cohorts: list[CollapsedCohort]
    couples: list[Group]
    outcomes: Outcomes | None
    instruments: tuple[Instrument, ...]
    interest: Interest
    year: int

    def moments(self) -> Floats:
        chunk = self.chunk
        moments = np.zeros((4, len(chunk)))
        for each in self.cohorts:
            moments += each.moments(chunk._death_probabilities(each.cohort, self.year, each.years))
        if self.outcomes is not None:
            lifetimes = Lifetimes(chunk, self.year)
            for group in self.couples:
                deaths = lifetimes.deaths(group.unit, group.years)
                moments += couples.moments(group, self.outcomes.of(group), deaths, chunk)
        for instrument in self.instruments:
            paid = checked_payments(instrument, chunk, self.year)
            discount = self.interest.discount(np.arange(paid.shape[1]))
            moments[0] += paid @ discount
            moments[3] += np.abs(paid) @ discount
        return moments


def run(
    holdings: "Holdings",
    instruments: tuple[Instrument, ...],
    basis: Basis,
    progress: Progress | None,
    executor: Executor | None,
) -> Floats:
    """Rows of each scenario's mean, variance, value resting on extended ages, and gross size."""
    tasks = _tasks(holdings, instruments, basis)
    results = in_order(_Task.moments, tasks, executor)
    moments, done = np.empty((4, len(basis.mortality))), 0
    for result in results:
        moments[:, done : done + result.shape[1]] = result
        done += result.shape[1]
        if progress is not None:
            progress(done, len(basis.mortality))
    moments[0, np.abs(moments[0]) < ROUNDING * moments[3]] = 0
    return read_only(moments)


def _tasks(
    holdings: "Holdings", instruments: tuple[Instrument, ...], basis: Basis
) -> Iterator[_Task]:
    """Made one at a time, so that each chunk's paths are freed before the next is drawn."""
    book = grouping(holdings, basis.mortality)
    singles = [group for group in book.groups if not group.coupled]
    pairs = book.groups[len(singles) :]
    with np.errstate(over="ignore", invalid="ignore"):
        values = outcomes(book, basis.interest)
        largest = max((each.sizes.max() for each in values.values()), default=0)
        if not largest * np.abs(holdings.amount) @ (1 + holdings.lives[holdings.life]) < 1e140:
            raise InputError(
                "the book's value is too large to compute; check its amounts and lives."
            )
    collapsed: dict[object, list[CollapsedCohort]] = {}
    for leaf in basis.mortality._leaves():
        ages = tuple((name, leaf._first_extended_age(name)) for name in leaf.populations or (None,))
        if ages not in collapsed:
            collapsed[ages] = [collapse(group, values[False], leaf) for group in singles]
        rest = collapsed[ages], pairs, values.get(True), instruments, basis.interest, basis._start
        for _, chunk in leaf._chunks():
            yield _Task(chunk, *rest)
