"""Draws of the present value of some lives, by sampling their deaths and lapses."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, Mask
from actuarial._survival import survival
from actuarial._tasks import in_order
from actuarial.contracts.legs import Legs, horizon
from actuarial.engine.columns import Columns
from actuarial.engine.couple import youngest_first
from actuarial.engine.lifetimes import still_alive
from actuarial.engine.payoffs import Values, payoffs
from actuarial.engine.tails.lapses import Policies, PolicySampler, beyond_counts
from actuarial.engine.valuer import Valuer
from actuarial.scenarios.asking import rates
from actuarial.scenarios.contract import Cohort, Futures

ONE_BY_ONE = 64
"""A row of more identical lives than this is quicker drawn as yearly counts of deaths."""

# Part of what a seed means, as is the order of the groups and of their lives.
_STREAM, _VARIANTS, _SCENARIOS, _CELLS = 200, 201, 2048, 2**20
_COHORTS_KEPT = 64


def sample(columns: Columns, order: Ints, valuer: Valuer, draws: Ints, seed: int) -> Floats:
    """Rows of each draw's mean and variance. Only timing within a year, in large rows, leaves any.

    Args:
        columns: Whole numbers of lives.
        order: The rows of the lives, in an order that does not depend on that of the book.
        valuer: What they meet.
        draws: How many to make in each scenario.
        seed: The same one gives the same draws.
    """
    groups = sorted(
        _groups(columns, order, valuer), key=lambda group: youngest_first(group.cohorts)
    )
    blocks = (slice(i, min(i + _SCENARIOS, len(draws))) for i in range(0, len(draws), _SCENARIOS))
    tasks = (
        _Block(groups, valuer.futures.subset(rows), valuer.year, draws[rows], (seed, rows.start))
        for rows in blocks
    )
    return np.hstack(list(in_order(_Block.moments, tasks, None)))


@attrs.frozen(eq=False)
class _Choice:
    """One of the variants of a row of lives. ``rank`` is the row's place in the order."""

    rank: int
    chances: Floats
    position: int

    def numbers(self, count: int, draws: int, origin: tuple[int, int]) -> Ints:
        """How many of the lives are this variant, in each draw. Its fellows draw the same."""
        sequence = np.random.SeedSequence(origin[0], spawn_key=(_VARIANTS, origin[1], self.rank))
        random = np.random.default_rng(sequence)
        if count > 1:
            return random.multinomial(count, self.chances, draws)[:, self.position]
        variant = np.searchsorted(self.chances[:-1].cumsum(), random.random(draws), "right")
        return np.asarray(variant == self.position, np.int64)


@attrs.frozen(eq=False)
class _Group:
    """Lives to be drawn.

    Attributes:
        cohorts: That of the life, or those of the couple.
        last_years: For each, the last year of death that matters.
        values: Those of the group's entries, with nothing for one that can lapse.
        amounts: A sparse matrix of what each row of lives holds of each entry.
        counts: How many lives each row stands for.
        choices: For each row, which variant of its lives it is, if they have several.
        singly: For each row, whether its lives are drawn one by one.
        policies: Those that can lapse, if there are any.
    """

    cohorts: tuple[Cohort, ...]
    last_years: tuple[int, ...]
    values: Values
    amounts: Any
    counts: Ints
    choices: list[_Choice | None]
    singly: Mask
    policies: Policies | None


def _groups(columns: Columns, order: Ints, valuer: Valuer) -> Iterator[_Group]:
    book, chosen, choices = valuer.collapsed(columns), list[int](), []
    starts, stops = (np.searchsorted(book.variants.life, order, side) for side in ("left", "right"))
    for rank, (start, stop) in enumerate(zip(starts.tolist(), stops.tolist(), strict=True)):
        chances = book.variants.chance[start:stop]
        chosen += range(start, stop)
        choices += [
            _Choice(rank, chances, i) if stop > start + 1 else None for i in range(stop - start)
        ]
    layout, amounts = book.layout, book.amounts[chosen]
    counts = columns.lives[book.variants.life[chosen]].astype(np.int64)
    group_of = book.group[amounts.indices[amounts.indptr[:-1]]]
    singly, variants = (counts <= ONE_BY_ONE) | beyond_counts(book)[chosen], np.array(chosen)
    ends = np.array([horizon(legs) for legs in book.schedules], np.int64)
    lapsing = book.lapsing.contracts if book.lapsing else {}
    for groups, lives in (
        (range(layout.singles), 1),
        (range(layout.singles, len(layout.first)), 2),
    ):
        held = np.unique(book.schedule[book.starts[groups.start] : book.starts[groups.stop]])
        lasting: list[Legs] = [{} if i in lapsing else book.schedules[i] for i in held]
        table = payoffs(lasting, valuer.interest, layout.years, even=True)
        for group in groups:
            entries, rows = (
                slice(*book.starts[group : group + 2]),
                np.flatnonzero(group_of == group),
            )
            cohorts, schedules = (
                [layout.first[group], layout.second[group]][:lives],
                book.schedule[entries],
            )
            last_years = np.minimum(layout.last_year[cohorts], ends[schedules].max()).tolist()
            yield _Group(
                tuple(layout.cohorts[i] for i in cohorts),
                tuple(last_years),
                table.of(np.searchsorted(held, schedules), max(last_years) + 1),
                amounts[rows][:, entries],
                counts[rows],
                [choices[row] for row in rows],
                singly[rows],
                Policies.of(book, variants[rows], max(last_years) + 1),
            )


@attrs.frozen(eq=False)
class _Block:
    """Some scenarios, with a random stream of their own. ``origin`` is the seed and first row."""

    groups: list[_Group]
    futures: Futures
    year: int
    draws: Ints
    origin: tuple[int, int]

    def moments(self) -> Floats:
        # Drawn here and not in the task, so that the paths go as soon as they have served.
        futures = self.futures.subset(slice(0, len(self.futures)))

        @lru_cache(_COHORTS_KEPT)
        def deaths(cohort: Cohort, last_year: int) -> _Deaths:
            alive = survival(rates(futures, cohort, self.year, last_year).T)
            return _Deaths(-np.diff(alive, axis=0, append=0))

        scenario = np.repeat(np.arange(len(self.draws)), self.draws)
        sequence = np.random.SeedSequence(self.origin[0], spawn_key=(_STREAM, self.origin[1]))
        sampler = _Sampler(np.random.Generator(np.random.PCG64(sequence)), scenario)
        moments, batch = np.zeros((2, len(scenario))), max(_CELLS // max(len(scenario), 1), 1)

        def numbers(group: _Group, row: int) -> Ints:
            """How many of a row's lives are in the group, in each draw."""
            if (choice := group.choices[row]) is None:
                return np.full(len(scenario), group.counts[row])
            return choice.numbers(group.counts[row], len(scenario), self.origin)

        for group in self.groups:
            chances, counts = list(map(deaths, group.cohorts, group.last_years)), group.counts
            singly = np.repeat(np.arange(len(counts)), counts * group.singly)
            policies = PolicySampler(group.policies, sampler.random) if group.policies else None
            place = np.arange(len(singly)) - np.searchsorted(singly, singly)
            for i in range(0, len(singly), batch):
                rows, own = np.unique(singly[i : i + batch], return_inverse=True)
                living = np.array([numbers(group, row) for row in rows])[own]
                lives = group.values.combined(group.amounts[singly[i : i + batch]])
                present = place[i : i + batch, None] < living
                moments[0] += sampler.one_by_one(lives, chances, present, policies, rows[own])
            for row in np.flatnonzero(~group.singly).tolist():
                if policies and policies.holds(row):
                    hazards = [each.hazards for each in chances]
                    moments += policies.by_counts(row, hazards, scenario, numbers(group, row))
                    continue
                life = group.values.combined(group.amounts[[row]])
                moments += sampler.by_counts(life, chances, numbers(group, row))
        return moments


class _Deaths:
    """A cohort's chances of death by year and scenario, in the forms that its groups draw from."""

    def __init__(self, chances: Floats) -> None:
        self._chances = chances

    @cached_property
    def hazards(self) -> Floats:
        entering = still_alive(self._chances.T).T[:-1]
        return np.divide(self._chances, entering, out=np.ones_like(entering), where=entering > 0)

    @cached_property
    def _steps(self) -> Floats:
        # One search serves all scenarios, with each one's distribution function above the last's.
        by_scenario = np.minimum(self._chances[:-1].cumsum(axis=0), 1).T
        return np.ravel(by_scenario + 2 * np.arange(len(by_scenario))[:, None])

    def years(self, random: np.random.Generator, scenario: Ints) -> Ints:
        """A year of death in each of these scenarios."""
        drawn = random.random(len(scenario)) + 2 * scenario
        found: Ints = np.searchsorted(self._steps, drawn, "right")
        return found - scenario * (len(self._chances) - 1)


@attrs.frozen(eq=False)
class _Sampler:
    """``scenario`` is each draw's. ``deaths`` are those of the life, or of each of a couple."""

    random: np.random.Generator
    scenario: Ints

    def one_by_one(
        self,
        lives: Values,
        deaths: list[_Deaths],
        present: Mask,
        policies: PolicySampler | None,
        rows: Ints,
    ) -> Floats:
        """``present`` says, by life and draw, whether to draw it. ``rows`` is each life's."""
        shapes, (life, draw) = lives.within.shapes, np.nonzero(present)
        cells, scenario = shapes.shape[1], self.scenario[draw]
        # A time of death is a year and one of its equally likely cells.
        ends = [
            x.years(self.random, scenario) * cells + self.random.integers(cells, size=len(draw))
            for x in deaths
        ]
        if len(ends) == 2:
            ends.append(np.minimum(*ends))
        values = lives.levels[life]
        for parts, end in zip((lives.first, lives.second, lives.both), ends, strict=False):
            if parts.any():
                values += _paid(parts, shapes, life, end)
        if policies is not None:
            times = [(end + self.random.random(len(draw))) / cells for end in ends[: len(deaths)]]
            times += [np.minimum(*times)] if len(deaths) == 2 else []
            row_of_draw = rows[life]
            for row in filter(policies.holds, np.unique(rows).tolist()):
                own = slice(*np.searchsorted(row_of_draw, [row, row + 1]))
                values[own] += policies.one_by_one(row, [each[own] for each in times])
        return np.bincount(draw, values, len(self.scenario)).astype(np.float64)

    def by_counts(self, life: Values, deaths: list[_Deaths], everyone: Ints) -> Floats:
        """Rows of the mean and variance given each year's numbers of deaths."""
        moments = np.zeros((2, len(self.scenario)))
        moments[0] = everyone * life.levels[0]
        hazards = [each.hazards for each in deaths]

        def dying(living: Ints, who: int, year: int) -> Ints:
            return self.random.binomial(living, hazards[who][year][self.scenario])

        def pay(number: Ints, parts: Floats, year: int) -> None:
            moments[0] += number * parts[0, 0, year]
            moments[1] += number * (parts[0, 1:, year] ** 2).sum()

        both, alone = 0 * everyone, [everyone]
        if len(deaths) == 2:
            both, alone, events = everyone, [0 * everyone, 0 * everyone], life.events()
        for year in range(max(map(len, hazards))):
            for who, living in enumerate(alone):
                if living.any():
                    living -= (died := dying(living, who, year))
                    pay(died, life.second if who else life.first, year)
            if both.any():
                first = dying(both, 0, year)
                tie, second = dying(first, 1, year), dying(both - first, 1, year)
                pay(first - tie, events.first_earlier, year)
                pay(second, events.second_earlier, year)
                pay(tie, events.tie, year)
                both, alone = both - first - second, [alone[0] + second, alone[1] + first - tie]
        return moments


def _paid(parts: Floats, shapes: Floats, life: Ints, end: Ints) -> Floats:
    """What each life's death at its ``end`` is worth: from a table, if that is the less work."""
    (lives, _, years), cells = parts.shape, shapes.shape[1]
    if len(end) > lives * years * cells:
        table = parts[:, 0, :, None] + np.einsum("lct,tuc->ltu", parts[:, 1:], shapes[:years])
        return np.asarray(table.reshape(lives, -1)[life, end])
    year, cell = np.divmod(end, cells)
    own = parts[life, :, year]
    return np.asarray(own[:, 0] + np.einsum("dc,dc->d", own[:, 1:], shapes[year, cell]))
