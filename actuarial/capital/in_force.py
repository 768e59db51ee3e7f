"""What a book's contracts are worth at each future date, by who is then alive.

Lives follow their survival averaged over the scenarios. That is exact for a single scenario.
"""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import Floats, sparse
from actuarial._survival import survival
from actuarial.contracts.legs import STATUSES
from actuarial.engine.collapse import Book
from actuarial.engine.lifetimes import Expected, still_alive
from actuarial.engine.payoffs import tie_means

ByStatus = dict[str, Floats]


def death_rates(expected: Expected, otherwise: Floats | float = 1.0) -> Floats:
    """By cohort and year, the q that gives the mean survival; ``otherwise`` once nobody is left."""
    alive = still_alive(expected.deaths)[:, :-1]
    return np.divide(expected.deaths, alive, out=otherwise + 0 * alive, where=alive > 0)


@attrs.frozen(eq=False)
class InForce:
    """A collapsed book under one set of death probabilities, ``q``, by cohort and year.

    The arrays are by entry and time 0, 1, ..., and all values are discounted to time 0.
    """

    book: Book
    q: Floats

    @cached_property
    def values(self) -> ByStatus:
        """Of each status's part of an entry, given that the status lasts to the time.

        They include the payments before that time, which cancel in any difference.
        """
        found = {}
        for status, (ending, ended) in self._endings(self.q).items():
            value = found[status] = np.zeros((len(ending), ending.shape[1] + 1))
            for t in reversed(range(ending.shape[1])):
                value[:, t] = ended[:, t] + (1 - ending[:, t]) * value[:, t + 1]
        return {status: value[:, :-1] for status, value in found.items()}

    def values_if(self, q: Floats) -> ByStatus:
        """`values`, if at each time the next year alone had these rates."""
        return {
            status: ended + (1 - ending) * np.roll(self.values[status], -1, axis=1)
            for status, (ending, ended) in self._endings(q).items()
        }

    def by_state(self, parts: ByStatus) -> list[tuple[Floats, Floats]]:
        """For both being alive, the first alone and the second alone: the chance and the amount."""
        layout, alive = self.book.layout, survival(self.q.T)[:-1].T
        first = alive[layout.first[self.book.group]]
        if not layout.has_couples:
            return [(first, parts["first"])]
        second = alive[layout.second[self.book.group]]
        return [
            (first * second, parts["first"] + parts["second"] + parts["both"]),
            (first * (1 - second), parts["first"]),
            ((1 - first) * second, parts["second"]),
        ]

    def variances(self) -> Floats:
        """By time, that of the value of later payments which comes from who is then alive."""
        secured, products = self.book.payoffs.secured, self.book.products
        states = self.by_state({x: v - secured[self._rows(x)] for x, v in self.values.items()})
        mean = sum(chance * value for chance, value in states)
        squares = sum(chance * value * (products @ value) for chance, value in states)
        return np.asarray(np.maximum((squares - mean * (products @ mean)).sum(axis=0), 0))

    def first_year(self) -> tuple[Floats, Floats]:
        """By life and outcome, its chance and what it adds to the value if nobody had died.

        The outcomes are that in the first year only the first life dies, only the second, or both.
        """
        book, layout, table = self.book, self.book.layout, self.book.payoffs
        gains = dict.fromkeys(STATUSES, np.zeros(len(book.group)))
        if layout.years > 1:
            gains |= {x: table.parts[self._rows(x), 0, 0] - v[:, 1] for x, v in self.values.items()}
        first, second, both = (gains[status] for status in STATUSES)
        tie = tie_means(table.parts, table.within)[self._rows("both"), 0]
        amounts = np.column_stack([first + both, second + both, first + second + both + tie])
        q1 = self.q[layout.first[book.group], 0]
        q2 = self.q[layout.second[book.group], 0] * (book.group >= layout.singles)
        chances = np.column_stack([q1 * (1 - q2), (1 - q1) * q2, q1 * q2])

        variants = book.variants
        of_variant = np.zeros((len(variants.life), 3))
        of_variant[variants.columns.life] = chances[book.entry]
        lives = sparse((variants.chance, (variants.life, np.arange(len(variants.life)))))
        chances, sums = lives @ of_variant, lives @ (of_variant * (book.amounts @ amounts))
        return chances, np.divide(sums, chances, out=0 * sums, where=chances > 0)

    def _rows(self, status: str) -> Any:
        return self.book.payoffs.rows[status][self.book.schedule]

    def _endings(self, q: Floats) -> dict[str, tuple[Floats, Floats]]:
        """For each status, the chance that it ends in a year, and that times its value if so."""
        book, table = self.book, self.book.payoffs
        first, second = q[book.layout.first[book.group]], q[book.layout.second[book.group]]
        chances = {"first": first}
        if book.layout.has_couples:
            chances |= {"second": second, "both": first + second - first * second}
        found = {x: (p, p * table.parts[self._rows(x), 0]) for x, p in chances.items()}
        if book.layout.has_couples:
            ties = first * second * tie_means(table.parts, table.within)[self._rows("both")]
            found["both"] = chances["both"], found["both"][1] + ties
        return found
