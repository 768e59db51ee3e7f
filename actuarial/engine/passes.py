"""One pass over the scenarios, which answers every question that is waiting for it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial._tasks import Progress, in_order
from actuarial.engine.layout import Layout
from actuarial.engine.lifetimes import Expected, Lifetimes
from actuarial.scenarios.adjusted import Change
from actuarial.scenarios.asking import chunks, rates
from actuarial.scenarios.contract import Cohort, Futures, shifted
from actuarial.scenarios.parts import strata

# Of years times cohorts times scenarios, in the arrays of one chunk. The first fits the processor's
# cache. But each cohort has a fixed cost in each chunk, so a few scenarios are worth the second.
_CELLS, _MOST_CELLS, _FEW = 2**22, 2**24, 256


class Chunk:
    """A few scenarios from one model, with the work on them that questions share.

    Attributes:
        futures: The scenarios.
        rows: Their rows in the whole set.
        weights: Their weights in the whole set.
        year: The calendar year of time 0.
    """

    def __init__(self, futures: Futures, rows: slice, weights: Floats, year: int) -> None:
        self.futures, self.rows, self.weights, self.year = futures, rows, weights, year
        self._rates: dict[Cohort, Floats] = {}
        self._latest: tuple[Lifetimes, Expected | None] | None = None

    def rates(self, cohort: Cohort, years: int) -> Floats:
        """q by year and scenario."""
        if cohort not in self._rates or len(self._rates[cohort]) < years:
            self._rates[cohort] = rates(self.futures, cohort, self.year, years).T
        return self._rates[cohort][:years]

    def lifetimes(self, layout: Layout) -> Lifetimes:
        if self._latest is None or self._latest[0].layout.key != layout.key:
            self._latest = None  # frees the last before making the next
            self._latest = self.changed(layout, None), None
        return self._latest[0]

    def expected(self, layout: Layout) -> Expected:
        """This chunk's part of the weighted sums."""
        lifetimes = self.lifetimes(layout)
        assert self._latest is not None
        expected = self._latest[1] or lifetimes.expected(self.weights)
        self._latest = lifetimes, expected
        return expected

    def changed(self, layout: Layout, change: Change | None) -> Lifetimes:
        """The lifetimes under a stress."""
        q = np.empty((layout.years, len(layout.last_year), len(self.weights)))
        q[:, -1] = 1
        # The longest first, so that the chunk draws its paths once.
        for i in np.argsort(-layout.last_year[:-1], kind="stable").tolist():
            own = self.rates(layout.cohorts[i], years := int(layout.last_year[i]))
            q[:years, i] = own if change is None else change(own.T, self.year + np.arange(years)).T
            q[years:, i] = 1
        return Lifetimes.of(layout, q)


Question = Callable[[Chunk], Any]
"""Gives one chunk's part of an answer. It is sent to the workers, so it must pickle."""


def ask(
    futures: Futures,
    year: int,
    questions: Sequence[Question],
    layouts: Sequence[Layout] = (),
    progress: Progress | None = None,
) -> Iterator[list[Any]]:
    """For each chunk in order, the questions' answers.

    The chunks are sized for the ``layouts`` that the questions use, and never for the workers, so
    the results do not depend on those.
    """
    cells = max([1, *(each.years * len(each.last_year) for each in layouts)])
    fitting = max(_CELLS // cells, min(_MOST_CELLS // cells, _FEW), 1)
    size = 2 ** fitting.bit_length() // 2
    # Made one at a time, so that each chunk's paths are freed before the next is drawn.
    tasks = (
        _Task(chunk, (own := shifted(rows, place.start)), futures.weights[own], year, questions)
        for place, stratum in strata(futures)
        for rows, chunk in chunks(stratum, size)
    )
    for done, answers in in_order(_Task.answers, tasks, None):
        if progress is not None:
            progress(done, len(futures))
        yield answers


@attrs.frozen
class _Task:
    """All that a worker needs."""

    futures: Futures
    rows: slice
    weights: Floats
    year: int
    questions: Sequence[Question]

    def answers(self) -> tuple[int, list[Any]]:
        chunk = Chunk(self.futures, self.rows, self.weights, self.year)
        return self.rows.stop, [question(chunk) for question in self.questions]
