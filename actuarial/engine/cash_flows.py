"""A book's expected payments by policy year."""

from collections import defaultdict

import attrs
import numpy as np

from actuarial._arrays import Floats, added, sparse
from actuarial.contracts.legs import HORIZON, STATUSES, Leg
from actuarial.contracts.within_year import within_year
from actuarial.engine.collapse import Book
from actuarial.engine.layout import Layout
from actuarial.engine.lifetimes import Expected, Lifetimes, by_cohort
from actuarial.engine.passes import Chunk


@attrs.frozen(eq=False)
class Flows:
    """Each policy year's payments, valued at its start. The arrays are by group and year.

    Called with a chunk, it gives their expected total by year and scenario.

    Attributes:
        layout: The groups.
        lived: For each status, the value if it lasts through the year.
        died: For each status, the mean value if it ends in the year.
        tied: What that gains if both lives die in the year.
        vested: For a status and a time, the payments that are certain if it lasts to then.
    """

    layout: Layout
    lived: dict[str, Floats]
    died: dict[str, Floats]
    tied: Floats
    vested: dict[tuple[str, float], Floats]

    @property
    def years(self) -> int:
        """Certain payments can run on after every life has ended."""
        return max([self.layout.years, *(each.shape[1] for each in self.vested.values())])

    def mean(self, expected: Expected) -> Floats:
        """By year."""
        total, within_lives = np.zeros(self.years), slice(self.layout.years)
        alive = {status: expected.alive(status) for status in STATUSES}
        for x in STATUSES:
            paid = self.lived[x] * alive[x][:, 1:] + self.died[x] * expected.ends(x)
            total[within_lives] += paid.sum(axis=0)
        total[within_lives] += (self.tied * expected.group_ties).sum(axis=0)
        for (status, time), amounts in self.vested.items():
            year, part = min(int(time), self.layout.years - 1), min(time, self.layout.years)
            start, end = alive[status][:, year : year + 2].T
            ties = expected.group_ties[:, year] * (status == "both")
            total[: amounts.shape[1]] += _within(start, end, part - year, ties) @ amounts
        return total

    def __call__(self, chunk: Chunk) -> Floats:
        layout, lives = self.layout, chunk.lifetimes(self.layout)
        total = np.zeros((self.years, len(chunk.weights)))
        on_lives = total[: layout.years]
        for paid, chances in ((self.lived, lives.alive[1:]), (self.died, lives.deaths)):
            on_cohorts = by_cohort(layout, paid["first"], paid["second"])
            on_lives += (on_cohorts[:, None] @ chances)[:, 0]
        lived, died = self.lived["both"][layout.couples], self.died["both"][layout.couples]
        on_lives += lives.over_couples(died, self.tied[layout.couples])
        # To end a year alive is to start the next one so.
        on_lives[:-1] += lives.over_couples(np.roll(lived - died, 1, axis=1), 0 * died)[1:]
        for (status, time), amounts in self.vested.items():
            total[: amounts.shape[1]] += amounts.T @ _alive_at(lives, status, time)
        return total


def amounts_by_leg(book: Book) -> dict[Leg, Floats]:
    """For each kind of payment, the amounts by group and policy year."""
    holders: dict[Leg, list[int]] = defaultdict(list)
    for i, legs in enumerate(book.schedules):
        for leg in legs:
            holders[leg].append(i)
    shape = len(book.layout.first), len(book.schedules)
    totals, found = sparse((book.totals, (book.group, book.schedule)), shape).tocsc(), {}
    # The months of a leg that can lapse all have the same holders.
    held = {own: totals[:, list(own)] for own in set(map(tuple, holders.values()))}
    for leg, schedules in holders.items():
        rows = [book.schedules[i][leg] for i in schedules]
        years = max(map(len, rows)) if leg.event == "certain" else book.layout.years
        table = np.zeros((len(rows), years))
        for padded, amounts in zip(table, rows, strict=True):
            padded[: len(amounts)] = amounts[:years]
        found[leg] = np.asarray(held[tuple(schedules)] @ table)
    return found


def flows(layout: Layout, amounts: dict[Leg, Floats], force: Floats) -> Flows:
    """``force`` is that of interest in each year, for at least `years_needed`."""
    within, years, shape = (
        within_year(amounts, force),
        layout.years,
        (len(layout.first), layout.years),
    )
    lived, died = ({status: np.zeros(shape) for status in STATUSES} for _ in range(2))
    tied, vested = np.zeros(shape), dict[tuple[str, float], Floats]()
    for leg, paid in amounts.items():
        worth = paid * within.lived[leg.pattern][: paid.shape[1]]
        if leg.event == "certain":
            earlier = vested.get((leg.status, leg.if_alive_at), worth[:, :0])
            vested[leg.status, leg.if_alive_at] = added(earlier.T, worth.T).T
            continue
        lived[leg.status] += worth
        died[leg.status] += paid * within.died[leg.pattern][:years]
        if leg.varies and leg.status == "both":
            tied += paid * (within.components[leg.pattern] * within.tie.mean).sum(axis=1)[:years]
    return Flows(layout, lived, died, tied, vested)


def years_needed(amounts: dict[Leg, Floats]) -> int:
    return max([HORIZON, *(each.shape[1] for each in amounts.values())])


def _alive_at(lives: Lifetimes, status: str, time: float) -> Floats:
    """By group and scenario."""
    time = min(time, lives.layout.years)
    year = min(int(time), lives.layout.years - 1)
    alive = _within(lives.alive[year], lives.alive[year + 1], time - year, 0)
    first, second = alive[lives.layout.first], alive[lives.layout.second]
    return np.asarray({"first": first, "second": second, "both": first * second}[status])


def _within(start: Floats, end: Floats, part: float, ties: Floats | float) -> Floats:
    """The chance of lasting part of a year. Deaths are uniform; the earlier of two is sooner."""
    return (1 - part) * start + part * end - part * (1 - part) * ties
