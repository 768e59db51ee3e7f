"""A valued book's payments by year, and how their value moves with interest."""

from functools import partial, reduce

import numpy as np
import pandas as pd

from actuarial._arrays import Floats, added
from actuarial.contracts.instrument import Instrument, checked_payments
from actuarial.contracts.legs import PURPOSES
from actuarial.contracts.year_values import yearly
from actuarial.engine.cash_flows import Flows, amounts_by_leg, flows, years_needed
from actuarial.engine.collapse import Book
from actuarial.engine.memo import NO_AMOUNTS
from actuarial.engine.moments import Moments
from actuarial.engine.passes import Chunk
from actuarial.engine.valuer import Valuer, Wanted
from actuarial.scenarios.weights import tails, weighted_quantiles

# Central differences on seven points. Only the time within a year is differenced, so they are
# exact to about 1e-12.
_STEP = 0.02
_SLOPE = np.array([-1, 9, -45, 0, 45, -9, 1]) / (60 * _STEP)
_CURVATURE = np.array([2, -27, 270, -490, 270, -27, 2]) / (180 * _STEP**2)


class CashFlows:
    def __init__(self, moments: Moments) -> None:
        self._moments, self._valuer, self._layout = moments, moments.valuer, moments.book.layout
        self._amounts = amounts_by_leg(moments.book)
        self._discount, self._force = yearly(self._valuer.interest, years_needed(self._amounts))

    def table(self, level: float | None, first_year: int | None) -> pd.DataFrame:
        levels = None if level is None else tails(level)
        settled, paid = self._mean_settlements(), self._at_year_starts(0 * self._force)
        columns = {"mean": _by_year(paid, settled)}
        if levels is not None:
            weights = self._moments.weights
            bands = [weighted_quantiles(year, weights, levels) for year in self.by_scenario()]
            columns["lower"], columns["upper"] = np.transpose(bands)
        columns["present_value"] = _by_year(
            self._at_year_starts(self._force) * self._discount[: len(paid)],
            settled * self._valuer.settling.discount(np.arange(len(settled))),
        )
        return _years_of_payment(pd.DataFrame(columns), first_year)

    def by_purpose(self, first_year: int | None, *, discounted: bool) -> pd.DataFrame:
        """By year, the mean of each of the `PURPOSES`, and of any instruments."""
        expected, columns = self._valuer.expected(self._layout), {}
        force, settled = self._force * discounted, self._mean_settlements()
        for purpose in PURPOSES:
            own = {leg: x for leg, x in self._amounts.items() if leg.purpose == purpose}
            paid = flows(self._layout, own, force).mean(expected)
            columns[purpose] = paid * self._discount[: len(paid)] if discounted else paid
        if self._moments.instruments:
            discount = self._valuer.settling.discount(np.arange(len(settled))) if discounted else 1
            columns["instruments"] = _by_year(np.zeros(1), settled * discount)
        table = pd.DataFrame({name: pd.Series(x) for name, x in columns.items()}).fillna(0.0)
        return _years_of_payment(table, first_year)

    def by_scenario(self) -> Floats:
        """The expected payments by year and scenario."""
        book, instruments = self._moments.book, self._moments.instruments
        (policies,) = self._valuer.answers(for_bands(self._valuer, book), [self._layout])
        parts = [each for (each,) in self._valuer.ask([partial(_settlements, instruments)])]
        times = max(map(len, parts))
        return _by_year(
            policies, np.hstack([added(x, np.zeros((times, x.shape[1]))) for x in parts])
        )

    def timed_values(self) -> Floats:
        """The sums of present value times time, and times its square."""
        shifted = np.array([self._at_year_starts(self._force + i * _STEP) for i in range(-3, 4)])
        shifted *= self._discount[: shifted.shape[1]]
        value, slope, start = shifted[3], _SLOPE @ shifted, np.arange(shifted.shape[1])
        squares = start**2 @ value - 2 * start @ slope + (_CURVATURE @ shifted).sum()
        times = self._valuer.settling.times(range(len(settled := self._mean_settlements())))
        settled = np.array([times, times**2]) @ (settled * self._valuer.interest.discount(times))
        return np.asarray(np.array([start @ value - slope.sum(), squares]) + settled)

    def _at_year_starts(self, force: Floats) -> Floats:
        """The mean value of each year's policy payments at its start."""
        return flows(self._layout, self._amounts, force).mean(self._valuer.expected(self._layout))

    def _mean_settlements(self) -> Floats:
        """The instruments' mean payments by time."""
        question = partial(_weighted_settlements, self._moments.instruments)
        parts = self._valuer.ask([question]) if self._moments.instruments else ()
        return reduce(added, (each for (each,) in parts), np.zeros(2))


def for_bands(_: Valuer, book: Book) -> list[Wanted]:
    """The `Foresight` of `CashFlows.by_scenario`."""

    def question() -> Flows:
        amounts = amounts_by_leg(book)
        return flows(book.layout, amounts, np.zeros(years_needed(amounts)))

    return [Wanted(("flows", book), NO_AMOUNTS, question, partial(np.append, axis=1))]


def _years_of_payment(table: pd.DataFrame, first_year: int | None) -> pd.DataFrame:
    """Labelled by year, up to the last in which anything is paid."""
    table = table[: np.flatnonzero(table.any(axis=1)).max(initial=0) + 1]
    name = "policy_year" if first_year is None else "year"
    return table.set_axis(pd.Index(np.arange(len(table)) + (first_year or 0), name=name))


def _settlements(instruments: tuple[Instrument, ...], chunk: Chunk) -> Floats:
    """The instruments' payments by time and scenario."""
    paid = (checked_payments(each, chunk.futures, chunk.year).T for each in instruments)
    return reduce(added, paid, np.zeros((2, len(chunk.weights))))


def _weighted_settlements(instruments: tuple[Instrument, ...], chunk: Chunk) -> Floats:
    return _settlements(instruments, chunk) @ chunk.weights


def _by_year(policies: Floats, settlements: Floats) -> Floats:
    """A settlement belongs to the year that it ends, or at time 0 to the first."""
    total = added(policies, settlements[1:])
    total[0] += settlements[0]
    return total
