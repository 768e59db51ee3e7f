"""Run a collapsed book through the scenarios, a chunk at a time."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import attrs
import numpy as np

from actuarial._arrays import Floats, read_only
from actuarial.contracts.instrument import Instrument
from actuarial.contracts.interest import Interest
from actuarial.errors import InputError, PluginError
from actuarial.mortality.scenarios import Scenarios
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.collapse import CollapsedCohort, collapse

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings

Progress = Callable[[int, int], object]


@attrs.frozen
class _Task:
    """All that a worker needs besides its chunk."""

    cohorts: list[CollapsedCohort]
    instruments: tuple[Instrument, ...]
    interest: Interest
    year: int

    def __call__(self, chunk: Scenarios) -> Floats:
        moments = np.zeros((3, len(chunk)))
        for each in self.cohorts:
            moments += each.moments(chunk._death_probabilities(each.cohort, self.year, each.years))
        for instrument in self.instruments:
            paid = np.asarray(instrument.payments(chunk, self.year), dtype=np.float64)
            if paid.ndim != 2 or len(paid) != len(chunk) or not np.isfinite(paid).all():
                raise PluginError(
                    f"{type(instrument).__name__}.payments() must return finite numbers, "
                    "with a row a scenario and a column a time."
                )
            moments[0] += paid @ self.interest.discount(np.arange(paid.shape[1]))
        return moments


def run(
    holdings: "Holdings",
    instruments: tuple[Instrument, ...],
    basis: Basis,
    progress: Progress | None,
    executor: Executor | None,
) -> tuple[Floats, Floats, Floats]:
    """Each scenario's mean, variance and value resting on extended ages."""
    with np.errstate(over="ignore", invalid="ignore"):
        cohorts = collapse(holdings, basis)
    if not all(np.abs(each.table).max() + abs(each.level) < 1e140 for each in cohorts):
        raise InputError("the book's value is too large to compute; check its amounts and lives.")
    task = _Task(cohorts, instruments, basis.interest, basis._start)
    # Made one at a time, so that each chunk's paths are freed before the next is drawn.
    chunks = (chunk for _, chunk in basis.mortality._chunks())
    results = map(task, chunks) if executor is None else executor.map(task, chunks)
    moments, done = np.empty((3, len(basis.mortality))), 0
    for result in results:
        moments[:, done : done + result.shape[1]] = result
        done += result.shape[1]
        if progress is not None:
            progress(done, len(basis.mortality))
    means, variances, extended = read_only(moments)
    return means, variances, extended
