"""Which cohorts a book's lives belong to, and which of them are paired in couples."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import attrs
import numpy as np

from actuarial._arrays import Ints
from actuarial.engine.couple import Couple, Unit, youngest_first
from actuarial.scenarios.contract import Cohort


@attrs.frozen(eq=False)
class Layout:
    """Cohorts, and groups. A group is the single lives of one cohort, or the couples of two.

    One more cohort, "nobody", follows the real ones. It is the partner of every single life, and
    dies in the first year.

    Attributes:
        cohorts: The youngest first.
        last_year: For each cohort, the last year of death that is told apart from later ones:
            either its lives then reach the limiting age, or no later payment depends on them.
        first: For each group, the cohort of its first life. The groups of single lives come first.
        second: For each group, the cohort of its second life.
    """

    cohorts: tuple[Cohort, ...]
    last_year: Ints
    first: Ints
    second: Ints

    @property
    def years(self) -> int:
        """The length of the axis of years of death, in every array on this layout."""
        return int(self.last_year.max()) + 1

    @cached_property
    def singles(self) -> int:
        """The number of groups of single lives."""
        return int(np.count_nonzero(self.second == len(self.cohorts)))

    @property
    def couples(self) -> slice:
        """The groups of couples."""
        return slice(self.singles, len(self.first))

    @property
    def has_couples(self) -> bool:
        return self.singles < len(self.first)

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for equal layouts."""
        lives = str([(x.age, x.population, x.duration) for x in self.cohorts])
        return lives, self.last_year.tobytes(), self.first.tobytes(), self.second.tobytes()


def lay_out(
    units: Sequence[Unit], horizons: Ints, remaining: Mapping[Cohort, int]
) -> tuple[Layout, Ints]:
    """The layout of these cohorts and couples, and the group of each.

    Args:
        units: They may repeat.
        horizons: For each, the time from which it no longer matters who is alive.
        remaining: For each of their cohorts, the years until the limiting age.
    """
    cohorts = sorted(remaining, key=lambda cohort: youngest_first((cohort,)))
    position, nobody = {cohort: i for i, cohort in enumerate(cohorts)}, len(cohorts)
    pairs = [
        (position[x.first], position[x.second]) if isinstance(x, Couple) else (position[x], nobody)
        for x in units
    ]
    first, second = np.array(pairs, np.int64).reshape(-1, 2).T
    needed = np.zeros(nobody + 1, np.int64)
    np.maximum.at(needed, np.append(first, second), np.tile(horizons, 2))
    codes = ((second < nobody) * (nobody + 1) + first) * (nobody + 1) + second
    _, example, group = np.unique(codes, return_index=True, return_inverse=True)
    last_year = np.minimum(needed, [*(remaining[cohort] for cohort in cohorts), 0])
    return Layout(tuple(cohorts), last_year, first[example], second[example]), group
