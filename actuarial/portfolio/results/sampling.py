"""Draws of the present value of some lives, by sampling their deaths."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.deaths import Deaths, Lifetimes, alive
from actuarial.portfolio.grouping import grouping
from actuarial.portfolio.outcomes import GroupOutcomes, outcomes

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings

ONE_BY_ONE = 64
"""A row of more identical lives than this is quicker drawn as yearly counts of deaths."""

# Part of what a seed means.
_STREAM, _SCENARIOS, _CELLS = 200, 2048, 2**20


def sample(
    book: "Holdings", order: Ints, basis: Basis, draws: Ints, seed: int
) -> tuple[Floats, Floats]:
    """The mean and variance of each draw. Only the moments of death in large rows leave variance.

    Args:
        book: Whole numbers of lives.
        order: The rows of the lives, in an order that does not depend on that of the book.
        basis: What they meet.
        draws: How many to make in each scenario.
        seed: The same one gives the same draws.
    """
    groups = grouping(book, basis.mortality)
    values, lives = outcomes(groups, basis.interest, even=True), groups.lives_by_group(order)
    blocks = []
    for start in range(0, len(draws), _SCENARIOS):
        rows = slice(start, min(start + _SCENARIOS, len(draws)))
        lifetimes = Lifetimes(basis.mortality.subset(rows), basis._start)
        scenario = np.repeat(np.arange(rows.stop - start), draws[rows])
        sequence = np.random.SeedSequence(seed, spawn_key=(_STREAM, start))
        sampler = _Sampler(np.random.Generator(np.random.PCG64(sequence)), scenario)
        moments, batch = np.zeros((2, len(scenario))), max(_CELLS // max(len(scenario), 1), 1)
        for group, own in zip(groups.groups, lives, strict=True):
            table, deaths = values[group.coupled], lifetimes.deaths(group.unit, group.years)
            held, counts = table.of(group), book.lives[own].astype(np.int64)
            amounts = groups.amounts[own][:, group.entries]
            singly = np.repeat(np.arange(len(own)), np.where(counts <= ONE_BY_ONE, counts, 0))
            for i in range(0, len(singly), batch):
                each = held.combined(amounts[singly[i : i + batch]])
                moments[0] += sampler.one_by_one(each, deaths, table.shapes)
            for row in np.flatnonzero(counts > ONE_BY_ONE):
                moments += sampler.by_counts(held.combined(amounts[[row]]), deaths, counts[row])
        blocks.append(moments)
    means, variances = np.hstack(blocks)
    return means, variances


@attrs.frozen(eq=False)
class _Sampler:
    """``scenario`` is the one in which each draw is made."""

    random: np.random.Generator
    scenario: Ints

    def one_by_one(self, lives: GroupOutcomes, deaths: Deaths, shapes: Floats) -> Floats:
        size, cells = (len(lives.levels), len(self.scenario)), shapes.shape[1]
        # A time of death is a year and one of its equally likely cells.
        ends = [
            self._years(each, size) * cells + self.random.integers(cells, size=size)
            for each in deaths.ends[:2]
        ]
        total, life = np.full(size[1], lives.levels.sum()), np.arange(size[0])[:, None]
        for status, end in zip(lives.statuses, [*ends, np.min(ends, axis=0)], strict=False):
            year = end // cells
            at = life * status.parts.shape[1] + year
            total += status.means.ravel()[at].sum(axis=0)
            for i in range(shapes.shape[2]):
                if (spread := status.parts[:, :, i + 1]).any():
                    total += (spread.ravel()[at] * shapes[:, :, i].ravel()[end]).sum(axis=0)
        return total

    def by_counts(self, life: GroupOutcomes, deaths: Deaths, count: int) -> Floats:
        """Rows of the mean and variance given each year's numbers of deaths."""
        moments, everyone = np.zeros((2, len(self.scenario))), np.full(len(self.scenario), count)
        moments[0] = count * life.levels[0]
        hazards = [_hazards(each) for each in deaths.ends[:2]]

        def dying(living: Ints, who: int, year: int) -> Ints:
            return self.random.binomial(living, hazards[who][year][self.scenario])

        def pay(number: Ints, parts: Floats, year: int) -> None:
            moments[0] += number * parts[0, year, 0]
            moments[1] += number * (parts[0, year, 1:] ** 2).sum()

        if len(hazards) == 1:
            both, alone, last = 0 * everyone, [everyone], [life.statuses[0].parts]
        else:
            events = life.events()
            both, alone, last = everyone, [0 * everyone, 0 * everyone], [events[1], events[3]]
        for year in range(max(map(len, hazards))):
            for who, living in enumerate(alone):
                if living.any():
                    living -= (died := dying(living, who, year))
                    pay(died, last[who], year)
            if both.any():
                first = dying(both, 0, year)
                tie, second = dying(first, 1, year), dying(both - first, 1, year)
                for number, event in ((first - tie, 0), (second, 2), (tie, 4)):
                    pay(number, events[event], year)
                both, alone = both - first - second, [alone[0] + second, alone[1] + first - tie]
        return moments

    def _years(self, ends: Floats, size: tuple[int, int]) -> Ints:
        # One search serves all scenarios, with each one's distribution function above the last's.
        steps = np.minimum(ends[:-1].cumsum(axis=0), 1).T + 2 * np.arange(ends.shape[1])[:, None]
        drawn = self.random.random(size) + 2 * self.scenario
        found: Ints = np.searchsorted(steps.ravel(), drawn, "right")
        return found - self.scenario * int(steps.shape[1])


def _hazards(ends: Floats) -> Floats:
    entering = alive(ends)[:-1]
    return np.divide(ends, entering, out=np.ones_like(ends), where=entering > 0)
