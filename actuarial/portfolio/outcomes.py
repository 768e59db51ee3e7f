"""What a book's schedules are worth, given the years of death.

On a couple, Y = F(T1) + G(T2) + H(min(T1, T2)): a part on each life, and one on both. So once it is
known who dies first, Y is a sum of one term for each death, and only a tie needs more.
"""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Floats, Ints
from actuarial.contracts.schedule import Schedule
from actuarial.contracts.year_values import year_values
from actuarial.economy.interest import Interest
from actuarial.portfolio.deaths import Deaths
from actuarial.portfolio.grouping import Group, Grouping


@attrs.frozen(eq=False)
class Outcome:
    """The values of some schedules' parts on one status, by schedule and the year that it ends.

    Attributes:
        levels: What is the same whenever it ends.
        parts: Along a third axis, the mean above that and then the `YearValues.spread`.
        sizes: The size of the mean before any cancellation.
        secured: What is sure, above the level, on starting the year.
    """

    levels: Floats
    parts: Floats
    sizes: Floats
    secured: Floats

    @property
    def means(self) -> Floats:
        return self.parts[:, :, 0]

    def beyond(self, time: int) -> Floats:
        """The part of the means that rests on lasting past ``time``."""
        later = np.arange(self.means.shape[1]) >= time
        return (self.means - self.secured[:, later.argmax(), None]) * later


@attrs.frozen(eq=False)
class GroupOutcomes:
    """An `Outcome` for each status of a group, and what two deaths in one year add to them."""

    statuses: tuple[Outcome, ...]
    tie_mean: Floats
    tie_root: Floats

    @property
    def levels(self) -> Floats:
        return np.asarray(sum(each.levels for each in self.statuses))

    def tables(self) -> Iterator[Floats]:
        """The means above the levels, as multiples of each array of `Deaths`."""
        yield from (each.means for each in self.statuses)
        if len(self.statuses) > 1:
            yield self._sooner()

    def means(self, deaths: Deaths) -> Floats:
        """Above the levels."""
        return np.asarray(sum(x @ p for x, p in zip(self.tables(), deaths, strict=True)))

    def events(self) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """A couple's parts when the first life dies first or last, the second does, or they tie."""
        first, second, both = (each.parts for each in self.statuses)
        n = both.shape[1]
        mean = first[:, :n, 0] + second[:, :n, 0] + both[:, :, 0] + self._sooner()
        spreads = np.concatenate([x[:, :n, 1:] for x in (first, second, both)], axis=2)
        spread = (spreads.swapaxes(0, 1) @ self.tie_root).swapaxes(0, 1)
        tie = np.concatenate([mean[:, :, None], spread], axis=2)
        return first[:, :n] + both, first, second[:, :n] + both, second, tie

    def combined(self, amounts: Any) -> "GroupOutcomes":
        """Those of lives that hold these amounts of each schedule, a row a life."""
        statuses = (attrs.astuple(each, recurse=False) for each in self.statuses)
        mixed = tuple(Outcome(*(times(amounts, x) for x in each)) for each in statuses)
        return attrs.evolve(self, statuses=mixed)

    def _sooner(self) -> Floats:
        """The earlier of two deaths in a year falls sooner in it than one death would."""
        return np.asarray((self.statuses[2].parts[:, :, 1:] * self.tie_mean).sum(axis=2))


@attrs.frozen(eq=False)
class Outcomes:
    """The values of the schedules that single lives hold, or of those that couples do.

    The arrays are by status, schedule and year. ``shapes`` is `WithinYear.shapes`.
    """

    schedules: Ints
    means: Floats
    sizes: Floats
    secured: Floats
    spread: Floats
    shapes: Floats
    tie: tuple[Floats, Floats]

    def of(self, group: Group) -> GroupOutcomes:
        rows = np.searchsorted(self.schedules, group.schedules)
        years = (*group.years, min(group.years)) if group.coupled else group.years
        statuses = tuple(self._status((i, rows, slice(n + 1))) for i, n in enumerate(years))
        return GroupOutcomes(statuses, *(each[: years[-1] + 1] for each in self.tie))

    def _status(self, cells: tuple[int, Ints, slice]) -> Outcome:
        means, sizes = self.means[cells], self.sizes[cells]
        # Measured from its value nearest zero, a constant has exactly no variance, and a small
        # mean is not the difference of two large numbers.
        levels = means[np.arange(len(means)), np.abs(means).argmin(axis=1)]
        means -= levels[:, None]
        means[(np.abs(means) < ROUNDING * sizes).all(axis=1, where=means != 0)] = 0
        parts = np.concatenate([means[:, :, None], self.spread[cells]], axis=2)
        return Outcome(levels, parts, sizes, self.secured[cells] - levels[:, None])


def times(matrix: Any, array: Floats) -> Floats:
    """A matrix, dense or sparse, applied along the first axis."""
    return np.asarray(matrix @ array.reshape(len(array), -1)).reshape(-1, *array.shape[1:])


def outcomes(book: Grouping, interest: Interest, *, even: bool = False) -> dict[bool, Outcomes]:
    """By `Group.coupled`. See `within_year` for ``even``."""
    found = {}
    for coupled in {group.coupled for group in book.groups}:
        groups = [group for group in book.groups if group.coupled == coupled]
        held = np.unique(np.concatenate([group.schedules for group in groups]))
        parts: list[Schedule] = [book.book.schedules[i] for i in held]
        if coupled:
            parts = [each.part(x) for x in ("first", "second", "both") for each in parts]
        years = max(max(group.years) for group in groups) + 1
        values = year_values([each._legs for each in parts], interest, years, even=even)
        earlier, shape = values.earlier, (len(parts) // len(held), len(held), years)
        # In place, as a hedged book can have a schedule for each contract and age.
        secured = np.add(earlier, values.entered, out=values.entered)
        means = np.add(earlier, values.died, out=values.lived)
        sizes = np.abs(values.died, out=values.died)
        sizes += np.abs(earlier, out=earlier)
        found[coupled] = Outcomes(
            held,
            means.reshape(shape),
            sizes.reshape(shape),
            secured.reshape(shape),
            values.spread.reshape(*shape, values.spread.shape[2]),
            values.within.shapes if even else np.zeros(0),
            values.within.tie if coupled else (np.zeros(0), np.zeros(0)),
        )
    return found
