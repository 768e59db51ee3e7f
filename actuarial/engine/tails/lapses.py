"""Draws of the value of policies that can lapse."""

from typing import Any

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, Mask
from actuarial.contracts.outcomes import Calendar, Contract, Outcomes
from actuarial.economy.interest import Interest
from actuarial.engine.collapse import Book


def beyond_counts(book: Book) -> Mask:
    """For each variant, whether its lives must be drawn one by one, however many they are.

    Yearly counts can follow a single life whose holdings all lapse together, and no other lapses.
    """
    if (lapsing := book.lapsing) is None:
        return np.zeros(book.amounts.shape[0], bool)
    variants, held = book.amounts.shape[0], book.amounts.tocoo()
    policies = np.bincount(lapsing.variant, minlength=variants)
    others = ~np.isin(book.schedule, list(lapsing.contracts)) | (book.group >= book.layout.singles)
    return np.asarray(
        (policies > 0) & (policies + np.bincount(held.row, others[held.col], variants) > 1)
    )


def swings(book: Book) -> Floats:
    """For each row of `Lapsing`, a bound on how far its time of lapse can move its value."""
    assert book.lapsing is not None
    contracts, ranges = book.lapsing.contracts, np.zeros(len(book.schedules))
    calendar = Calendar(contracts.values(), book.lapsing.interest, book.layout.years)
    for schedule, contract in contracts.items():
        outcomes = calendar.outcomes([contract])
        values = np.hstack([x.reshape(len(x), -1) for x in (outcomes.died, outcomes.lapsed)])
        ranges[schedule] = np.ptp(values, axis=1).sum()
    return np.asarray(abs(book.lapsing.amounts) @ ranges[book.schedule])


@attrs.frozen(eq=False)
class Policies:
    """Those that can lapse among some rows of lives.

    Attributes:
        contracts: What they hold.
        interest: That at which they are valued.
        years: The number of years of death that are told apart.
        amounts: A sparse matrix by policy and contract.
        starts: Where each row's policies start, and lastly where they all end.
    """

    contracts: list[Contract]
    interest: Interest
    years: int
    amounts: Any
    starts: Ints

    @staticmethod
    def of(book: Book, variants: Ints, years: int) -> "Policies | None":
        """A row for each of these variants."""
        if (lapsing := book.lapsing) is None:
            return None
        first, last = (np.searchsorted(lapsing.variant, variants, x) for x in ("left", "right"))
        starts = np.append(0, (last - first).cumsum())
        if not starts[-1]:
            return None
        held = lapsing.amounts[np.arange(starts[-1]) + np.repeat(first - starts[:-1], last - first)]
        entries = np.unique(held.indices)
        contracts = [lapsing.contracts[i] for i in book.schedule[entries]]
        return Policies(contracts, lapsing.interest, years, held[:, entries], starts)


class PolicySampler:
    """Draws the lapses of some `Policies`."""

    def __init__(self, policies: Policies, random: np.random.Generator) -> None:
        self._policies, self._random = policies, random
        self._calendar = Calendar(policies.contracts, policies.interest, policies.years, even=True)

    def holds(self, row: int) -> bool:
        return bool(self._policies.starts[row] < self._policies.starts[row + 1])

    def one_by_one(self, row: int, ends: list[Floats]) -> Floats:
        """The value of a row's policies, given the times at which each status ends."""
        months = self._calendar.month.ravel()
        per_year = self._calendar.moments.size
        cells = [np.minimum((x * per_year).astype(np.int64), len(months) - 1) for x in ends]
        values = np.zeros(len(ends[0]))
        for policy in range(*self._policies.starts[row : row + 2]):
            own = self._outcomes(policy)
            # The month at whose end it lapses, or one after the last if it never does.
            lapse = np.searchsorted(1 - own.in_force[1:], self._random.random(len(values)), "right")
            for died, lapsed, cell in zip(own.died, own.lapsed, cells, strict=False):
                if died.any() or lapsed.any():
                    on_lapse = lapsed.take(lapse, mode="clip")
                    values += np.where(lapse < months[cell], on_lapse, died.ravel()[cell])
        return values

    def by_counts(self, row: int, hazards: Floats, scenario: Ints, everyone: Ints) -> Floats:
        """Rows of the mean and variance given each year's numbers of deaths and of lapses.

        The row is of single lives with one policy. ``hazards`` is q by year and scenario.
        """
        own, moments = self._outcomes(self._policies.starts[row]), np.zeros((2, len(scenario)))
        living, month_ends = everyone.copy(), np.arange(1, 13) / 12

        def leave(chance: Floats, sums: Floats) -> None:
            """``sums`` is by scenario: E[1], E[value] and E[value squared] over such exits."""
            number = self._random.binomial(living, chance.clip(0, 1)[scenario])
            mean, square = np.divide(sums[1:], sums[0], np.zeros_like(sums[1:]), where=sums[0] > 0)
            moments[0] += number * mean[scenario]
            moments[1] += number * np.maximum(square - mean**2, 0)[scenario]
            np.subtract(living, number, out=living)

        for year, q in enumerate(hazards):
            if not living.any():
                break
            stays = own.in_force[12 * year : 12 * year + 13] / own.in_force[12 * year]
            powers, in_year = np.arange(3)[:, None], slice(12 * year, 12 * year + 12)
            at_death = stays[self._calendar.month[0]]
            deaths = (own.died[0, year] ** powers * at_death).mean(axis=1)[:, None] * q
            by_month = -np.diff(stays)[:, None] * (1 - month_ends[:, None] * q)
            lapses = own.lapsed[0, in_year] ** powers @ by_month
            leave(deaths[0], deaths)
            rest = lapses[0] + stays[12] * (1 - q)
            leave(np.divide(lapses[0], rest, np.ones_like(q), where=rest > 0), lapses)
        return moments

    def _outcomes(self, policy: int) -> Outcomes:
        """Those of all that it holds, with no axis of contracts."""
        matrix = self._policies.amounts
        held = slice(*matrix.indptr[policy : policy + 2])
        each = self._calendar.outcomes([self._policies.contracts[i] for i in matrix.indices[held]])
        died, lapsed = (
            np.tensordot(matrix.data[held], x, (0, 1)) for x in (each.died, each.lapsed)
        )
        return Outcomes(died, lapsed, each.in_force[0])
