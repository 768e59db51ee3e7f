"""A book's expected payments in each scenario, by policy year, discounted or not."""

import math
from collections.abc import Sequence
from functools import reduce

import attrs
import numpy as np

from actuarial._arrays import Floats, added
from actuarial.contracts.instrument import Instrument, Settling, checked_payments
from actuarial.contracts.year_values import yearly
from actuarial.economy.interest import Interest, paths_of
from actuarial.economy.paths import DiscountPaths
from actuarial.engine.cash_flows import Flows, amounts_by_leg, flows, years_needed
from actuarial.engine.collapse import Book
from actuarial.engine.passes import Chunk
from actuarial.errors import InputError

_ACCURACY = 1e-14


@attrs.frozen(eq=False)
class PolicyFlows:
    """The question of the present value of the policies' payments, by year and scenario.

    A year's payments are worth a smooth function of that year's force of interest at its start.
    So on paths they are found at a few forces, and Chebyshev interpolation is exact to rounding.

    Attributes:
        paths: The interest. A certain one is a single path.
        forces: By node and year, the forces at which the payments are valued.
        at_nodes: The payments at each node.
    """

    paths: DiscountPaths
    forces: Floats
    at_nodes: list[Flows]

    @staticmethod
    def of(book: Book, interest: Interest) -> "PolicyFlows":
        amounts = amounts_by_leg(book)
        years = years_needed(amounts)
        if (paths := paths_of(interest)) is None:
            logs = np.append(0, -yearly(interest, years)[1].cumsum())
            paths = DiscountPaths(logs[:, None])
        paying = max([book.layout.years, *(each.shape[1] for each in amounts.values())])
        forces = _nodes(paths.forces(years), paying)
        return PolicyFlows(paths, forces, [flows(book.layout, amounts, x) for x in forces])

    def __call__(self, chunk: Chunk) -> Floats:
        years = self.at_nodes[0].years
        own, nodes = self.paths.forces(years, chunk.rows), self.forces[:, :years, None]
        total = np.zeros((years, len(chunk.weights)))
        for i, paid in enumerate(self.at_nodes):
            others = np.delete(nodes, i, axis=0)
            total += paid(chunk) * np.prod((own - others) / (nodes[i] - others), axis=0)
        return total * self.paths.at(np.arange(years, dtype=np.float64), chunk.rows)


def _nodes(forces: Floats, paying: int) -> Floats:
    """By node and year, from the forces by year and path. Only the first years pay anything."""
    low, high = forces.min(axis=1), forces.max(axis=1)
    reach, n = float((high - low)[:paying].max()) / 2, 1
    while 2 * math.exp(reach) * (reach / 2) ** n / math.factorial(n) > _ACCURACY:
        n += 1
    return np.asarray((low + high) / 2 + reach * np.cos(np.pi * (np.arange(n)[:, None] + 0.5) / n))


@attrs.frozen(eq=False)
class InstrumentFlows:
    """The same for instruments. A settlement belongs to the year that it ends, or to the first."""

    instruments: tuple[Instrument, ...]
    settling: Settling

    def __call__(self, chunk: Chunk) -> Floats:
        each = (checked_payments(x, chunk.futures, chunk.year).T for x in self.instruments)
        paid = reduce(added, each, np.zeros((2, len(chunk.weights))))
        times = self.settling.times(np.arange(len(paid)))
        if (paths := paths_of(self.settling.interest)) is None:
            paid *= self.settling.interest.discount(times)[:, None]
        else:
            check_reach(paths, times[paid.any(axis=1)].max(initial=0))
            paid *= paths.at(times, chunk.rows)
        paid[1] += paid[0]
        return paid[1:]


def check_reach(paths: DiscountPaths, last_payment: float) -> None:
    if last_payment > paths.years:
        raise InputError(
            f"the paths of interest end at time {paths.years}, but payments run to time "
            f"{math.ceil(last_payment)}; extend the paths."
        )


def joined(chunks: Sequence[Floats]) -> Floats:
    """By year and scenario, from chunks whose payments can end in different years."""
    years = max(map(len, chunks))
    return np.hstack([added(x, np.zeros((years, x.shape[1]))) for x in chunks])
