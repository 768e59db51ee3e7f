"""A book's mean, given each scenario or on average. It is linear in the amounts, and so cheap."""

from collections.abc import Sequence

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.contracts.instrument import Instrument, checked_payments
from actuarial.contracts.legs import HORIZON, STATUSES
from actuarial.economy.interest import Interest
from actuarial.engine.collapse import Book
from actuarial.engine.layout import Layout
from actuarial.engine.lifetimes import Expected, by_cohort
from actuarial.engine.passes import Chunk
from actuarial.engine.payoffs import tie_means
from actuarial.scenarios.parts import first_extended_age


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
        statuses = STATUSES if layout.tiles else STATUSES[:1]
        none = dict.fromkeys(STATUSES, np.zeros((len(layout.first), layout.years)))
        means = none | {x: book.summed(table.parts[:, 0], x) for x in statuses}
        sizes = none | {x: book.summed(table.sizes, x, np.abs(book.totals)) for x in statuses}
        self._layout, self._means = layout, means
        self._secured = none | {x: book.summed(table.secured, x) for x in statuses}
        self._level = float(sum(book.summed(table.levels, x).sum() for x in statuses))
        self._on_deaths = np.array(
            [by_cohort(layout, x["first"], x["second"]) for x in (means, sizes)]
        )
        # A value that depends on the year of the earlier death is the sum of its steps up to then.
        self._on_both_alive = [
            np.diff(x["both"][layout.couples], prepend=0) for x in (means, sizes)
        ]
        self._on_ties = none["both"][layout.couples]
        if layout.tiles:
            self._on_ties = book.summed(tie_means(table.parts, table.within), "both")[
                layout.couples
            ]

    def __call__(self, chunk: Chunk) -> Means:
        lives = chunk.lifetimes(self._layout)
        flat = lives.deaths.reshape(-1, len(chunk.weights))
        values, sizes = self._on_deaths.reshape(2, -1) @ flat
        for total, amounts in zip((values, sizes), self._on_both_alive, strict=True):
            total += lives.sum_products(amounts, lives.alive).sum(axis=0)
        values += lives.sum_products(self._on_ties, lives.deaths).sum(axis=0)
        return Means(values + self._level, sizes, self._extended(chunk))

    def _extended(self, chunk: Chunk) -> float:
        """The payments that are made once a life that they depend on has passed the fitted ages."""
        layout, couples = self._layout, self._layout.couples
        passes_at = _years_fitted(layout, chunk)
        if (passes_at >= layout.years).all():
            return 0.0
        times = {"first": passes_at[layout.first], "second": passes_at[layout.second]}
        times["both"] = np.minimum(times["first"], times["second"])
        expected, lives = chunk.expected(layout), chunk.lifetimes(layout)
        total = sum(np.vdot(self._beyond(x, times[x]), expected.ends(x)) for x in STATUSES)
        later = np.arange(layout.years) >= times["both"][couples, None]
        total += np.vdot(self._on_ties * later, expected.ties)
        if not layout.tiles:
            return float(total)
        # While a partner is alive at extended ages, the other's payments rest on those ages too.
        at_passing = lives.alive[np.minimum(passes_at, layout.years), np.arange(len(passes_at))]
        partner = np.broadcast_to(at_passing, lives.deaths.shape)
        for status, pair in (
            ("first", (lives.deaths, partner)),
            ("second", (partner, lives.deaths)),
        ):
            meanwhile = self._beyond(status, times["both"]) - self._beyond(status, times[status])
            total += np.vdot(meanwhile[couples], lives.mean_products(*pair, chunk.weights))
        return float(total)

    def _beyond(self, status: str, times: Ints) -> Floats:
        """By group and year of death, the part of the mean that rests on lasting past its time."""
        years = self._layout.years
        secured = self._secured[status][np.arange(len(times)), np.minimum(times, years - 1)]
        later = np.arange(years) >= times[:, None]
        return np.asarray((self._means[status] - secured[:, None]) * later)


@attrs.frozen
class MeansOfInstruments:
    """The question of what some instruments pay."""

    instruments: tuple[Instrument, ...]
    interest: Interest

    def __call__(self, chunk: Chunk) -> Means:
        values, sizes = np.zeros((2, len(chunk.weights)))
        for instrument in self.instruments:
            paid = checked_payments(instrument, chunk.futures, chunk.year)
            discount = self.interest.discount(np.arange(paid.shape[1]))
            values += paid @ discount
            sizes += np.abs(paid) @ discount
        return Means(values, sizes)


def instrument_values(
    instruments: Sequence[Instrument], interest: Interest, chunk: Chunk
) -> Floats:
    """By scenario and instrument."""
    values = np.empty((len(chunk.weights), len(instruments)))
    for i, instrument in enumerate(instruments):
        values[:, i] = MeansOfInstruments((instrument,), interest)(chunk).values
    return values


def entry_means(book: Book, expected: Expected) -> Floats:
    """For an amount of 1 of each entry, the weighted sum over the scenarios of its mean."""
    table, found = book.payoffs, np.zeros(len(book.group))
    total_weight = expected.deaths[-1, 0]
    for status in STATUSES if book.layout.tiles else STATUSES[:1]:
        rows, ends = table.rows[status][book.schedule], expected.ends(status)[book.group]
        found += total_weight * table.levels[rows] + np.einsum(
            "et,et->e", table.parts[rows, 0], ends
        )
        if status == "both":
            on_ties = tie_means(table.parts, table.within)[rows]
            found += np.einsum("et,et->e", on_ties, expected.group_ties[book.group])
    return found


def _years_fitted(layout: Layout, chunk: Chunk) -> Ints:
    """For each cohort, the time until the extended ages, which outlasts it if there are none."""
    names = {cohort.population for cohort in layout.cohorts}
    extended = {name: first_extended_age(chunk.futures, name) or 2 * HORIZON for name in names}
    return np.array([*(max(extended[x.population] - x.age, 0) for x in layout.cohorts), HORIZON])
