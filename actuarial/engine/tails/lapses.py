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

    Yearly counts can follow lapses only if all that a life holds lapses together.
    """
    if (lapsing := book.lapsing) is None:
        return np.zeros(book.amounts.shape[0], bool)
    variants, held = book.amounts.shape[0], book.amounts.tocoo()
    policies = np.bincount(lapsing.variant, minlength=variants)
    others = ~np.isin(book.schedule, list(lapsing.contracts))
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

    def by_counts(self, row: int, hazards: list[Floats], scenario: Ints, everyone: Ints) -> Floats:
        """Rows of the mean and variance given each year's numbers of deaths and of lapses.

        The row's lives hold one policy. ``hazards`` has each life's q by year and scenario.
        """
        own, moments = self._outcomes(self._policies.starts[row]), np.zeros((2, len(scenario)))

        def leave(living: Ints, exits: list[Floats], staying: Floats) -> list[Ints]:
            """How many take each of the exits. They are taken out of ``living``."""
            numbers = []
            for i, sums in enumerate(exits):
                rest = staying + sum(later[0] for later in exits[i:])
                chance = np.divide(sums[0], rest, np.zeros_like(rest), where=rest > 0)
                numbers.append(number := self._random.binomial(living, chance.clip(0, 1)[scenario]))
                mean, square = np.divide(sums[1:], sums[0], 0 * sums[1:], where=sums[0] > 0)
                moments[0] += number * mean[scenario]
                moments[1] += number * np.maximum(square - mean**2, 0)[scenario]
                living -= number
            return numbers

        both, alone = 0 * everyone, [everyone.copy()]
        if len(hazards) == 2:
            both, alone = everyone.copy(), [0 * everyone, 0 * everyone]
        for time in range(max(map(len, hazards))):
            if not own.in_force[12 * time]:
                break
            year = _Year.of(own, time, self._calendar.month[0])
            q = [each[min(time, len(each) - 1)] for each in hazards]
            for who, living in enumerate(alone):
                if living.any():
                    leave(living, year.exits_alone(who, q[who]), year.stays[12] * (1 - q[who]))
            if both.any():
                exits = [*year.after_death(0, q), *year.after_death(1, q), year.lapse_of_both(q)]
                numbers = leave(both, exits, year.stays[12] * (1 - q[0]) * (1 - q[1]))
                alone[1] += numbers[0]
                alone[0] += numbers[3]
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


_POWERS = np.arange(3)[:, None]
_MONTH_ENDS = np.arange(1, 13)[:, None] / 12


@attrs.frozen(eq=False)
class _Year:
    """The ways for a policy to leave its state in one year, if it starts the year in force.

    Each *exit* has three rows, by scenario: its chance, and that times the mean of the value that
    it settles, and times the mean square.

    Attributes:
        died: By status and moment, as in `Outcomes`. The moments are equally likely.
        lapsed: By status and month, likewise.
        stays: The chance of no lapse before each month starts, and lastly in the whole year.
        month: That of each moment.
    """

    died: Floats
    lapsed: Floats
    stays: Floats
    month: Ints

    @staticmethod
    def of(policy: Outcomes, year: int, month: Ints) -> "_Year":
        stays = policy.in_force[12 * year : 12 * year + 13]
        lapsed = policy.lapsed[:, 12 * year : 12 * year + 12]
        return _Year(policy.died[:, year], lapsed, stays / stays[0], month)

    def exits_alone(self, who: int, q: Floats) -> list[Floats]:
        """The death of the only life, and a lapse."""
        death = (self.died[who] ** _POWERS * self.stays[self.month]).mean(axis=1)
        return [np.outer(death, q), self.lapsed[who] ** _POWERS @ self._lapses(q)]

    def lapse_of_both(self, q: list[Floats]) -> Floats:
        chances = self._lapses(q[0]) * (1 - _MONTH_ENDS * q[1])
        return np.asarray(self.lapsed.sum(axis=0) ** _POWERS @ chances)

    def after_death(self, who: int, q: list[Floats]) -> list[Floats]:
        """One of a couple dies first. The other then ends the year in force, lapses or dies."""
        other, moments = 1 - who, len(self.month)
        own = (self.died[who] + self.died[2]) ** _POWERS / moments
        so_far = own.cumsum(axis=1)
        by_month_end = so_far[:, np.searchsorted(self.month, np.arange(12), "right") - 1]
        lapses = _plus(by_month_end, self.lapsed[other]) @ self._lapses(q[other])
        dies = _plus(so_far - own / 2, self.died[other]) @ self.stays[self.month] / moments
        lasts = np.outer(so_far[:, -1] * self.stays[12], 1 - q[other])
        return [q[who] * each for each in (lasts, lapses, np.outer(dies, q[other]))]

    def _lapses(self, q: Floats) -> Floats:
        """By month and scenario, the chance of a lapse that this life is alive for."""
        return np.asarray(-np.diff(self.stays)[:, None] * (1 - _MONTH_ENDS * q))


def _plus(sums: Floats, value: Floats) -> Floats:
    """The three rows of an exit, if ``value`` is added to what it settles."""
    chance, first, second = sums
    return np.array([chance, first + chance * value, second + value * (2 * first + chance * value)])
