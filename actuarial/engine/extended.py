"""The part of a book's mean that rests on rates above the fitted ages.

A payment counts if it is made once a life that it depends on has reached those ages.
"""

from typing import Any

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, sparse
from actuarial.contracts.legs import HORIZON, STATUSES
from actuarial.engine.layout import Layout
from actuarial.engine.passes import Chunk
from actuarial.scenarios.parts import first_extended_age


@attrs.frozen(eq=False)
class _Tables:
    """For the fitted ages of one model.

    Attributes:
        on_ends: For each status, by group and the year that it ends, the value that counts.
        on_ties: By couple and year, what a tie adds to that.
        older: For each couple, the cohort that reaches the extended ages sooner.
        meanwhile: A sparse matrix, by couple and by year and cohort of the younger life's death.
            It holds that life's payments from then until it reaches those ages itself. They count
            only if the older life did reach them.
    """

    on_ends: dict[str, Floats]
    on_ties: Floats
    older: Ints
    meanwhile: Any


@attrs.frozen(eq=False)
class ExtendedValue:
    """The question of that part, summed over the scenarios with their weights.

    ``means`` and ``secured`` are those of `Payoffs`, for each status, by group and year.
    """

    layout: Layout
    means: dict[str, Floats]
    secured: dict[str, Floats]
    on_ties: Floats
    _by_model: dict[bytes, _Tables] = attrs.field(factory=dict)

    def __call__(self, chunk: Chunk) -> float:
        layout, fitted = self.layout, _years_fitted(self.layout, chunk)
        if (fitted >= layout.years).all():
            return 0.0
        if (tables := self._by_model.get(fitted.tobytes())) is None:
            tables = self._by_model[fitted.tobytes()] = self._tables(fitted)
        expected, lives = chunk.expected(layout), chunk.lifetimes(layout)
        total = sum(np.vdot(tables.on_ends[x], expected.ends(x)) for x in STATUSES)
        reached = lives.alive[np.minimum(fitted, layout.years)[tables.older], tables.older]
        meanwhile = tables.meanwhile @ lives.deaths.reshape(-1, len(chunk.weights))
        total += np.einsum("cs,cs->s", reached, meanwhile) @ chunk.weights
        return float(total + np.vdot(tables.on_ties, expected.ties))

    def _tables(self, fitted: Ints) -> _Tables:
        layout, couples = self.layout, self.layout.couples
        times = {"first": fitted[layout.first], "second": fitted[layout.second]}
        times["both"] = np.minimum(times["first"], times["second"])
        on_ends = {status: self._beyond(status, times[status]) for status in STATUSES}
        on_ties = self.on_ties * (np.arange(layout.years) >= times["both"][couples, None])
        # For the older life this difference is nothing, so the sum is the younger's.
        meanwhile = sum(self._beyond(x, times["both"]) - on_ends[x] for x in ("first", "second"))
        first_is_older = (times["first"] == times["both"])[couples]
        older = np.where(first_is_older, layout.first[couples], layout.second[couples])
        younger = np.where(first_is_older, layout.second[couples], layout.first[couples])
        amounts = np.asarray(meanwhile)[couples]
        couple, year = np.nonzero(
            amounts * (np.arange(layout.years) <= layout.last_year[younger, None])
        )
        cells = couple, year * len(fitted) + younger[couple]
        matrix = sparse((amounts[couple, year], cells), (len(older), layout.years * len(fitted)))
        return _Tables(on_ends, on_ties, older, matrix)

    def _beyond(self, status: str, times: Ints) -> Floats:
        """By group and year of death, the part of the mean that rests on lasting past its time."""
        years = self.layout.years
        secured = self.secured[status][np.arange(len(times)), np.minimum(times, years - 1)]
        later = np.arange(years) >= times[:, None]
        return np.asarray((self.means[status] - secured[:, None]) * later)


def _years_fitted(layout: Layout, chunk: Chunk) -> Ints:
    """For each cohort, the time until the extended ages, which outlasts it if there are none."""
    names = {cohort.population for cohort in layout.cohorts}
    extended = {name: first_extended_age(chunk.futures, name) or 2 * HORIZON for name in names}
    return np.array([*(max(extended[x.population] - x.age, 0) for x in layout.cohorts), HORIZON])
