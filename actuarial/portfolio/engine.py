"""Run a collapsed book through the scenarios, a chunk at a time."""

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import attrs
import numpy as np

from actuarial._arrays import Floats, read_only
from actuarial._tasks import Progress, in_order
from actuarial.contracts.instrument import Instrument
from actuarial.contracts.interest import Interest
from actuarial.errors import InputError, PluginError
from actuarial.mortality.scenarios import Scenarios
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.collapse import ROUNDING, CollapsedCohort, collapse

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings


@attrs.frozen
class _Task:
    """All that a worker needs."""

    chunk: Scenarios
    cohorts: list[CollapsedCohort]
    instruments: tuple[Instrument, ...]
    interest: Interest
    year: int

    def moments(self) -> Floats:
        chunk = self.chunk
        moments = np.zeros((4, len(chunk)))
        for each in self.cohorts:
            moments += each.moments(chunk._death_probabilities(each.cohort, self.year, each.years))
        for instrument in self.instruments:
            paid = np.asarray(instrument.payments(chunk, self.year), dtype=np.float64)
            if paid.ndim != 2 or len(paid) != len(chunk) or not np.isfinite(paid).all():
                raise PluginError(
                    f"{type(instrument).__name__}.payments() must return finite numbers, "
                    "with a row a scenario and a column a time."
                )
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
) -> tuple[Floats, Floats, Floats, float]:
    """Each scenario's mean, variance and value resting on extended ages; then a mean's rounding."""
    tasks = _tasks(holdings, instruments, basis)
    results = in_order(_Task.moments, tasks, executor)
    moments, done = np.empty((4, len(basis.mortality))), 0
    for result in results:
        moments[:, done : done + result.shape[1]] = result
        done += result.shape[1]
        if progress is not None:
            progress(done, len(basis.mortality))
    moments[0, np.abs(moments[0]) < ROUNDING * moments[3]] = 0
    means, variances, extended, sizes = read_only(moments)
    return means, variances, extended, float(ROUNDING * basis.mortality.weights @ sizes)


def _tasks(
    holdings: "Holdings", instruments: tuple[Instrument, ...], basis: Basis
) -> Iterator[_Task]:
    """Made one at a time, so that each chunk's paths are freed before the next is drawn."""
    collapsed: dict[object, list[CollapsedCohort]] = {}
    for leaf in basis.mortality._leaves():
        names = leaf.populations or (None,)
        ages = tuple((name, leaf._ages(name), leaf._first_extended_age(name)) for name in names)
        if ages not in collapsed:
            with np.errstate(over="ignore", invalid="ignore"):
                collapsed[ages] = collapse(holdings, leaf, basis.interest)
            if not all(np.abs(c.table).max() + abs(c.level) < 1e140 for c in collapsed[ages]):
                raise InputError(
                    "the book's value is too large to compute; check its amounts and lives."
                )
        for _, chunk in leaf._chunks():
            yield _Task(chunk, collapsed[ages], instruments, basis.interest, basis._start)
