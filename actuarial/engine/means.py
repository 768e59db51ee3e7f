"""A book's mean, given each scenario or on average. It is linear in the amounts, and so cheap."""

from collections.abc import Sequence

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.contracts.instrument import Instrument, Settling, checked_payments
from actuarial.contracts.legs import STATUSES
from actuarial.engine.collapse import Book
from actuarial.engine.extended import ExtendedValue
from actuarial.engine.lifetimes import Expected, by_cohort
from actuarial.engine.passes import Chunk
from actuarial.engine.payoffs import tie_means


@attrs.frozen(eq=False)
class Means:
    """By scenario.

    Attributes:
        values: The mean present value.
        sizes: Its size before receipts are set against payments, by which rounding is judged.
        extended: The part that rests on rates above the fitted ages, summed over the scenarios
            with their weights.
    """

    values: Floats
    sizes: Floats
    extended: float = 0.0

    @property
    def nbytes(self) -> int:
        return self.values.nbytes + self.sizes.nbytes

    def join(self, later: "Means") -> "Means":
        """With those of the next scenarios."""
        values, sizes = np.append(self.values, later.values), np.append(self.sizes, later.sizes)
        return Means(values, sizes, self.extended + later.extended)

    def __mul__(self, factor: float) -> "Means":
        return Means(factor * self.values, abs(factor) * self.sizes, factor * self.extended)

    def __add__(self, other: "Means") -> "Means":
        extended = self.extended + other.extended
        return Means(self.values + other.values, self.sizes + other.sizes, extended)


class MeansOfLives:
    """The question of a book's `Means`, with all that does not depend on the scenario worked out.

    The mean is a level, plus a table times the chance of each year of death for every status, plus
    a correction for ties. Each table here is summed over a group's entries.
    """

    def __init__(self, book: Book) -> None:
        layout, table = book.layout, book.payoffs
        means, sizes = book.summed(table.parts[:, 0]), book.summed(table.sizes, np.abs(book.totals))
        self._layout = layout
        self._level = float(sum(each.sum() for each in book.summed(table.levels).values()))
        self._on_deaths = np.array(
            [by_cohort(layout, x["first"], x["second"]) for x in (means, sizes)]
        )
        # A value that depends on the year of the earlier death is the sum of its steps up to then.
        self._mean_steps, self._size_steps = (
            np.diff(each["both"][layout.couples], prepend=0) for each in (means, sizes)
        )
        self._on_ties = 0 * self._mean_steps
        if layout.has_couples:
            self._on_ties = book.summed(tie_means(table.parts, table.within))["both"][
                layout.couples
            ]
        self._extended = ExtendedValue(layout, means, book.summed(table.secured), self._on_ties)

    def __call__(self, chunk: Chunk) -> Means:
        lives = chunk.lifetimes(self._layout)
        values, sizes = self._on_deaths.reshape(2, -1) @ lives.deaths.reshape(
            -1, len(chunk.weights)
        )
        values += self._level + lives.over_couples(self._mean_steps, self._on_ties).sum(axis=0)
        sizes += lives.over_couples(self._size_steps, 0 * self._on_ties).sum(axis=0)
        return Means(values, sizes, self._extended(chunk))


@attrs.frozen
class MeansOfInstruments:
    """The question of what some instruments pay."""

    instruments: tuple[Instrument, ...]
    settling: Settling

    def __call__(self, chunk: Chunk) -> Means:
        values, sizes = np.zeros((2, len(chunk.weights)))
        for instrument in self.instruments:
            paid = checked_payments(instrument, chunk.futures, chunk.year)
            discount = self.settling.discount(np.arange(paid.shape[1]))
            values += paid @ discount
            sizes += np.abs(paid) @ discount
        return Means(values, sizes)


def instrument_values(
    instruments: Sequence[Instrument], settling: Settling, chunk: Chunk
) -> Floats:
    """By scenario and instrument."""
    values = np.empty((len(chunk.weights), len(instruments)))
    for i, instrument in enumerate(instruments):
        values[:, i] = MeansOfInstruments((instrument,), settling)(chunk).values
    return values


def entry_means(book: Book, expected: Expected) -> Floats:
    """For an amount of 1 of each entry, the weighted sum over the scenarios of its mean."""
    table, found = book.payoffs, np.zeros(len(book.group))
    total_weight = expected.deaths[-1, 0]
    for status in STATUSES if book.layout.has_couples else STATUSES[:1]:
        rows, ends = table.rows[status][book.schedule], expected.ends(status)[book.group]
        found += total_weight * table.levels[rows] + np.einsum(
            "et,et->e", table.parts[rows, 0], ends
        )
        if status == "both":
            on_ties = tie_means(table.parts, table.within)[rows]
            found += np.einsum("et,et->e", on_ties, expected.group_ties[book.group])
    return found
